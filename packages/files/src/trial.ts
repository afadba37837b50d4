// The program of the thread in which `tryLoading` loads a module.
import { parentPort, workerData } from 'node:worker_threads'
import { loadModule } from './module.js'

// What the module throws is for the real load to report.
await loadModule(workerData as string).catch(() => undefined)
parentPort?.postMessage('loaded')
