// The program of one thread of a search.
import { parentPort, workerData } from 'node:worker_threads'
import { InputError } from '#core'
import { Cases, type Search } from './cases.js'
import type { Reply } from './threads.js'
import { type Batch, tryBatch } from './trial.js'

let cases: Promise<Cases> | undefined

async function answer(batch: Batch): Promise<Reply> {
  try {
    return { trials: await tryBatch(await (cases ??= Cases.of(workerData as Search)), batch) }
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown))
    return { error: { name: thrown instanceof InputError ? 'InputError' : name, message, stack } }
  }
}

let previous = Promise.resolve()
parentPort?.on('message', (batch: Batch) => {
  previous = previous.then(async () => parentPort?.postMessage(await answer(batch)))
})
