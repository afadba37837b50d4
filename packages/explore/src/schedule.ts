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

export function drawNetwork(setup: Setup, random: Random, peers: readonly PeerSpec[]): NetworkSpec {
  const { protocol, scenario } = setup
  if (protocol.timing === 'synchronous' || scenario.network) return assorted(setup, random)
  // Protocols for crashes mostly ask a quorum and wait. Those for lies mostly broadcast, which takes many turns.
  const asks = protocol.faultModel === 'crash'
  const styles = [
    [assorted, 6],
    [spotlit, asks ? 4 : 0],
    [twoStep, asks ? 1 : 3],
    [belated, asks || protocol.roles ? 2 : 0.5],
    [secretive, asks ? 1 : 2],
  ] as const
  return weighted<Style>(random, styles)(setup, random, peers)
}
