// The program of one thread of a search.
import { parentPort, workerData } from 'node:worker_threads'
import { InputError } from '#core'
import { Cases, type Search } from './cases.js'
import type { Batch, Reply } from './threads.js'
import { tryCases } from './trial.js'

let cases: Promise<Cases> | undefined

async function answer({ first, count }: Batch): Promise<Reply> {
  try {
    return { tally: await tryCases(await (cases ??= Cases.of(workerData as Search)), first, count) }
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown))
    return { error: { name: thrown instanceof InputError ? 'InputError' : name, message, stack } }
  }
}

parentPort?.on(
  'message',
  (batch: Batch) => void answer(batch).then((reply) => parentPort?.postMessage(reply)),
)
