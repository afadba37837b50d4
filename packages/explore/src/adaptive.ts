// Cases with an adaptive scheduler. Its choices follow from all before them, so only their later part is varied.
import { PACE } from '#adversary'
import { everyPeer, itemAt, type Protocol } from '#core'
import type { PeerSpec } from '#lab'
import type { Random } from '#lattice'
import { drawPattern, drawSeed, LONGEST, magnitude, weighted } from './chances.js'
import type { Moment } from './coverage.js'
import { withCalmWaves, withInputs, withWaves, withWriters } from './inputs.js'
import type { Case, Setup, Setups } from './setup.js'
import { tightestOf } from './sizes.js'

type Drawn = Setup['scenario']
type Spec = {
  readonly use: string
  readonly until: number
  readonly pattern: number
  readonly branches?: readonly { readonly at: number; readonly pattern: number }[]
}

interface Style {
  readonly use: string
  readonly weightFor: (protocol: Protocol) => number
  /** By f: how often its tightest size is drawn, where the usual sizes together have 1. Three peers are often too few. */
  readonly favoured: readonly number[]
  /** The inputs that suit the scheduler, and its own options. */
  readonly inputs: (setup: Setup, random: Random) => readonly [peers: readonly PeerSpec[], options?: object]
}

const UNTIL = 2 * LONGEST
const AJAR = 0.3
const MOST_BRANCHES = 20
/** Between two deliveries. */
const INSTANT = PACE / 2

function atOnce(peer: PeerSpec): PeerSpec {
  return { ...peer, operations: peer.operations?.map((operation) => ({ ...operation, at: 0 })) }
}

/** Each camp has one writer, whose value the other lacks. Or the right one is busy while a write of the left is under way. */
const inCamps: Style['inputs'] = (setup, random) => {
  const { n, f, members } = setup.setting
  const order = random.shuffled(everyPeer(n))
  const camps = [order.splice(0, Math.max(1, f)), order.splice(0, Math.max(1, f))]
  const [left, right] = camps.map((camp) => camp.map((peer) => itemAt(members, peer).name))
  const start = (): number => (random.chance(0.5) ? random.int(1, 4 * n) : 0)
  const starts = new Map(
    camps.flatMap((camp) => camp.slice(0, 1).map((writer) => [writer, start()] as const)),
  )
  const peers = withWriters(setup, starts, 4, random)
  if (!random.chance(AJAR)) return [peers, { left, right }]
  const busy = withInputs(setup, random)
  return [
    peers.map((peer, id) => (camps[1]?.includes(id) ? atOnce(itemAt(busy, id)) : peer)),
    { left, right, ajar: true },
  ]
}

const STYLES: readonly Style[] = [
  {
    use: 'miser',
    weightFor: () => 1,
    favoured: [0, 0, 0.6, 1.2],
    inputs: (setup, random) => [withWaves(setup, random)],
  },
  {
    use: 'gate',
    weightFor: ({ proposes = true }) => (proposes ? 0.2 : 1),
    favoured: [0, 0, 2],
    inputs: inCamps,
  },
  {
    use: 'straggler',
    weightFor: ({ proposes = true, lifetime }) => (proposes && lifetime === 'long-lived' ? 1.5 : 0),
    favoured: [0, 0, 1],
    inputs: (setup, random) => [withCalmWaves(setup, random)],
  },
]

/**
 * It takes the place of faults: until a schedule ends, a slow peer can do all that a crashed one can. It takes any n−f
 * peers for a quorum, which they are not where peers have roles.
 */
export function suitsAdaptive({ protocol, scenario, traits }: Setup): boolean {
  const { timing, faultModel, roles } = protocol
  const isFree =
    !scenario.network && !scenario.beyondBound && !scenario.peers.some(({ behavior }) => behavior)
  return (
    isFree &&
    timing === 'asynchronous' &&
    faultModel === 'crash' &&
    !protocol.register &&
    !roles &&
    traits.timers.length === 0
  )
}

function specOf({ network }: Drawn): Spec | undefined {
  const [first] = Array.isArray(network?.scheduler) ? (network.scheduler as readonly Partial<Spec>[]) : []
  return STYLES.some(({ use }) => use === first?.use) ? (first as Spec) : undefined
}

function under(spec: Spec, peers: Drawn['peers'], { protocol, scenario }: Setup): Drawn {
  return { ...scenario, peers, network: { delay: 1, reorder: !protocol.fifo, scheduler: [spec] } }
}

export async function drawAdaptive(setups: Setups, random: Random): Promise<Case> {
  const { protocol, sizes } = setups
  const { use, favoured, inputs } = weighted(
    random,
    STYLES.map((style) => [style, style.weightFor(protocol)] as const),
  )
  const total = sizes.reduce((sum, [, weight]) => sum + weight, 0)
  const extra = tightestOf(sizes).map((size) => [size, total * (favoured[size.f] ?? 0)] as const)
  const setup = await setups.draw(random, [...sizes, ...extra])
  const [peers, options] = inputs(setup, random)
  const scenario = under({ use, ...options, until: UNTIL, pattern: drawPattern(random) }, peers, setup)
  return { setup: setup.key, scenario: { ...scenario, seed: drawSeed(random) } }
}

export function isAdaptive(drawn: Drawn): boolean {
  return specOf(drawn) !== undefined
}

/** Until then, the case ran as its parent did. */
export function lastBranchOf(drawn: Drawn): number {
  return specOf(drawn)?.branches?.at(-1)?.at ?? 0
}

/** Mostly just after the moment, so that what happened there stays. */
function near({ time }: Moment, random: Random): number {
  const offsets = [0, 0, 0, -magnitude(random, 1, 80), magnitude(random, 1, 40)]
  return Math.max(0, time + random.pick(offsets) * PACE) + INSTANT
}

/** The schedule ends, and as many of those who might have woken the stranded peer crash as may. */
function abandoned(parent: Drawn, setup: Setup, random: Random, { time, rescuers = [] }: Moment): Drawn {
  const until = Math.max(INSTANT, time + random.pick([-INSTANT, INSTANT]))
  const crashed = random.shuffled(rescuers).slice(0, setup.setting.f)
  const peers = parent.peers.map((peer, id) => ({
    ...peer,
    behavior: crashed.includes(id) ? [{ use: 'crash', at: until }] : undefined,
  }))
  return under({ ...(specOf(parent) as Spec), until }, peers, setup)
}

/** The scheduler makes other choices from about the moment on. */
function branched(parent: Drawn, setup: Setup, random: Random, moment: Moment): Drawn {
  const { branches = [], ...spec } = specOf(parent) as Spec
  const at = near(moment, random)
  const earlier = branches.filter((branch) => branch.at < at).slice(0, MOST_BRANCHES - 1)
  const peers = parent.peers.map((peer) => ({ ...peer, behavior: undefined }))
  return under(
    { ...spec, until: UNTIL, branches: [...earlier, { at, pattern: drawPattern(random) }] },
    peers,
    setup,
  )
}

export function variedAdaptive(parent: Drawn, setup: Setup, random: Random, moment: Moment): Drawn {
  return {
    ...(moment.rescuers && random.chance(0.5) ? abandoned : branched)(parent, setup, random, moment),
    seed: parent.seed,
  }
}
