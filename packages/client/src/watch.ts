// Follows a value or a feed across replicas. Each source begins with a linearizable read, so moving on never goes back in time.
import { asError, itemAt } from '#core'
import { type Endpoint, isAboutReplica, refusalByAll, troublesOf } from './endpoint.js'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import { type Platform, sleep } from './platform.js'

/** Gives values until it ends or fails, and is then asked again. A `RefusedError` ends the watch. */
export type Source<T> = (signal: AbortSignal) => AsyncIterable<T>

/** The stream of each replica in turn. */
export function streams(endpointsNow: () => readonly Endpoint[], route: () => string): Source<unknown> {
  const refusals = new Map<Endpoint, RefusedError>()
  let [attempts, failures] = [0, 0]
  return async function* (signal) {
    const endpoints = endpointsNow()
    const endpoint = itemAt(endpoints, attempts++ % endpoints.length)
    // A large object may take every replica long to read.
    const rounds = Math.floor(failures++ / endpoints.length)
    const patience = Math.min(clientLimits.silenceMs * 2 ** rounds, clientLimits.maxSilenceMs)
    refusals.delete(endpoint)
    try {
      for await (const data of endpoint.events(route(), signal, patience)) {
        failures = 0
        yield data
      }
    } catch (error) {
      if (error instanceof RefusedError && !isAboutReplica(error)) throw error
      if (error instanceof RefusedError && refusals.set(endpoint, error).size >= endpoints.length)
        throw refusalByAll(refusals)
      if (failures >= endpoints.length) throw new Error(troublesOf(endpoints), { cause: error })
    }
  }
}

export async function* follow<T>(
  platform: Platform,
  source: Source<T>,
  signal: AbortSignal,
  onTrouble?: (reason: string) => void,
): AsyncGenerator<T> {
  let troubled = false
  for (;;) {
    signal.throwIfAborted()
    try {
      for await (const result of source(signal)) {
        troubled = false
        yield result
      }
    } catch (error) {
      signal.throwIfAborted()
      if (error instanceof RefusedError) throw error
      if (!troubled) onTrouble?.(asError(error).message)
      troubled = true
    }
    await sleep(platform, clientLimits.pauseMs)
  }
}
