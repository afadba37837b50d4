// The live heap of this process. Preloaded into a peer's process, it prints that on SIGUSR2.
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

setFlagsFromString('--expose-gc')
export const collectGarbage = runInNewContext('gc')

/** Bytes that survive a collection, with those of buffers. */
export function liveBytes() {
  collectGarbage()
  // Buffers are freed after the collection that finds them dead.
  collectGarbage()
  const { heapUsed, arrayBuffers } = process.memoryUsage()
  return heapUsed + arrayBuffers
}

process.on('SIGUSR2', () => console.log(`live ${liveBytes()}`))
