// Puts a store under load and measures it. `hasse bench` and the comparison with etcd both use this, and nothing else.
import { randomBytes } from 'node:crypto'
import { createHistogram } from 'node:perf_hooks'
import type { Client } from '#client'
import { itemAt } from '#core'
import { loadLimits } from './limits.js'

/** It ends with whichever of its bounds comes first. */
export interface Load {
  /** Each caller begins its next operation when its last has ended. */
  readonly inFlight: number
  readonly milliseconds?: number
  readonly operations?: number
  readonly signal?: AbortSignal
}

export interface Measurement {
  readonly operations: number
  readonly perSecond: number
  readonly medianMs: number
  readonly p99Ms: number
  /** The longest time in which no operation ended. */
  readonly longestGapMs: number
  /** This process's processor time for each operation, in microseconds. */
  readonly clientCpuUs: number
}

export interface Spread {
  readonly median: number
  readonly min: number
  readonly max: number
}

export function spreadOf(figures: readonly number[]): Spread {
  const sorted = figures.toSorted((a, b) => a - b)
  const at = (share: number, round = Math.floor): number => itemAt(sorted, round(share * (sorted.length - 1)))
  return { median: (at(0.5) + at(0.5, Math.ceil)) / 2, min: at(0), max: at(1) }
}

/** The first failure ends the load, and is thrown once every open operation has ended. */
export async function measure(operation: () => Promise<unknown>, load: Load): Promise<Measurement> {
  const { inFlight, milliseconds = Infinity, operations = Infinity, signal } = load
  const microseconds = createHistogram()
  const [cpuBefore, began] = [process.cpuUsage(), performance.now()]
  const failures: unknown[] = []
  let [begun, ended, longestGapMs] = [0, began, 0]
  async function call(): Promise<void> {
    while (begun < operations && ended - began < milliseconds && failures.length === 0 && !signal?.aborted) {
      begun++
      const start = performance.now()
      await operation()
      const now = performance.now()
      microseconds.record(Math.ceil(1000 * (now - start)) || 1)
      longestGapMs = Math.max(longestGapMs, now - ended)
      ended = now
    }
  }
  await Promise.all(
    Array.from({ length: inFlight }, () => call().catch((error: unknown) => failures.push(error))),
  )
  if (failures.length > 0) throw failures[0]
  const { user, system } = process.cpuUsage(cpuBefore)
  return {
    operations: begun,
    perSecond: (1000 * begun) / (ended - began),
    medianMs: microseconds.percentile(50) / 1000,
    p99Ms: microseconds.percentile(99) / 1000,
    longestGapMs,
    clientCpuUs: (user + system) / begun,
  }
}

/** Keys and values by number: all different, in no order, and too random to compress. */
export class Samples {
  readonly #noise: string

  constructor(readonly valueBytes: number) {
    this.#noise = randomBytes(loadLimits.noiseBytes + valueBytes).toString('base64')
  }

  key(index: number): string {
    // Multiplying by an odd number permutes the 32-bit numbers.
    return (Math.imul(index, 0x9e3779b1) >>> 0).toString(16).padStart(loadLimits.minValueBytes, '0')
  }

  value(index: number): string {
    const key = this.key(index)
    const start = (index * 7919) % loadLimits.noiseBytes
    return key + this.#noise.slice(start, start + this.valueBytes - key.length)
  }
}

/** What is measured of a store. */
export interface Subject {
  add(value: string): Promise<unknown>
  put(key: string, value: string): Promise<unknown>
  get(key: string): Promise<unknown>
}

/** A set and a map of this name. */
export function subjectOf(client: Client, name: string): Subject {
  const [set, map] = [client.set(name), client.map(name)]
  return {
    add: (value) => set.add(value),
    put: (key, value) => map.put(key, value),
    get: (key) => map.get(key),
  }
}

/** Every add and put writes something new, and every get checks what it reads. */
export class Workload {
  #adds = 0
  #puts = 0
  #gets = 0
  #stored = 0

  constructor(
    private readonly subject: Subject,
    readonly samples: Samples,
  ) {}

  readonly add = (): Promise<unknown> => this.subject.add(this.samples.value(this.#adds++))

  readonly put = (): Promise<unknown> => {
    const index = this.#puts++
    return this.subject.put(this.samples.key(index), this.samples.value(index))
  }

  readonly get = async (): Promise<void> => {
    const index = this.#gets++ % this.#stored
    const key = this.samples.key(index)
    if ((await this.subject.get(key)) !== this.samples.value(index))
      throw new Error(`the store did not give back what was put under ${key}`)
  }

  /** Puts so many more keys. Gets go round all that had been put when this ended. */
  async store(keys: number, signal?: AbortSignal): Promise<void> {
    await measure(this.put, { inFlight: loadLimits.storingInFlight, operations: keys, signal })
    this.#stored = this.#puts
  }
}
