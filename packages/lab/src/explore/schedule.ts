// The network of a case. What a scenario says of it stands.
import { builtInSchedulers } from '#adversary'
import type { Random } from '#lattice'
import type { NetworkSpec, RuleSpec, SchedulerSpec } from '../scenario/types.js'
import { duration, LONGEST, magnitude, several, someOf, weighted } from './chances.js'
import { drawOptions } from './options.js'
import type { Stage } from './stage.js'

const WEIGHTS: Readonly<Record<string, number>> = { classes: 4, flicker: 3, subsets: 2, split: 2, reorder: 2 }

export function drawScheduler(stage: Stage, random: Random, moment?: number): SchedulerSpec {
  const { name, options } = weighted(
    random,
    builtInSchedulers.map((strategy) => [strategy, WEIGHTS[strategy.name] ?? 1] as const),
  )
  const since = moment ?? (random.chance(0.3) ? magnitude(random, 1, LONGEST) : 0)
  const until =
    since + (name !== 'starve' && random.chance(0.5) ? 10 * LONGEST : magnitude(random, 2, LONGEST))
  return {
    use: name,
    ...drawOptions(options, stage, random),
    ...(since > 0 && { since }),
    until,
    ...(random.chance(0.3) && { types: someOf(random, stage.types) }),
    pattern: random.int(1, 9999),
  }
}

/** It is aimed more finely than a scheduler, so that a search can build a schedule up one rule at a time. */
export function drawRule({ setting, types }: Stage, random: Random, moment?: number): RuleSpec {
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

export function drawNetwork(stage: Stage, random: Random): NetworkSpec {
  const { protocol, scenario } = stage
  const { network: given = {} } = scenario
  // A scheduler could only make a synchronous run inconclusive.
  const isFree = protocol.timing === 'asynchronous'
  const count = isFree ? random.pick([0, 0, 1, 1, 1, 2, 3]) : 0
  const rules = isFree ? random.pick([0, 0, 0, 1, 2, 4, 6]) : 0
  return {
    ...((given.delay ?? given.jitter) === undefined && { delay: 1, jitter: random.pick([0, 1, 1, 3, 20]) }),
    ...(isFree && !protocol.fifo && random.chance(0.75) && { reorder: true }),
    ...(count > 0 && { scheduler: several(count, () => drawScheduler(stage, random)) }),
    ...(rules > 0 && { rules: several(rules, () => drawRule(stage, random)) }),
    ...given,
  }
}
