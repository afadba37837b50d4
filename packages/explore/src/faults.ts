// Who is faulty in a case, and how.
import { builtInBehaviors } from '#adversary'
import { type Behavior, itemAt } from '#core'
import type { BehaviorSpec, PeerSpec } from '#lab'
import type { Random } from '#lattice'
import { drawPattern, duration, LONGEST, magnitude, several, someOf, weighted } from './chances.js'
import { drawOptions } from './options.js'
import type { Setup } from './setup.js'

/** Those that mostly test what all protocols share, and cost the most, are drawn the least. */
const WEIGHTS: Readonly<Record<string, number>> = {
  silent: 0.3,
  garbage: 0.2,
  flood: 0.3,
  mutate: 2,
  twins: 4,
  equivocate: 2,
}

/** Milliseconds, more than any message of a round takes. */
const RUSH = 50
/** Of the cases that may have liars. */
const SPLICED_SHARE = 0.3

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

/** One kind of lie in one type of message. A search builds on those that get a peer to do something new. */
export function drawSplice({ protocol, scenario, setting, types }: Setup, random: Random): BehaviorSpec {
  const modes = [
    [{}, 6],
    [{ answers: true }, 1.5],
    [{ believes: true }, 1.5],
    [{ colludes: true }, protocol.roles || setting.f > 1 ? 1 : 0],
  ] as const
  if (scenario.admit && random.chance(0.1))
    return { use: 'splice', greedy: true, skip: protocol.lifetime === 'one-shot' ? 0 : random.int(0, 1) }
  const mode = weighted<object>(random, modes)
  const isSynchronous = protocol.timing === 'synchronous'
  const spoken = isSynchronous ? types.filter((type) => type !== 'pass' && type !== 'leave') : types
  return {
    use: 'splice',
    ...mode,
    ...(random.chance(0.85) && { types: [random.pick(spoken)] }),
    ...(random.chance(0.4) && {
      to: someOf(
        random,
        setting.members.map(({ name }) => name),
      ),
    }),
    ...(random.chance(0.4) && { skip: magnitude(random, 1, 2 * setting.n) }),
    limit: random.pick([1, 3, 30, 30]),
    ...(random.chance(0.5) && { steady: true }),
    ...(random.chance(0.3) && { also: true }),
    // In a round, it hears the others first and is still in time.
    ...(random.chance(isSynchronous ? 0.5 : 0.2) && { wait: isSynchronous ? RUSH : duration(random) }),
    pattern: drawPattern(random),
  }
}

export function drawConduct(setup: Setup, random: Random): BehaviorSpec[] {
  const repertoire = repertoireOf(setup)
  const count = setup.protocol.faultModel === 'crash' ? 1 : random.pick([1, 1, 1, 2, 2, 3])
  const behaviors = new Set(several(count, () => weighted(random, repertoire)))
  return [...behaviors].map(({ name, benign, options = {} }) =>
    name === 'splice'
      ? drawSplice(setup, random)
      : {
          use: name,
          ...drawOptions(options, setup, random),
          ...(!benign && random.chance(0.15) && { during: windowOf(setup, random) }),
        },
  )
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
  const splices = protocol.faultModel === 'byzantine' && random.chance(SPLICED_SHARE)
  const shared = splices
    ? several(random.pick([1, 1, 2, 3]), () => drawSplice(setup, random))
    : random.chance(protocol.faultModel === 'byzantine' ? 0.7 : 0.2) && drawConduct(setup, random)
  return peers.map((peer) =>
    faulty.includes(peer) ? { ...peer, behavior: shared || drawConduct(setup, random) } : peer,
  )
}
