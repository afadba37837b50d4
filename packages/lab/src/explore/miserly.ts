// Cases whose schedule is the miser's. Its choices follow from all before them, so only their later part is varied.
import type { Random } from '#lattice'
import { LONGEST, magnitude } from './chances.js'
import { withWaves } from './inputs.js'
import { drawPattern } from './schedule.js'
import type { Moment } from './sightings.js'
import type { Stage } from './stage.js'

type Drawn = Stage['scenario']
type Spec = {
  readonly use: 'miser'
  readonly until: number
  readonly pattern: number
  readonly branches?: readonly { readonly at: number; readonly pattern: number }[]
}

const UNTIL = 2 * LONGEST
const MOST_BRANCHES = 20
/** The time between two deliveries, and a part of it. */
const [PACE, INSTANT] = [0.25, 0.125]

/** It takes the place of faults: until a schedule ends, a slow peer can do all that a crashed one can. */
export function suitsMiser({ protocol, scenario }: Stage): boolean {
  const isFree =
    (scenario.network ?? scenario.beyondBound) === undefined &&
    !scenario.peers.some(({ behavior }) => behavior)
  return isFree && protocol.timing === 'asynchronous' && protocol.faultModel === 'crash' && !protocol.register
}

function specOf({ network }: Drawn): Spec | undefined {
  const [first] = Array.isArray(network?.scheduler) ? (network.scheduler as readonly Partial<Spec>[]) : []
  return first?.use === 'miser' ? (first as Spec) : undefined
}

function under(spec: Spec, peers: Drawn['peers'], { protocol, scenario }: Stage): Drawn {
  return { ...scenario, peers, network: { delay: 1, reorder: !protocol.fifo, scheduler: [spec] } }
}

export function miserly(stage: Stage, random: Random): Drawn {
  return under({ use: 'miser', until: UNTIL, pattern: drawPattern(random) }, withWaves(stage, random), stage)
}

export function isMiserly(drawn: Drawn, stage: Stage): boolean {
  return suitsMiser(stage) && specOf(drawn) !== undefined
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
 * The miser takes other turns from about the moment on. Or its schedule ends there and some peers crash, which leaves a
 * stranded peer to itself.
 */
export function variedMiserly(parent: Drawn, stage: Stage, random: Random, moment: Moment): Drawn {
  const { pattern, branches = [] } = specOf(parent) as Spec
  const ends = random.chance(moment.isStranded ? 0.5 : 0.03)
  const at = ends && random.chance(0.5) ? Math.max(INSTANT, moment.time - INSTANT) : near(moment, random)
  const earlier = branches.filter((branch) => branch.at < at).slice(0, MOST_BRANCHES - 1)
  const until = ends ? at : UNTIL
  const others = random.shuffled(parent.peers.filter((_, peer) => peer !== moment.peer))
  const crashed = ends ? others.slice(0, stage.setting.f) : []
  const peers = parent.peers.map((peer) => ({
    ...peer,
    behavior: crashed.includes(peer) ? [{ use: 'crash', at: until }] : undefined,
  }))
  const spec = {
    use: 'miser',
    until,
    pattern,
    branches: [...earlier, { at, pattern: drawPattern(random) }],
  } as const
  return { ...under(spec, peers, stage), seed: parent.seed }
}
