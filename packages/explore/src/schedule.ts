// The network of a case. What a scenario says of it stands.
import { builtInSchedulers } from '#adversary'
import type { NetworkSpec, PeerSpec, RuleSpec, SchedulerSpec } from '#lab'
import type { Random } from '#lattice'
import { drawPattern, duration, LONGEST, magnitude, several, someOf, weighted } from './chances.js'
import { drawOptions } from './options.js'
import { drawSecrets } from './secrets.js'
import type { Setup } from './setup.js'

/** `spotlight` would hide the work of any other beside it, so it comes only in networks that are built around it. */
const WEIGHTS: Readonly<Record<string, number>> = {
  classes: 4,
  flicker: 3,
  subsets: 2,
  split: 2,
  reorder: 2,
  spotlight: 0,
}

type Style = (setup: Setup, random: Random, peers: readonly PeerSpec[]) => NetworkSpec

export function drawScheduler(setup: Setup, random: Random, moment?: number): SchedulerSpec {
  const { name, options } = weighted(
    random,
    builtInSchedulers.map((strategy) => [strategy, WEIGHTS[strategy.name] ?? 1] as const),
  )
  const since = moment ?? (random.chance(0.3) ? magnitude(random, 1, LONGEST) : 0)
  const until =
    since + (name !== 'starve' && random.chance(0.5) ? 10 * LONGEST : magnitude(random, 2, LONGEST))
  return {
    use: name,
    ...drawOptions(options, setup, random),
    ...(since > 0 && { since }),
    until,
    ...(random.chance(0.3) && { types: someOf(random, setup.types) }),
    pattern: drawPattern(random),
  }
}

/** It is aimed more finely than a scheduler, so that a search can build a schedule up one rule at a time. */
export function drawRule({ setting, types }: Setup, random: Random, moment?: number): RuleSpec {
  const names = setting.members.map(({ name }) => name)
  const edge = magnitude(random, 1, LONGEST / 4)
  const spans: Pick<RuleSpec, 'after' | 'before'>[] =
    moment === undefined
      ? [{}, {}, { after: edge }, { before: edge }]
      : [{ after: moment }, { after: moment, before: moment + random.int(1, 4) }]
  return {
    ...(random.chance(0.65) && { from: someOf(random, names) }),
    ...(random.chance(0.65) && { to: someOf(random, names) }),
    ...(random.chance(0.65) && { type: random.pick(types) }),
    // It must end: beside a liar that never rests, a peer that stays slow may need more steps than any run can take.
    before: 5 * LONGEST,
    ...random.pick(spans),
    delay: duration(random),
  }
}

function assorted(setup: Setup, random: Random): NetworkSpec {
  const { protocol, scenario } = setup
  const { network: given = {} } = scenario
  // A scheduler could only make a synchronous run inconclusive.
  const isFree = protocol.timing === 'asynchronous'
  const count = isFree ? random.pick([0, 0, 1, 1, 1, 2, 3]) : 0
  const rules = isFree && !setup.isAdaptive ? random.pick([0, 0, 0, 1, 2, 4, 6]) : 0
  return {
    ...((given.delay ?? given.jitter) === undefined && { delay: 1, jitter: random.pick([0, 1, 1, 3, 20]) }),
    ...(isFree && !protocol.fifo && random.chance(0.75) && { reorder: true }),
    ...(count > 0 && { scheduler: several(count, () => drawScheduler(setup, random)) }),
    ...(rules > 0 && { rules: several(rules, () => drawRule(setup, random)) }),
    ...given,
  }
}

function drawSpotlight(random: Random): SchedulerSpec {
  return { use: 'spotlight', until: 2 * LONGEST, pattern: drawPattern(random) }
}

function spotlit({ protocol }: Setup, random: Random): NetworkSpec {
  return { delay: 1, reorder: !protocol.fifo, scheduler: [drawSpotlight(random)] }
}

/** A fork takes two steps: some types of message give the peers different views, and the others keep those apart. */
function twoStep({ protocol, types }: Setup, random: Random): NetworkSpec {
  const first = someOf(random, types)
  const rest = types.filter((type) => !first.includes(type))
  const until = 5 * LONGEST
  const views = {
    use: 'subsets',
    steady: random.chance(0.7),
    even: random.chance(0.7),
    by: magnitude(random, 20, LONGEST),
    types: first,
  }
  const split = { use: 'split', bridges: true, every: random.pick([duration(random), until]) }
  const apart = rest.length === 0 ? [] : random.pick([[], [split], [{ use: 'spotlight' }]])
  const scheduler = [
    ...apart.map((spec) => ({ ...spec, types: random.chance(0.5) ? rest : someOf(random, rest) })),
    views,
  ].map((spec) => ({ ...spec, until, pattern: drawPattern(random) }))
  return { delay: 1, jitter: random.int(0, 1), reorder: !protocol.fifo, scheduler }
}

function secretive(setup: Setup, random: Random, peers: readonly PeerSpec[]): NetworkSpec {
  const others = random.pick([[], [drawScheduler(setup, random)], [drawSpotlight(random)]])
  const scheduler = [...others, ...drawSecrets(setup, random, peers)]
  return { delay: 1, jitter: random.pick([0, 1, 3, 20]), reorder: !setup.protocol.fifo, scheduler }
}

/** One type of message is as good as lost for a long time, as an announcement may be that nobody waits for. */
function belated(setup: Setup, random: Random): NetworkSpec {
  const rule = { type: random.pick(setup.types), before: 5 * LONGEST, delay: 3 * LONGEST }
  const network: NetworkSpec = random.chance(0.5)
    ? assorted(setup, random)
    : { delay: 1, jitter: 1, reorder: !setup.protocol.fifo }
  return { ...network, rules: [rule, ...(network.rules ?? [])] }
}

function staled({ protocol }: Setup, random: Random): NetworkSpec {
  return {
    delay: 1,
    reorder: !protocol.fifo,
    scheduler: [{ use: 'stale', until: 3 * LONGEST, pattern: drawPattern(random) }],
  }
}

/** Messages are held for about as long as the protocol's timers run, until the network becomes timely. */
function untimely(setup: Setup, random: Random): NetworkSpec {
  const timer = random.pick(setup.traits.timers)
  const until = timer * magnitude(random, 2, 40)
  const span = (): number => timer * random.pick([0.5, 1, 1.1, 2, 4])
  const schedulers = [
    () => ({ use: random.pick(['reorder', 'classes', 'subsets']), by: span(), even: random.chance(0.7) }),
    () => ({ use: random.pick(['split', 'flicker']), every: span() }),
  ]
  const scheduler = several(random.int(1, 3), () => ({
    ...random.pick(schedulers)(),
    ...(random.chance(0.4) && { types: someOf(random, setup.types) }),
    until,
    pattern: drawPattern(random),
  }))
  return { delay: 1, jitter: 1, reorder: !setup.protocol.fifo, scheduler, timelyFrom: until }
}

/** In the end, messages must be much faster than timers. */
function timely(network: NetworkSpec, { traits, scenario }: Setup): NetworkSpec {
  const most = Math.min(...traits.timers) / 20
  if (most === Infinity || (scenario.network?.delay ?? scenario.network?.jitter) !== undefined) return network
  return {
    ...network,
    delay: Math.min(most, Number(network.delay)),
    jitter: Math.min(most, Number(network.jitter ?? 0)),
  }
}

export function drawNetwork(setup: Setup, random: Random, peers: readonly PeerSpec[]): NetworkSpec {
  const { protocol, scenario } = setup
  if (protocol.timing === 'synchronous' || scenario.network) return timely(assorted(setup, random), setup)
  // Protocols for crashes mostly ask a quorum and wait. Those for lies mostly broadcast, which takes many turns.
  const asks = protocol.faultModel === 'crash'
  const styles = [
    [assorted, 6],
    [spotlit, asks ? 4 : 0],
    [twoStep, asks ? 1 : 3],
    [belated, asks || protocol.roles ? 2 : 0.5],
    [secretive, asks ? 1 : 2],
    [staled, protocol.register ? 0 : 4],
    [untimely, setup.traits.timers.length > 0 ? 20 : 0],
  ] as const
  return timely(weighted<Style>(random, styles)(setup, random, peers), setup)
}
