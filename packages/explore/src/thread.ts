// The program of one thread of a protocol's search.
import { workerData } from 'node:worker_threads'
import { probes } from './branches/probes.js'
import { Cases, type Origin, type Search } from './cases.js'
import { tryCase } from './trial.js'
import { serveBatches } from './worker.js'

probes.install()

let cases: Promise<Cases> | undefined

serveBatches<Origin>(async (index, origin) =>
  tryCase(await (cases ??= Cases.of(workerData as Search)), index, origin),
)
