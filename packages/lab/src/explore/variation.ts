// A case that differs from its parent in one respect. Under the same seed, what comes before the change stays the same.
import type { Random } from '#lattice'
import type { PeerSpec, Scenario } from '../scenario/types.js'
import { drawConduct, drawRestarts, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { drawNetwork, drawRule, drawScheduler } from './schedule.js'
import type { Stage } from './stage.js'

type Drawn = Stage['scenario']
type Change = (parent: Drawn, stage: Stage, random: Random) => Scenario | undefined

/** The longest that a case's list of schedulers or of rules grows. */
const MOST = { scheduler: 5, rules: 10 }

export function drawSeed(random: Random): number {
  return random.int(1, 999_999)
}

function withBehaviorsOf(donors: readonly PeerSpec[], peers: readonly PeerSpec[]): PeerSpec[] {
  return peers.map((peer, id) => ({ ...peer, behavior: donors[id]?.behavior }))
}

/** Puts a new one into the list, in the place of `replaced` others. */
function spliced(list: keyof typeof MOST, replaced: number): Change {
  return ({ network }, stage, random) => {
    if (stage.protocol.timing === 'synchronous' || stage.scenario.network?.[list] !== undefined)
      return undefined
    const items = (network?.[list] ?? []) as readonly unknown[]
    const fresh = (list === 'rules' ? drawRule : drawScheduler)(stage, random)
    const changed = items.toSpliced(random.int(0, Math.max(0, items.length - replaced)), replaced, fresh)
    return { network: { ...network, [list]: changed.slice(0, MOST[list]) } }
  }
}

const reseed: Change = (_, __, random) => ({ seed: drawSeed(random) })

/** One faulty peer behaves otherwise. */
const reconduct: Change = ({ peers }, stage, random) => {
  const faulty = peers.filter(({ behavior }) => behavior)
  if (faulty.length === 0 || stage.scenario.peers.some(({ behavior }) => behavior)) return undefined
  const one = random.pick(faulty)
  return {
    peers: peers.map((peer) => (peer === one ? { ...peer, behavior: drawConduct(stage, random) } : peer)),
  }
}

const CHANGES: readonly Change[] = [
  reseed,
  reconduct,
  reconduct,
  spliced('rules', 0),
  spliced('rules', 0),
  spliced('rules', 0),
  spliced('rules', 1),
  spliced('scheduler', 0),
  spliced('scheduler', 1),
  (_, stage, random) =>
    stage.protocol.timing === 'synchronous' ? undefined : { network: drawNetwork(stage, random) },
  ({ peers }, stage, random) => {
    const [fresh, one] = [withInputs(stage, random), random.int(0, peers.length - 1)]
    const mixed = random.chance(0.3)
      ? fresh
      : peers.map((peer, id) => (id === one ? (fresh[id] ?? peer) : peer))
    return { peers: withBehaviorsOf(peers, mixed) }
  },
  ({ peers }, stage, random) => ({
    peers: withBehaviorsOf(withFaults(stage.scenario.peers, stage, random), peers),
  }),
  ({ peers }, { protocol, scenario }, random) =>
    protocol.durable && !scenario.restarts ? { restarts: drawRestarts(peers, random) } : undefined,
]

/** A change that does not apply gives way to a new seed. */
export function varied(parent: Drawn, stage: Stage, random: Random): Drawn {
  const change = random.pick(CHANGES)(parent, stage, random) ?? reseed(parent, stage, random)
  return { ...parent, ...change } as Drawn
}
