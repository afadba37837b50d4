// How large the cases of a search are. Most bugs show among the fewest peers, and some need five faults.
import { maxFaults, type Protocol, ShapeError } from '#core'
import { resolveScenario } from '../scenario/resolve.js'
import type { Scenario } from '../scenario/types.js'
import { simulate } from '../simulation.js'

export type Sizes = readonly (readonly [size: { readonly n: number; readonly f: number }, weight: number])[]

const MOST_FAULTS = 5
/** A size whose plain run takes more events than this is the last. */
const AFFORDABLE = 20_000
/** By how many peers there are beyond the fewest. Where f is 0, there is little to find. */
const SHARES = [1, 0.3, 0.1]
const FAULTLESS_SHARE = 0.05

/** Where all but one may fail, the fewest would leave nobody to disagree with. */
function fewestFor({ resilience }: Protocol, f: number): number {
  return Math.max(f + 2, Math.floor(resilience * f) + 1)
}

/** `undefined` if the protocol refuses the size. */
async function eventsIn(scenario: Scenario, base: string): Promise<number | undefined> {
  try {
    const plan = await resolveScenario(scenario, { base })
    return simulate(plan, { fidelity: 'trusting', maxEvents: AFFORDABLE }).recorder.events
  } catch (error) {
    if (error instanceof ShapeError) return undefined
    throw error
  }
}

/** Protocols grow at very different rates, so a plain run of each size says how often it can be afforded. */
export async function sizesFor(scenario: Scenario, protocol: Protocol, base: string): Promise<Sizes> {
  const { peers, faults } = scenario
  if (typeof peers === 'number') return [[{ n: peers, f: faults ?? maxFaults(protocol, peers) }, 1]]
  if (peers !== undefined) return []
  const sizes: Sizes[number][] = []
  let least: number | undefined
  for (let f = faults ?? 1; f <= (faults ?? MOST_FAULTS); f++) {
    const n = fewestFor(protocol, f)
    const events = (await eventsIn({ ...scenario, peers: n, faults: f }, base)) ?? AFFORDABLE
    // An event costs more among more peers, since messages hold more.
    const cost = events * n
    const weight = (least ??= cost) / cost
    sizes.push(...SHARES.map((share, surplus) => [{ n: n + surplus, f }, share * weight] as const))
    if (events >= AFFORDABLE) break
  }
  const faultless = faults === undefined ? [2, 3] : []
  return [...sizes, ...faultless.map((n) => [{ n, f: 0 }, FAULTLESS_SHARE] as const)]
}
