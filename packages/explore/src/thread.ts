// The program of one thread of a protocol's search.
import { workerData } from 'node:worker_threads'
import { Cases, type Parent, type Search } from './cases.js'
import { tryCase } from './trial.js'
import { serveBatches } from './worker.js'

let cases: Promise<Cases> | undefined

serveBatches<Parent>(async (index, parent) =>
  tryCase(await (cases ??= Cases.of(workerData as Search)), index, parent),
)
