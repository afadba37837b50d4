// Protocols side by side: one kind of scenario, simulated over a range of sizes and of actual faults.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { InputError, maxFaults, type Protocol, ShapeError } from '#core'
import { catalogue } from './catalogue.js'
import type { BoundResult, Result, Stats, Verdict } from './result.js'
import { numberedPeers } from './scenario/peers.js'
import { resolveScenario } from './scenario/resolve.js'
import { findProtocol } from './scenario/sources.js'
import { simulate } from './simulation.js'

/** How many peers are faulty. `max` is as many as the protocol tolerates. */
export type FaultLevel = number | 'max'

export interface ComparisonOptions {
  /** Ids or paths. The default is the whole catalogue. */
  readonly protocols?: readonly string[]
  readonly peers: readonly number[]
  readonly faults: readonly FaultLevel[]
  /** What faulty peers do. The default is to equivocate, or to crash if that is all that the protocol survives. */
  readonly behavior?: string
  readonly seed: number
  readonly runs: number
  readonly onProgress?: (protocol: string, n: number) => void
}

export interface ComparisonRow {
  readonly protocol: string
  readonly n: number
  readonly f: number
  readonly faulty: number
  /** The levels that come to this many faulty peers. */
  readonly levels: readonly FaultLevel[]
  readonly behavior: string
  /** The worst of the runs, as is each figure. */
  readonly verdict: Verdict
  readonly stats: Stats
  readonly bounds: readonly BoundResult[]
}

export interface Comparison extends Pick<ComparisonOptions, 'peers' | 'faults' | 'seed' | 'runs'> {
  readonly version: 1
  readonly rows: readonly ComparisonRow[]
  readonly skipped: readonly { readonly protocol: string; readonly n: number; readonly reason: string }[]
}

export function worstVerdict(judged: readonly { readonly verdict: Verdict }[]): Verdict {
  const isGiven = (bad: Verdict): boolean => judged.some(({ verdict }) => verdict === bad)
  return (['violated', 'inconclusive'] as const).find(isGiven) ?? 'holds'
}

/** A bound may depend on the run, so each is given with the limit that was highest. */
function worstOf(results: readonly Result[]): Pick<ComparisonRow, 'verdict' | 'stats' | 'bounds'> {
  const stats: Record<string, number> = {}
  const bounds = new Map<string, BoundResult>()
  for (const result of results) {
    for (const [name, value] of Object.entries(result.stats)) stats[name] = Math.max(stats[name] ?? 0, value)
    for (const bound of result.bounds) {
      const key = `${bound.measure}/${bound.formula}`
      const { measured, limit } = bounds.get(key) ?? bound
      bounds.set(key, {
        ...bound,
        measured: Math.max(measured, bound.measured),
        limit: Math.max(limit, bound.limit),
      })
    }
  }
  return { verdict: worstVerdict(results), stats: stats as Stats, bounds: [...bounds.values()] }
}

async function rowsOf(
  use: string,
  protocol: Protocol,
  n: number,
  options: ComparisonOptions,
): Promise<ComparisonRow[]> {
  const {
    faults,
    seed,
    runs,
    behavior = protocol.faultModel === 'byzantine' ? 'equivocate' : 'crash',
  } = options
  const f = maxFaults(protocol, n)
  const countOf = (level: FaultLevel): number => (level === 'max' ? f : level)
  const rows: ComparisonRow[] = []
  for (const faulty of new Set(faults.map(countOf).filter((count) => count <= f))) {
    const peers = numberedPeers(n).map((peer, i) => (i < n - faulty ? peer : { ...peer, behavior }))
    const results: Result[] = []
    for (let run = 0; run < runs; run++) {
      const plan = await resolveScenario({ protocol: use, peers, seed: seed + run })
      // An ideal signature is as long as a plain one, but shorter than a forward-secure one.
      results.push(simulate(plan, { fidelity: plan.keyDepth === undefined ? 'ideal' : 'real' }).result)
      await nextTurn()
    }
    const levels = faults.filter((level) => countOf(level) === faulty)
    rows.push({
      protocol: protocol.id,
      n,
      f,
      faulty,
      levels,
      behavior: faulty > 0 ? behavior : '',
      ...worstOf(results),
    })
  }
  return rows
}

/** A size or a behaviour that a protocol refuses is listed as skipped, unless that leaves nothing. */
export async function compare(options: ComparisonOptions): Promise<Comparison> {
  const { protocols = Object.keys(catalogue), faults, seed, runs } = options
  const peers = [...new Set(options.peers)].sort((a, b) => a - b)
  const named = await Promise.all(protocols.map((spec) => findProtocol(spec, '.')))
  const chosen = new Map(named.map(({ use, protocol }) => [use, protocol]))
  const rows: ComparisonRow[] = []
  const skipped: Comparison['skipped'][number][] = []
  for (const [use, protocol] of chosen) {
    for (const n of peers) {
      options.onProgress?.(protocol.id, n)
      try {
        const found = await rowsOf(use, protocol, n, options)
        if (found.length === 0)
          skipped.push({ protocol: protocol.id, n, reason: 'it does not tolerate that many faults' })
        rows.push(...found)
      } catch (error) {
        if (!(error instanceof ShapeError)) throw error
        skipped.push({ protocol: protocol.id, n, reason: error.problem })
      }
    }
  }
  if (rows.length === 0)
    throw new InputError(`nothing could be run: ${skipped[0]?.reason ?? 'no protocol was chosen'}`)
  return { version: 1, peers, faults, seed, runs, rows, skipped }
}
