// What `hasse bench` does: a few rounds of each workload on one cluster.
import { randomBytes } from 'node:crypto'
import * as v from 'valibot'
import type { Client } from '#client'
import { duration, parseShape, wholeNumber } from '#core'
import { loadLimits } from './limits.js'
import { measure, type Measurement, Samples, type Spread, spreadOf, subjectOf, Workload } from './load.js'

const WORKLOADS = ['add', 'put', 'get'] as const
/** The keys that are put before gets are measured: so many, or so many bytes of values. */
const STORED = { keys: 10_000, bytes: 4 << 20 }

export interface BenchPlan {
  readonly workloads: readonly (typeof WORKLOADS)[number][]
  readonly inFlight: readonly number[]
  readonly valueBytes: number
  readonly rounds: number
  readonly roundMs: number
}

export interface BenchFlags {
  readonly workload?: readonly string[]
  readonly inFlight?: readonly number[]
  readonly valueBytes: number
  readonly rounds: number
  readonly duration: string
}

export interface BenchRow extends Record<Exclude<keyof Measurement, 'operations'>, Spread> {
  readonly workload: string
  readonly inFlight: number
  /** In all its rounds together. */
  readonly operations: number
}

export interface BenchReport extends Pick<BenchPlan, 'valueBytes' | 'rounds' | 'roundMs'> {
  readonly version: 1
  readonly n: number
  readonly f: number
  /** The name of the set and the map that were written. */
  readonly object: string
  readonly results: readonly BenchRow[]
}

/** Throws a `ShapeError` that names the flag. */
export function planBench({ workload = WORKLOADS, inFlight = [256, 1], ...flags }: BenchFlags): BenchPlan {
  const { minValueBytes, maxValueBytes, rounds, roundMs } = loadLimits
  const known = v.picklist(WORKLOADS, `expected one of ${WORKLOADS.join(', ')}`)
  const length = v.pipe(
    duration,
    v.check((given) => given >= 1 && given <= roundMs, `expected from 1ms to ${roundMs / 1000}s`),
  )
  return {
    workloads: workload.map((name) => parseShape(known, name, ['--workload'])),
    inFlight: inFlight.map((count) =>
      parseShape(wholeNumber(1, loadLimits.inFlight), count, ['--in-flight']),
    ),
    valueBytes: parseShape(wholeNumber(minValueBytes, maxValueBytes), flags.valueBytes, ['--value-bytes']),
    rounds: parseShape(wholeNumber(1, rounds), flags.rounds, ['--rounds']),
    roundMs: parseShape(length, flags.duration, ['--duration']),
  }
}

function rowOf(workload: string, inFlight: number, rounds: readonly Measurement[]): BenchRow {
  const spread = (figure: keyof Measurement): Spread => spreadOf(rounds.map((round) => round[figure]))
  return {
    workload,
    inFlight,
    operations: rounds.reduce((sum, { operations }) => sum + operations, 0),
    perSecond: spread('perSecond'),
    medianMs: spread('medianMs'),
    p99Ms: spread('p99Ms'),
    longestGapMs: spread('longestGapMs'),
    clientCpuUs: spread('clientCpuUs'),
  }
}

/** Each row begins with a round that warms up and is not counted. After the signal, it gives the rows that are whole. */
export async function bench(
  client: Client,
  { workloads, inFlight: widths, valueBytes, rounds, roundMs }: BenchPlan,
  signal: AbortSignal,
  progress: (text: string) => void,
): Promise<BenchReport> {
  const object = `bench-${randomBytes(6).toString('hex')}`
  const work = new Workload(subjectOf(client, object), new Samples(valueBytes))
  const results: BenchRow[] = []
  try {
    for (const workload of workloads) {
      if (workload === 'get')
        await work.store(Math.min(STORED.keys, Math.ceil(STORED.bytes / valueBytes)), signal)
      for (const inFlight of widths) {
        const measured: Measurement[] = []
        for (let round = 0; round <= rounds; round++) {
          progress(
            `${workload}, ${inFlight} in flight: ${round ? `round ${round} of ${rounds}` : 'warming up'}`,
          )
          measured.push(await measure(work[workload], { inFlight, milliseconds: roundMs, signal }))
          signal.throwIfAborted()
        }
        results.push(rowOf(workload, inFlight, measured.slice(1)))
      }
    }
  } catch (error) {
    if (!signal.aborted) throw error
  }
  const { members, faults: f } = client.roster
  return { version: 1, n: members.length, f, object, valueBytes, rounds, roundMs, results }
}
