// How large the cases of a search are. Most bugs show among the fewest peers, and some need six faults.
import { maxFaults, type Protocol, ShapeError } from '#core'
import type { Scenario } from '#lab'
import { resolveScenario } from '#lab/scenario/resolve'
import { simulate } from '#lab/simulation'
import { several } from './chances.js'

export type Sizes = readonly (readonly [size: { readonly n: number; readonly f: number }, weight: number])[]

const MOST_FAULTS = 6
/** No size is drawn whose plain run would take more events than this, unless it is the least. */
const AFFORDABLE = 60_000
/** By how many peers there are beyond the fewest. Where f is 0, there is little to find. */
const SHARES = [1, 0.3, 0.1]
const FAULTLESS_SHARE = 0.05
/** What drawing, resolving and judging a run cost, in events. */
const OVERHEAD = 400

export function isSmall(faults = 0): boolean {
  return faults <= 1
}

/** Where all but one may fail, the fewest would leave nobody to disagree with. */
function fewestFor({ resilience }: Protocol, f: number): number {
  return Math.max(f + 2, Math.floor(resilience * f) + 1)
}

/** Of a run with no faults. If the protocol refuses the size, the search will say so. */
async function eventsIn(scenario: Scenario, base: string): Promise<number> {
  try {
    const plan = await resolveScenario(scenario, { base })
    return simulate(plan, { fidelity: 'trusting', maxEvents: AFFORDABLE }).recorder.events
  } catch (error) {
    if (error instanceof ShapeError) return AFFORDABLE
    throw error
  }
}

function sizesAt(protocol: Protocol, f: number, weight: number): Sizes {
  return SHARES.map((share, surplus) => [{ n: fewestFor(protocol, f) + surplus, f }, share * weight])
}

/** For each f above 0, the size with the fewest peers. */
export function tightestOf(sizes: Sizes): Sizes[number][0][] {
  return sizes.map(([size]) => size).filter(({ f }, i, all) => f > 0 && f !== all[i - 1]?.f)
}

/** Protocols grow at very different rates, so plain runs of two sizes say how often each can be afforded. */
export async function sizesFor(scenario: Scenario, protocol: Protocol, base: string): Promise<Sizes> {
  const { peers, faults } = scenario
  if (typeof peers === 'number') return [[{ n: peers, f: faults ?? maxFaults(protocol, peers) }, 1]]
  if (peers !== undefined) return []
  if (faults !== undefined) return sizesAt(protocol, faults, 1)
  const scaleOf = (f: number): number => fewestFor(protocol, f) / fewestFor(protocol, 1)
  const eventsAt = (f: number): Promise<number> =>
    eventsIn({ ...scenario, peers: fewestFor(protocol, f), faults: f }, base)
  const [least, next] = [await eventsAt(1), await eventsAt(2)]
  const power = Math.max(2, Math.log(next / least) / Math.log(scaleOf(2)))
  const expected = (f: number): number => least * scaleOf(f) ** power
  // An event costs more among more peers, since messages hold more.
  const costOf = (f: number): number => OVERHEAD + expected(f) * scaleOf(f)
  const tolerant = several(MOST_FAULTS, (i) => i + 1)
    .filter((f) => f === 1 || expected(f) < AFFORDABLE)
    .flatMap((f) => sizesAt(protocol, f, costOf(1) / costOf(f) / Math.sqrt(f)))
  // A change of members can go wrong with no fault at all, and does so most easily among one or two replicas.
  const few: Sizes = protocol.roles ? [1, 2].map((n) => [{ n, f: 0 }, 1 / n]) : []
  return [...tolerant, ...sizesAt(protocol, 0, FAULTLESS_SHARE), ...few]
}
