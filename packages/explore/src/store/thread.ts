// The program of one thread of the store's search.
import { workerData } from 'node:worker_threads'
import { serveBatches } from '../worker.js'
import { drawCase, type StoreSearch } from './draw.js'
import { runCase } from './run.js'
import type { StoreTrial } from './search.js'

serveBatches(async (index): Promise<StoreTrial> => {
  const { verdict, failure, events, paths, work } = (
    await runCase(drawCase(workerData as StoreSearch, index))
  ).result
  return {
    events,
    paths,
    work,
    failure: failure && verdict !== 'holds' ? { case: index, verdict, ...failure } : undefined,
  }
})
