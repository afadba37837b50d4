// Protocols side by side: one kind of scenario, simulated over a range of sizes and of actual faults.
import { resolve } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { isModulePath } from '#adversary'
import { InputError, isList, maxFaults, parseShape, type Protocol, ShapeError } from '#core'
import { catalogue } from './catalogue.js'
import type { BoundResult, Result, Stats, Verdict } from './result.js'
import { withScenario } from './scenario/load.js'
import { numberedPeers } from './scenario/peers.js'
import { resolveScenario } from './scenario/resolve.js'
import { peerList, scenarioSchema } from './scenario/schema.js'
import { findProtocol } from './scenario/sources.js'
import type { PeerSpec, Scenario } from './scenario/types.js'
import { simulate } from './simulation.js'

/** How many peers are faulty. `max` is as many as the protocol tolerates. */
export type FaultLevel = number | 'max'

export interface ComparisonOptions {
  /** Ids or paths. The default is the whole catalogue. */
  readonly protocols?: readonly string[]
  /** A file that gives the network, the lattice and the peers' inputs. */
  readonly scenario?: string
  readonly peers: readonly number[]
  readonly faults: readonly FaultLevel[]
  /** What faulty peers do. The default is to equivocate, or to crash if that is all that the protocol survives. */
  readonly behavior?: string
  readonly seed: number
  readonly runs: number
  readonly onProgress?: (protocol: string, n: number) => void
}

export interface Spread {
  readonly mean: number
  /** The sample's standard deviation, which one run does not have. */
  readonly deviation?: number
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
  /** For each measure, over the runs that have it. */
  readonly spreads: Readonly<Record<string, Spread | undefined>>
  readonly runs: readonly Pick<Result, 'seed' | 'verdict' | 'stats'>[]
}

/** What all the cases share, and the folder that its paths are relative to. */
interface Template {
  readonly scenario: Scenario
  readonly base: string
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

function spreadsOf(results: readonly Result[]): ComparisonRow['spreads'] {
  const sum = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0)
  function spreadOf(measure: string): Spread {
    const values = results.flatMap(({ stats }) => stats[measure] ?? [])
    const mean = sum(values) / values.length
    const squares = sum(values.map((value) => (value - mean) ** 2))
    return { mean, ...(values.length > 1 && { deviation: Math.sqrt(squares / (values.length - 1)) }) }
  }
  const measures = new Set(results.flatMap(({ stats }) => Object.keys(stats)))
  return Object.fromEntries([...measures].map((measure) => [measure, spreadOf(measure)]))
}

async function templateOf(file: string | undefined): Promise<Template> {
  if (file === undefined) return { scenario: {}, base: '.' }
  return withScenario(file, {}, (data, base) => {
    parseShape(scenarioSchema, data)
    const scenario = data as Scenario
    const listed = isList(scenario.peers) ? parseShape(peerList, scenario.peers, ['peers']) : []
    const liar = listed.findIndex(({ behavior }) => behavior !== undefined)
    if (liar >= 0)
      throw new ShapeError(
        ['peers', liar, 'behavior'],
        'a comparison chooses its faulty peers; use --behavior and --faults',
      )
    if (scenario.faults !== undefined)
      throw new ShapeError(
        ['faults'],
        'a comparison gives each protocol the largest f that it tolerates; remove it',
      )
    return Promise.resolve({ scenario, base })
  })
}

/** Peers beyond the scenario's list repeat its inputs. */
function peersOf({ peers = 0 }: Scenario, n: number): PeerSpec[] {
  return numberedPeers(n).map(({ name }, i) =>
    typeof peers === 'object' ? { ...peers[i % peers.length], name: peers[i]?.name ?? name } : { name },
  )
}

async function rowsOf(
  { scenario, base }: Template,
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
  const liar = isModulePath(behavior) ? resolve(behavior) : behavior
  const f = maxFaults(protocol, n)
  const countOf = (level: FaultLevel): number => (level === 'max' ? f : level)
  const rows: ComparisonRow[] = []
  for (const faulty of new Set(faults.map(countOf).filter((count) => count <= f))) {
    const peers = peersOf(scenario, n).map((peer, i) => (i < n - faulty ? peer : { ...peer, behavior: liar }))
    const results: Result[] = []
    for (let run = 0; run < runs; run++) {
      const plan = await resolveScenario({ ...scenario, protocol: use, peers, seed: seed + run }, { base })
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
      spreads: spreadsOf(results),
      runs: results.map(({ seed, verdict, stats }) => ({ seed, verdict, stats })),
    })
  }
  return rows
}

/** A size or a behaviour that a protocol refuses is listed as skipped, unless that leaves nothing. */
export async function compare(options: ComparisonOptions): Promise<Comparison> {
  const { protocols = Object.keys(catalogue), faults, seed, runs } = options
  const peers = [...new Set(options.peers)].sort((a, b) => a - b)
  const template = await templateOf(options.scenario)
  const named = await Promise.all(protocols.map((spec) => findProtocol(spec, '.')))
  const chosen = new Map(named.map(({ use, protocol }) => [use, protocol]))
  const rows: ComparisonRow[] = []
  const skipped: Comparison['skipped'][number][] = []
  for (const [use, protocol] of chosen) {
    for (const n of peers) {
      options.onProgress?.(protocol.id, n)
      try {
        const found = await rowsOf(template, use, protocol, n, options)
        if (found.length === 0)
          skipped.push({ protocol: protocol.id, n, reason: 'it does not tolerate that many faults' })
        rows.push(...found)
      } catch (error) {
        if (!(error instanceof ShapeError)) throw error
        skipped.push({
          protocol: protocol.id,
          n,
          reason: options.scenario === undefined ? error.problem : error.message,
        })
      }
    }
  }
  if (rows.length === 0)
    throw new InputError(`nothing could be run: ${skipped[0]?.reason ?? 'no protocol was chosen'}`)
  return { version: 1, peers, faults, seed, runs, rows, skipped }
}
