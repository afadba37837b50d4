// Follows a value across replicas. Each source begins with a linearizable read, so moving on never goes back in time.
import * as v from 'valibot'
import { asError, itemAt, parseShape } from '#core'
import { equalValues, type Json } from '#lattice'
import type { ObjectName } from '#objects'
import type { Result } from './batcher.js'
import { type Endpoint, isAboutReplica, refusalByAll, troublesOf } from './endpoint.js'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import { type Platform, sleep } from './platform.js'
import { heights } from '#store/wire'

/** Gives values until it ends or fails, and is then asked again. A `RefusedError` ends the watch. */
export type Source = (signal: AbortSignal) => AsyncIterable<Result>

const event = v.object({ value: v.custom<Json>(() => true), cut: heights })

/** The stream of each replica in turn. */
export function streams(
  endpointsNow: () => readonly Endpoint[],
  { type, name }: ObjectName,
  key?: Json,
): Source {
  const query = key === undefined ? '' : `?member=${encodeURIComponent(JSON.stringify(key))}`
  const path = `/v1/watch/${encodeURIComponent(type)}/${encodeURIComponent(name)}${query}`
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
      for await (const data of endpoint.events(path, signal, patience)) {
        failures = 0
        yield parseShape(event, data)
      }
    } catch (error) {
      if (error instanceof RefusedError && !isAboutReplica(error)) throw error
      if (error instanceof RefusedError && refusals.set(endpoint, error).size >= endpoints.length)
        throw refusalByAll(refusals)
      if (failures >= endpoints.length) throw new Error(troublesOf(endpoints), { cause: error })
    }
  }
}

export async function* follow(
  platform: Platform,
  source: Source,
  signal: AbortSignal,
  onTrouble?: (reason: string) => void,
): AsyncGenerator<Result> {
  let last: Json | undefined
  let troubled = false
  for (;;) {
    signal.throwIfAborted()
    try {
      for await (const result of source(signal)) {
        troubled = false
        if (last === undefined || !equalValues(last, result.value)) yield result
        last = result.value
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
