// The restarts and link resets of a case.
import { isClient, itemAt } from '#core'
import type { PeerSpec, ResetSpec, RestartSpec, Scenario } from '#lab'
import { occasionsOf } from '#lab/scenario/outages'
import type { Random } from '#lattice'
import { duration, LONGEST, magnitude, several } from './chances.js'
import type { Moment } from './coverage.js'
import type { Setup } from './setup.js'

/** After every schedule has ended. */
const LAST_RESTART = 12 * LONGEST
/** After a step, and before any that it causes. */
const INSTANT = 1e-6

export function drawRestart(
  { protocol, types }: Setup,
  peers: readonly PeerSpec[],
  random: Random,
): RestartSpec {
  const [peer, down] = [random.pick(peers).name, magnitude(random, 1, LONGEST)]
  if (random.chance(0.4)) {
    const on = random.pick(
      random.chance(0.5) && protocol.paths?.length ? protocol.paths : occasionsOf(protocol, types),
    )
    return { ...(random.chance(0.5) && { peer }), on, skip: magnitude(random, 0, 4), down }
  }
  return {
    peer,
    ...(random.chance(0.7)
      ? { after: random.int(0, 20 * peers.length) }
      : { at: magnitude(random, 1, LONGEST) }),
    down,
  }
}

export function restartAfter(
  { time, peer }: Moment,
  peers: readonly PeerSpec[],
  random: Random,
): RestartSpec {
  return {
    peer: itemAt(peers, peer).name,
    at: time + INSTANT,
    down: random.chance(0.4) ? INSTANT : duration(random),
  }
}

export function drawReset(peers: readonly PeerSpec[], random: Random, moment?: Moment): ResetSpec {
  const one = moment ? itemAt(peers, moment.peer) : random.pick(peers)
  const others = random.shuffled(peers.filter((peer) => peer !== one)).slice(0, random.int(0, 1))
  return {
    between: [one, ...others].map(({ name }) => name),
    at: moment
      ? Math.max(0, moment.time + random.pick([INSTANT, INSTANT, -0.5, 1]))
      : magnitude(random, 0, LONGEST) + 0.5,
    ...(random.chance(0.5) && { down: duration(random) }),
  }
}

/**
 * Once all is over, every peer restarts at once, so that nobody can be reminded of anything. Each then proposes again if
 * it can, and the usual checks hold what it decides from its disk against what it had decided.
 */
function withLastRestart(
  { protocol, setting, scenario }: Setup,
  peers: readonly PeerSpec[],
): Required<Pick<Scenario, 'restarts'>> & { peers: PeerSpec[] } {
  const { lattice, admits } = setting
  const proposesAgain = (peer: PeerSpec, id: number): boolean =>
    protocol.lifetime === 'long-lived' && isClient(peer) && itemAt(scenario.peers, id).proposals === undefined
  return {
    restarts: peers.map(({ name }) => ({ peer: name, at: LAST_RESTART, down: 1 })),
    peers: peers.map((peer, id) => {
      const { proposals, times } = peer
      const value = lattice.example(40 * peers.length + id)
      if (!proposesAgain(peer, id) || !times || !Array.isArray(proposals) || !admits(value)) return peer
      const at = Math.max(LAST_RESTART, Number(times.at(-1) ?? 0)) + 2 + id
      return { ...peer, proposals: [...(proposals as never[]), value], times: [...times, at] }
    }),
  }
}

/** What the scenario gives stands. */
export function withOutages(
  setup: Setup,
  peers: readonly PeerSpec[],
  random: Random,
): Pick<Setup['scenario'], 'peers' | 'restarts' | 'resets'> {
  const { protocol, scenario, traits } = setup
  const restarts = protocol.durable && !scenario.restarts && random.chance(0.5)
  const last = restarts && random.chance(0.4) ? withLastRestart(setup, peers) : undefined
  const resets = traits.relinks && !scenario.resets && peers.length > 1 && random.chance(0.3)
  return {
    peers: last?.peers ?? peers,
    ...(restarts && {
      restarts: [
        ...several(random.int(last ? 0 : 1, 3), () => drawRestart(setup, peers, random)),
        ...(last?.restarts ?? []),
      ],
    }),
    ...(resets && { resets: several(random.pick([1, 1, 2, 4]), () => drawReset(peers, random)) }),
  }
}
