// What the peers of a case propose and do, and when.
import { isClient, itemAt, type PeerId } from '#core'
import type { PeerSpec } from '#lab'
import { defaults } from '#lab/scenario/resolve'
import type { Json, Random } from '#lattice'
import { duration, LONGEST, magnitude, several, weighted } from './chances.js'
import type { Setup } from './setup.js'

/** What the peers of one case have in common. */
interface Workload {
  /** The longest pause before an input. */
  readonly pause: number
  /** The share of values that are bottom or another peer's. */
  readonly overlap: number
  /** Instances if one-shot, and otherwise the most proposals of a peer. */
  readonly length: number
  /** Whether every peer makes that many, one after each pause. */
  readonly isSteady: boolean
  /** If it is given, a peer makes only this share of its proposals, and only the first of its operations, at once. */
  readonly share?: number
  /** Whether each peer starts at a time of its own, so that some have finished before others begin. */
  readonly isStaggered?: boolean
}

/** Among more peers, only a few propose. */
const CROWD = 24
const LONG_STREAM = 30
/** The most proposals of a peer in a long-lived run, and how often. */
const STREAMS = [
  [1, 30],
  [2, 45],
  [3, 20],
  [6, 4],
  [LONG_STREAM, 1],
] as const

function timesOf(count: number, { pause, isSteady, isStaggered }: Workload, random: Random): number[] {
  if (isSteady) return several(count, (turn) => turn * pause)
  let time = isStaggered && random.chance(0.6) ? magnitude(random, 1, 2 * LONGEST) : 0
  return several(count, () => (time += random.chance(0.3) ? 0 : random.int(0, pause)))
}

function proposalsOf(
  peer: PeerId,
  { protocol, setting }: Setup,
  workload: Workload,
  random: Random,
): Partial<PeerSpec> {
  const { n, lattice, admits } = setting
  const oneShot = protocol.lifetime === 'one-shot'
  const valueAt = (turn: number): Json => {
    const author = random.chance(workload.overlap) ? random.int(-1, n - 1) : peer
    const value = author < 0 ? lattice.bottom : lattice.example(turn * n + author + 1)
    return admits(value) ? value : lattice.bottom
  }
  const proposals = several(
    oneShot || workload.isSteady ? workload.length : random.int(0, workload.length),
    valueAt,
  )
  if (workload.share !== undefined) {
    const { share, pause } = workload
    const turns = [...proposals.keys()].filter(() => random.chance(share))
    return {
      proposals: turns.map((turn) => itemAt(proposals, turn)),
      times: turns.map((turn) => turn * pause),
    }
  }
  const together = oneShot && protocol.timing === 'synchronous'
  return { proposals, ...(!together && { times: timesOf(proposals.length, workload, random) }) }
}

function operationsOf(
  peer: PeerId,
  { protocol, setting }: Setup,
  workload: Workload,
  random: Random,
): Partial<PeerSpec> {
  const drawn = protocol.operations?.draw(peer, setting, random) ?? []
  if (workload.share !== undefined)
    return {
      operations: drawn.slice(0, random.pick([1, 1, 1, 2])).map((operation) => ({ at: 0, ...operation })),
    }
  const times = timesOf(drawn.length, workload, random)
  return { operations: drawn.map((operation, i) => ({ at: times[i] ?? 0, ...operation })) }
}

export function withInputs(setup: Setup, random: Random): PeerSpec[] {
  const { protocol } = setup
  const oneShot = protocol.lifetime === 'one-shot'
  const scale = protocol.timing === 'synchronous' ? 3 : 1
  const length = oneShot ? (random.chance(0.05) ? 2 : 1) : weighted(random, STREAMS)
  // Only a stream that keeps pace with the network can starve a peer.
  const isSteady = length >= LONG_STREAM && random.chance(0.5)
  const pause = isSteady ? random.int(1, 2) : scale * duration(random)
  const workload = {
    pause: random.chance(oneShot ? 0.6 : 0.1) ? 0 : pause,
    overlap: random.pick([0, 0, 0, 0.3, 0.8]),
    length,
    isSteady,
    isStaggered: random.chance(0.2),
  }
  const peers = withWorkload(setup, workload, random)
  if (oneShot || peers.length <= CROWD) return peers
  const idle = (peer: PeerSpec, id: number): boolean =>
    peer.proposals !== setup.scenario.peers[id]?.proposals && !random.chance(3 / peers.length)
  return peers.map((peer, id) => (idle(peer, id) ? { ...peer, proposals: [], times: [] } : peer))
}

/** A few distinct inputs, in waves that come all at once. */
export function withWaves(setup: Setup, random: Random): PeerSpec[] {
  const { n } = setup.setting
  const [length, share] =
    setup.protocol.lifetime === 'one-shot'
      ? [1, 1]
      : [random.pick([1, 1, 2, 2, 3]), random.pick([2, 2, 3, n]) / n]
  return withWorkload(
    setup,
    { pause: magnitude(random, 1, 15 * n), overlap: 0, length, isSteady: true, share },
    random,
  )
}

/** Waves that each come after the last has died down. */
export function withCalmWaves(setup: Setup, random: Random): PeerSpec[] {
  const [length, share] =
    setup.protocol.lifetime === 'one-shot' ? [1, 1] : [random.pick([1, 2, 2, 2, 3]), 2 / setup.setting.n]
  return withWorkload(setup, { pause: LONGEST / 2, overlap: 0, length, isSteady: true, share }, random)
}

export function withStreams(setup: Setup, random: Random): PeerSpec[] {
  return withWorkload(
    setup,
    { pause: random.int(1, 2), overlap: 0, length: LONG_STREAM, isSteady: true },
    random,
  )
}

/** Each writer makes one operation with a value or amount, at its time. Every other peer makes a few without, at once. */
export function withWriters(
  setup: Setup,
  starts: ReadonlyMap<PeerId, number>,
  reads: number,
  random: Random,
): PeerSpec[] {
  const { scenario, setting } = setup
  const { operations } = setup.protocol
  const peers = withWaves(setup, random)
  if (!operations || scenario.peers.some((peer) => peer.operations)) return peers
  return peers.map((peer, id) => {
    const drawn = several(4, () => operations.draw(id, setting, random)).flat()
    const fitting = drawn.filter(({ value, amount }) => ((value ?? amount) !== undefined) === starts.has(id))
    const kept = fitting.slice(0, starts.has(id) ? 1 : magnitude(random, 1, reads))
    return { ...peer, operations: kept.map((operation) => ({ at: starts.get(id) ?? 0, ...operation })) }
  })
}

function withWorkload(setup: Setup, workload: Workload, random: Random): PeerSpec[] {
  const { protocol, scenario } = setup
  const draws = protocol.operations && scenario.peers.every(({ operations }) => operations === undefined)
  return scenario.peers.map((peer, id) => {
    const isFree = (peer.propose ?? peer.proposals ?? peer.times ?? peer.start) === undefined
    return {
      ...peer,
      ...(isFree &&
        protocol.proposes !== false &&
        isClient(peer) &&
        proposalsOf(id, setup, workload, random)),
      ...(draws && operationsOf(id, setup, workload, random)),
    }
  })
}

/** For an attack that a template runs once. Some bear fruit only in a later decision, so a long-lived protocol gets several. */
export function withPlainInputs(setup: Setup, random: Random): readonly PeerSpec[] {
  const { protocol, scenario } = setup
  if (protocol.lifetime === 'one-shot' || protocol.proposes === false) return scenario.peers
  // A synchronous decision takes about ten rounds.
  const pause = protocol.timing === 'synchronous' ? 10 * defaults.round : LONGEST
  const workload = { pause, overlap: 0, length: 3, isSteady: true }
  return scenario.peers.map((peer, id) => ({ ...peer, ...proposalsOf(id, setup, workload, random) }))
}
