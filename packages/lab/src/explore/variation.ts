// A case that differs from its parent in one respect. Under the same seed, what comes before the change stays the same.
import type { Random } from '#lattice'
import type { PeerSpec, Scenario, SchedulerSpec } from '../scenario/types.js'
import { drawRestarts, withFaults } from './faults.js'
import { withInputs } from './inputs.js'
import { drawNetwork, drawScheduler } from './schedule.js'
import type { Stage } from './stage.js'

type Drawn = Stage['scenario']
type Change = (parent: Drawn, stage: Stage, random: Random) => Scenario | undefined

const MOST_SCHEDULERS = 6

export function drawSeed(random: Random): number {
  return random.int(1, 999_999)
}

function withBehaviorsOf(donors: readonly PeerSpec[], peers: readonly PeerSpec[]): PeerSpec[] {
  return peers.map((peer, id) => ({ ...peer, behavior: donors[id]?.behavior }))
}

function rescheduled(
  edit: (schedulers: SchedulerSpec[], stage: Stage, random: Random) => SchedulerSpec[],
): Change {
  return ({ network }, stage, random) => {
    if (stage.protocol.timing === 'synchronous' || stage.scenario.network?.scheduler !== undefined)
      return undefined
    const scheduler = edit((network?.scheduler ?? []) as SchedulerSpec[], stage, random)
    return { network: { ...network, scheduler: scheduler.slice(-MOST_SCHEDULERS) } }
  }
}

const reseed: Change = (_, __, random) => ({ seed: drawSeed(random) })
const addScheduler = rescheduled((schedulers, stage, random) => [...schedulers, drawScheduler(stage, random)])

const CHANGES: readonly Change[] = [
  reseed,
  reseed,
  addScheduler,
  addScheduler,
  addScheduler,
  rescheduled((schedulers, stage, random) =>
    schedulers.toSpliced(random.int(0, schedulers.length), 1, drawScheduler(stage, random)),
  ),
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
