// A case that differs from its parent in one respect. Under the same seed, what comes before the change stays the same.
import { isList, isRecord, itemAt } from '#core'
import type { BehaviorSpec, PeerSpec, Scenario } from '#lab'
import type { Random } from '#lattice'
import { isAdaptive, suitsAdaptive, variedAdaptive } from './adaptive.js'
import { drawPattern, drawSeed } from './chances.js'
import type { Moment } from './coverage.js'
import { drawConduct, drawSplice, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { drawReset, drawRestart, restartAfter } from './outages.js'
import { ruleAgainst, type Sample } from './samples.js'
import { drawNetwork, drawRule, drawScheduler } from './schedule.js'
import type { Setup } from './setup.js'

type Drawn = Setup['scenario']
type Branching = { readonly use: string; readonly branches?: readonly { readonly at: number }[] }
/** What the parent's run showed. */
interface Hints {
  readonly moment: Moment
  readonly samples?: readonly Sample[]
}
/** `moment` is the hints' own, in whole milliseconds. */
type Change = (
  parent: Drawn,
  setup: Setup,
  random: Random,
  moment: number,
  hints: Hints,
) => Scenario | undefined

/** The longest that a case's list of schedulers, rules or branches grows. */
const MOST = { scheduler: 14, rules: 10, branches: 20, behaviors: 5, outages: 6 }

function withBehaviorsOf(donors: readonly PeerSpec[], peers: readonly PeerSpec[]): PeerSpec[] {
  return peers.map((peer, id) => ({ ...peer, behavior: donors[id]?.behavior }))
}

function isFixed(network: Drawn['network'], list: 'scheduler' | 'rules', setup: Setup): boolean {
  const [first] = isList(network?.scheduler) ? (network.scheduler as readonly Partial<Branching>[]) : []
  const isGiven = setup.isAdaptive || setup.scenario.network?.[list] !== undefined
  return isGiven || first?.use === 'stale' || setup.protocol.timing === 'synchronous'
}

/** Puts a new one into the list, in the place of `replaced` others. */
function spliced(list: 'scheduler' | 'rules', replaced: number): Change {
  return ({ network }, setup, random, moment) => {
    if (isFixed(network, list, setup)) return undefined
    const items = (network?.[list] ?? []) as readonly unknown[]
    const since = random.chance(0.6) ? Math.max(0, moment - random.int(0, 3)) : undefined
    const fresh = (list === 'rules' ? drawRule : drawScheduler)(setup, random, since)
    const changed = items.toSpliced(random.int(0, Math.max(0, items.length - replaced)), replaced, fresh)
    return { network: { ...network, [list]: changed.slice(0, MOST[list]) } }
  }
}

/** One of the parent's own messages is held back. */
const hold: Change = ({ network }, setup, random, _, { samples = [] }) => {
  if (isFixed(network, 'rules', setup) || samples.length === 0) return undefined
  const rules = [ruleAgainst(random.pick(samples), setup, random), ...(network?.rules ?? [])]
  return { network: { ...network, rules: rules.slice(0, MOST.rules) } }
}

/** A liar tells one more lie, or another in the place of one. A peer becomes a liar for it if there is room. */
const lie: Change = ({ peers }, setup, random) => {
  if (setup.protocol.faultModel !== 'byzantine' || setup.scenario.peers.some(({ behavior }) => behavior))
    return undefined
  const faulty = peers.filter(({ behavior }) => behavior)
  const candidates = faulty.length < setup.setting.f && random.chance(0.5 ** faulty.length) ? peers : faulty
  if (candidates.length === 0) return undefined
  const one = random.pick(candidates)
  const known = (one.behavior ?? []) as readonly BehaviorSpec[]
  const at = known.findLastIndex((spec) => isRecord(spec) && spec.use === 'splice')
  const behavior =
    at >= 0 && random.chance(0.5)
      ? known.with(at, { ...(known[at] as { use: string }), pattern: drawPattern(random) })
      : [...known.slice(0, MOST.behaviors - 1), drawSplice(setup, random)]
  return { peers: peers.map((peer) => (peer === one ? { ...peer, behavior } : peer)) }
}

/** The peer of the moment restarts just after its step, or some peer at some other point. */
const restart: Change = ({ peers, restarts = [] }, setup, random, _, { moment }) => {
  if (!setup.protocol.durable || setup.scenario.restarts) return undefined
  const fresh = random.chance(0.7) ? restartAfter(moment, peers, random) : drawRestart(setup, peers, random)
  return { restarts: [fresh, ...restarts.slice(restarts.length < MOST.outages + peers.length ? 0 : 1)] }
}

const reset: Change = ({ peers, resets = [] }, { traits, scenario }, random, _, { moment }) => {
  if (!traits.relinks || scenario.resets || peers.length < 2) return undefined
  return { resets: [drawReset(peers, random, moment), ...resets].slice(0, MOST.outages) }
}

const reseed: Change = (_, __, random) => ({ seed: drawSeed(random) })

/** One faulty peer behaves otherwise. */
const reconduct: Change = ({ peers }, setup, random) => {
  const faulty = peers.filter(({ behavior }) => behavior)
  if (faulty.length === 0 || setup.scenario.peers.some(({ behavior }) => behavior)) return undefined
  const one = random.pick(faulty)
  return {
    peers: peers.map((peer) => (peer === one ? { ...peer, behavior: drawConduct(setup, random) } : peer)),
  }
}

/** A peer crashes at the moment, in place of the fault that it had, or beside the others if there is room. */
const crashThen: Change = ({ peers }, { protocol, scenario, setting }, random, moment) => {
  const isFree = protocol.timing === 'asynchronous' && !scenario.peers.some(({ behavior }) => behavior)
  const faulty = peers.filter(({ behavior }) => behavior)
  const candidates = faulty.length < setting.f ? peers : faulty
  if (!isFree || protocol.faultModel !== 'crash' || candidates.length === 0) return undefined
  const one = random.pick(candidates)
  const behavior = [{ use: 'crash', at: moment + random.int(0, 3) }]
  return { peers: peers.map((peer) => (peer === one ? { ...peer, behavior } : peer)) }
}

/** One input of a peer moves to the moment, and takes along those that would then be out of order. */
const inputThen: Change = ({ peers }, { protocol, scenario }, random, moment) => {
  const id = random.int(0, peers.length - 1)
  const [given, peer] = [itemAt(scenario.peers, id), itemAt(peers, id)]
  const times = peer.operations?.map(({ at }) => Number(at)) ?? peer.times?.map(Number) ?? []
  if (protocol.timing === 'synchronous' || (given.times ?? given.operations) || times.length === 0)
    return undefined
  const [moved, time] = [random.int(0, times.length - 1), Math.max(0, moment + random.int(-3, 3))]
  const retimed = times.map((at, i) =>
    i < moved ? Math.min(at, time) : i > moved ? Math.max(at, time) : time,
  )
  const operations = peer.operations?.map((operation, i) => ({ ...operation, at: itemAt(retimed, i) }))
  return { peers: peers.with(id, { ...peer, ...(operations ? { operations } : { times: retimed }) }) }
}

/** A scheduler that can branch makes the same choices until the moment, and others from then on. */
const branch: Change = ({ network }, { scenario }, random, moment) => {
  const [first, ...others] = scenario.network ? [] : ((network?.scheduler ?? []) as readonly Branching[])
  if (
    (first?.use !== 'spotlight' && first?.use !== 'stale') ||
    !random.chance(first.use === 'stale' ? 0.4 : 0.6)
  )
    return undefined
  const at = Math.max(0, moment + random.int(-4, 4))
  const earlier = (first.branches ?? []).filter((other) => other.at < at).slice(0, MOST.branches - 1)
  const branches = [...earlier, { at, pattern: drawSeed(random) }]
  return { network: { ...network, scheduler: [{ ...first, branches }, ...others] } }
}

const CHANGES: readonly Change[] = [
  reseed,
  crashThen,
  inputThen,
  inputThen,
  reconduct,
  reconduct,
  lie,
  lie,
  lie,
  lie,
  hold,
  hold,
  hold,
  restart,
  restart,
  restart,
  reset,
  reset,
  spliced('rules', 0),
  spliced('rules', 0),
  spliced('rules', 1),
  spliced('scheduler', 0),
  spliced('scheduler', 1),
  ({ peers }, setup, random) =>
    setup.protocol.timing === 'synchronous' ? undefined : { network: drawNetwork(setup, random, peers) },
  ({ peers }, setup, random) => {
    const [fresh, one] = [withInputs(setup, random), random.int(0, peers.length - 1)]
    const mixed = random.chance(0.3)
      ? fresh
      : peers.map((peer, id) => (id === one ? (fresh[id] ?? peer) : peer))
    return { peers: withBehaviorsOf(peers, mixed) }
  },
  ({ peers }, setup, random) => ({
    peers: withBehaviorsOf(withFaults(setup.scenario.peers, setup, random), peers),
  }),
]

/** A change that does not apply gives way to another, and in the end to a new seed. */
export function varied(
  { scenario: parent, ...hints }: Hints & { readonly scenario: Drawn },
  setup: Setup,
  random: Random,
): Drawn {
  if (suitsAdaptive(setup) && isAdaptive(parent)) return variedAdaptive(parent, setup, random, hints.moment)
  const apply = (change: Change): Scenario | undefined =>
    change(parent, setup, random, Math.floor(hints.moment.time), hints)
  const any = (): Scenario | undefined => apply(random.pick(CHANGES))
  return { ...parent, ...(apply(branch) ?? any() ?? any() ?? any() ?? apply(reseed)) } as Drawn
}
