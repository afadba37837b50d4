// What each thread of a search does with the batches that it is sent.
import { parentPort } from 'node:worker_threads'
import { InputError } from '#core'
import type { Attempt, Batch } from './search.js'
import type { Reply } from './threads.js'

type TryCase<Trial, Parent> = (index: number, parent: Parent | undefined) => Promise<Trial>

/** Stops at the first failure. */
export async function tryBatch<Trial extends Attempt, Parent>(
  tryCase: TryCase<Trial, Parent>,
  { first, parents }: Batch<Parent>,
): Promise<Trial[]> {
  const trials: Trial[] = []
  while (trials.length < parents.length && !trials.at(-1)?.failure)
    trials.push(await tryCase(first + trials.length, parents[trials.length]))
  return trials
}

export function serveBatches<Parent>(tryCase: TryCase<Attempt, Parent>): void {
  async function answer(batch: Batch<Parent>): Promise<Reply<Attempt>> {
    try {
      return { trials: await tryBatch(tryCase, batch) }
    } catch (thrown) {
      const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown))
      return { error: { name: thrown instanceof InputError ? 'InputError' : name, message, stack } }
    }
  }
  let previous = Promise.resolve()
  parentPort?.on('message', (batch: Batch<Parent>) => {
    previous = previous.then(async () => parentPort?.postMessage(await answer(batch)))
  })
}
