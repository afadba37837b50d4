// Cases with an adaptive scheduler. Its choices follow from all before them, so only their later part is varied.
import { PACE } from '#adversary'
import { everyPeer, itemAt } from '#core'
import type { Random } from '#lattice'
import type { PeerSpec } from '../scenario/types.js'
import { LONGEST, magnitude, weighted } from './chances.js'
import { withCalmWaves, withWaves, withWriters } from './inputs.js'
import { drawPattern } from './schedule.js'
import type { Moment } from './sightings.js'
import type { Stage } from './stage.js'

type Drawn = Stage['scenario']
type Spec = {
  readonly use: string
  readonly until: number
  readonly pattern: number
  readonly branches?: readonly { readonly at: number; readonly pattern: number }[]
}
/** The inputs that suit a scheduler, and its own options. */
type Casting = (stage: Stage, random: Random) => readonly [peers: readonly PeerSpec[], options?: object]

const UNTIL = 2 * LONGEST
const MOST_BRANCHES = 20
/** Between two deliveries. */
const INSTANT = PACE / 2

/** Each camp has one writer. */
const inCamps: Casting = (stage, random) => {
  const { n, f, members } = stage.setting
  const order = random.shuffled(everyPeer(n))
  const camps = [order.splice(0, Math.max(1, f)), order.splice(0, Math.max(1, f))]
  const [left, right] = camps.map((camp) => camp.map((peer) => itemAt(members, peer).name))
  return [withWriters(stage, camps.flatMap((camp) => camp.slice(0, 1)), 4, random), { left, right }]
}

const CASTINGS: Readonly<Record<string, Casting>> = {
  miser: (stage, random) => [withWaves(stage, random)],
  gate: inCamps,
  straggler: (stage, random) => [withCalmWaves(stage, random)],
}

/** It takes the place of faults: until a schedule ends, a slow peer can do all that a crashed one can. */
export function suitsAdaptive({ protocol, scenario }: Stage): boolean {
  const isFree =
    (scenario.network ?? scenario.beyondBound) === undefined &&
    !scenario.peers.some(({ behavior }) => behavior)
  return isFree && protocol.timing === 'asynchronous' && protocol.faultModel === 'crash' && !protocol.register
}

function specOf({ network }: Drawn): Spec | undefined {
  const [first] = Array.isArray(network?.scheduler) ? (network.scheduler as readonly Partial<Spec>[]) : []
  return Object.hasOwn(CASTINGS, first?.use ?? '') ? (first as Spec) : undefined
}

function under(spec: Spec, peers: Drawn['peers'], { protocol, scenario }: Stage): Drawn {
  return { ...scenario, peers, network: { delay: 1, reorder: !protocol.fifo, scheduler: [spec] } }
}

export function drawAdaptive(stage: Stage, random: Random): Drawn {
  const w = JSON.parse(process.env.AW ?? '[1,1,1]') as number[]
  const [use, casting] = weighted(random, Object.entries(CASTINGS).map((entry, i) => [entry, itemAt(w, i)] as const))
  const [peers, options] = casting(stage, random)
  return under({ use, ...options, until: UNTIL, pattern: drawPattern(random) }, peers, stage)
}

export function isAdaptive(drawn: Drawn, stage: Stage): boolean {
  return suitsAdaptive(stage) && specOf(drawn) !== undefined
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

/**
 * The scheduler makes other choices from about the moment on. Or it ends there and some peers crash, which leaves a
 * stranded peer to itself.
 */
export function variedAdaptive(parent: Drawn, stage: Stage, random: Random, moment: Moment): Drawn {
  const { branches = [], ...spec } = specOf(parent) as Spec
  const ends = random.chance(moment.rescuers ? 0.5 : 0.03)
  const at = ends && random.chance(0.5) ? Math.max(INSTANT, moment.time - INSTANT) : near(moment, random)
  const earlier = branches.filter((branch) => branch.at < at).slice(0, MOST_BRANCHES - 1)
  const until = ends ? at : UNTIL
  const others = random.shuffled(everyPeer(parent.peers.length).filter((peer) => peer !== moment.peer))
  const rescuers = random.chance(0.5) ? others.filter((peer) => moment.rescuers?.includes(peer)) : []
  const crashed = ends ? (rescuers.length > 0 ? rescuers : others).slice(0, stage.setting.f) : []
  const peers = parent.peers.map((peer, id) => ({
    ...peer,
    behavior: crashed.includes(id) ? [{ use: 'crash', at: until }] : undefined,
  }))
  const branched = { ...spec, until, branches: [...earlier, { at, pattern: drawPattern(random) }] }
  return { ...under(branched, peers, stage), seed: parent.seed }
}
