// Who is faulty in a case, and how.
import { builtInBehaviors } from '#adversary'
import { type Behavior, itemAt } from '#core'
import type { BehaviorSpec, PeerSpec, RestartSpec } from '#lab'
import type { Random } from '#lattice'
import { LONGEST, magnitude, several, weighted } from './chances.js'
import { drawOptions } from './options.js'
import type { Setup } from './setup.js'

/** Those that mostly test what all protocols share, and cost the most, are drawn the least. */
const WEIGHTS: Readonly<Record<string, number>> = {
  silent: 0.3,
  garbage: 0.2,
  flood: 0.3,
  mutate: 2,
  twins: 2,
  equivocate: 2,
}

function repertoireOf({ protocol, scenario }: Setup): (readonly [Behavior, number])[] {
  const attacks = (protocol.attacks ?? []) as readonly Behavior[]
  const general = builtInBehaviors.filter(({ name }) => !attacks.some((attack) => attack.name === name))
  const all = [
    ...attacks.map((attack) => [attack, general.length / attacks.length] as const),
    ...general.map((behavior) => [behavior, WEIGHTS[behavior.name] ?? 1] as const),
  ]
  return all.filter(
    ([{ benign }]) => benign === true || protocol.faultModel === 'byzantine' || scenario.beyondBound,
  )
}

function windowOf({ protocol }: Setup, random: Random): object {
  const inRounds = protocol.timing === 'synchronous'
  const edge = inRounds ? random.int(2, 12) : magnitude(random, 1, LONGEST)
  return { [`${random.chance(0.4) ? 'until' : 'from'}${inRounds ? 'Round' : ''}`]: edge }
}

export function drawConduct(setup: Setup, random: Random): BehaviorSpec[] {
  const repertoire = repertoireOf(setup)
  const count = setup.protocol.faultModel === 'crash' ? 1 : random.pick([1, 1, 1, 2, 2, 3])
  const behaviors = new Set(several(count, () => weighted(random, repertoire)))
  return [...behaviors].map(({ name, benign, options = {} }) => ({
    use: name,
    ...drawOptions(options, setup, random),
    ...(!benign && random.chance(0.15) && { during: windowOf(setup, random) }),
  }))
}

/**
 * The adversary of the lower bounds for synchronous crashes. Each faulty peer stops in some round, heard by a single
 * peer that outlives it, so that what it knew stays a secret for as long as the crashes last.
 */
function inChains(peers: readonly PeerSpec[], faulty: readonly PeerSpec[], random: Random): PeerSpec[] {
  const rounds = random.int(1, faulty.length > 1 ? 3 : 1)
  const lastRounds = new Map(faulty.map((peer) => [peer, random.int(0, rounds - 1)]))
  const heirs = several(rounds, (round) =>
    random.shuffled(peers.filter((peer) => (lastRounds.get(peer) ?? Infinity) > round)),
  )
  return peers.map((peer) => {
    const round = lastRounds.get(peer)
    if (round === undefined) return peer
    const heir = itemAt(heirs, round).pop() ?? random.pick(peers)
    return { ...peer, behavior: [{ use: 'crash', after: round * (peers.length - 1), reach: [heir.name] }] }
  })
}

/** A scenario that gives any peer a behaviour has chosen its faulty peers. */
export function withFaults(peers: readonly PeerSpec[], setup: Setup, random: Random): readonly PeerSpec[] {
  if (peers.some(({ behavior }) => behavior !== undefined)) return peers
  const { setting, protocol, scenario } = setup
  const replicas = peers.filter(({ role }) => role !== 'client')
  const most = scenario.beyondBound && protocol.faultModel === 'byzantine' ? setting.f + 1 : setting.f
  const { attacks = [] } = protocol
  // A targeted attack is at its sharpest as its author made it, and with all the liars behind it.
  if (attacks.length > 0 && random.chance(0.4)) {
    const [liars, { name }] = [random.shuffled(replicas).slice(0, most), random.pick(attacks)]
    return peers.map((peer) => (liars.includes(peer) ? { ...peer, behavior: [{ use: name }] } : peer))
  }
  // Without a clock, a slow peer can do all that a crashed one can, and more.
  const matter = protocol.faultModel === 'byzantine' || protocol.timing === 'synchronous'
  const count = random.chance(matter ? 0.7 : 0.4) ? most : random.int(0, most)
  const clients = peers.filter(({ role }) => role === 'client')
  // A crash-tolerant protocol may count a client's crash like any other.
  const hasRoom = protocol.faultModel === 'byzantine' || count < most
  const faulty = [
    ...random.shuffled(replicas).slice(0, count),
    ...random.shuffled(clients).slice(0, hasRoom && random.chance(0.3) ? 1 : 0),
  ]
  if (protocol.faultModel === 'crash' && random.chance(protocol.timing === 'synchronous' ? 0.5 : 0.3))
    return inChains(peers, faulty, random)
  const shared = random.chance(protocol.faultModel === 'byzantine' ? 0.7 : 0.2) && drawConduct(setup, random)
  return peers.map((peer) =>
    faulty.includes(peer) ? { ...peer, behavior: shared || drawConduct(setup, random) } : peer,
  )
}

export function drawRestarts(peers: readonly PeerSpec[], random: Random): RestartSpec[] {
  return several(random.int(1, 3), () => ({
    peer: random.pick(peers).name,
    ...(random.chance(0.7)
      ? { after: random.int(0, 20 * peers.length) }
      : { at: magnitude(random, 1, LONGEST) }),
    down: magnitude(random, 1, LONGEST),
  }))
}
