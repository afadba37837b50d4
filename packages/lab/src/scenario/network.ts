// A scenario's network: delays, partitions, rules for particular messages, and hostile schedulers.
import { hostileDispatcher, hostileScheduler, resolveSchedulers } from '#adversary'
import {
  type AnyMessage,
  type Conditions,
  equalData,
  type Flight,
  itemAt,
  parseWords,
  type Path,
  type PeerId,
  PluginError,
  type Protocol,
  type Scheduler,
  ShapeError,
  type Vocabulary,
} from '#core'
import { parseGroups, parsePeers } from './peer-names.js'
import { delaysBetween } from './regions.js'
import type { WrittenNetwork } from './schema.js'
import type { NetworkSpec, SchedulerFunction } from './types.js'

const DEFAULT_DELAY = 5

function fieldOf(data: unknown, key: string): unknown {
  return typeof data === 'object' && data !== null ? (data as AnyMessage)[key] : undefined
}

function ruleOf(
  rule: NonNullable<WrittenNetwork['rules']>[number],
  vocabulary: Vocabulary,
  at: Path,
): Scheduler {
  const { after = 0, before = Infinity, delay } = rule
  const [senders, receivers] = (['from', 'to'] as const).map((key) =>
    rule[key] === undefined ? undefined : parsePeers(rule[key], vocabulary.peers, [...at, key]),
  )
  const types =
    rule.type === undefined
      ? undefined
      : parseWords(rule.type, 'type of message', vocabulary.types(), [...at, 'type'])
  const fields = Object.entries(rule.where ?? {}).map(([key, value]) => [key, key.split('.'), value] as const)
  const matches = ({ from, to, now, message }: Flight): boolean =>
    now >= after &&
    now < before &&
    senders?.includes(from) !== false &&
    receivers?.includes(to) !== false &&
    types?.includes(message?.type ?? '') !== false &&
    fields.every(([key, path, value]) =>
      equalData(fieldOf(message, key) ?? path.reduce(fieldOf, message), value),
    )
  return (flight) => (matches(flight) ? delay : undefined)
}

function schedulerOf(choose: SchedulerFunction, names: readonly string[]): Scheduler {
  return ({ from, to, now, message }) => {
    try {
      const flight = { from: itemAt(names, from), to: itemAt(names, to), now, message: message as AnyMessage }
      const delay = choose(flight)
      if (delay === undefined || (Number.isFinite(delay) && delay >= 0)) return delay
      throw new RangeError(`a delay is a finite number of milliseconds, not ${String(delay)}`)
    } catch (error) {
      throw PluginError.from('the scheduler', error)
    }
  }
}

function firstOf(schedulers: readonly Scheduler[]): Scheduler | undefined {
  if (schedulers.length === 0) return undefined
  return (flight) => {
    for (const scheduler of schedulers) {
      const delay = scheduler(flight)
      if (delay !== undefined) return delay
    }
    return undefined
  }
}

export interface NetworkPlan {
  readonly spec: NetworkSpec
  /** When the last partition heals, and the last scheduler ends. */
  readonly horizon: number
  readonly isAdaptive: boolean
  readonly conditions: (liars: readonly PeerId[]) => Conditions
}

export function resolveNetwork(
  written: WrittenNetwork,
  protocol: Protocol,
  vocabulary: Vocabulary,
  { f, seed }: { readonly f: number; readonly seed: number },
): NetworkPlan {
  const { delay = DEFAULT_DELAY, jitter = written.delay === undefined ? DEFAULT_DELAY : 0 } = written
  const { reorder = false, rules = [], scheduler, ...rest } = written
  const { timelyFrom, regions } = written
  if (reorder && protocol.fifo) {
    throw new ShapeError(['network', 'reorder'], `${protocol.id} needs links that keep order; remove it`)
  }
  const partitions = (written.partitions ?? []).map(({ groups, from = 0, until }, i) => {
    const at = ['network', 'partitions', i]
    if (until <= from) throw new ShapeError([...at, 'until'], 'a partition must end after it begins')
    return { groups: parseGroups(groups, vocabulary.peers, [...at, 'groups']), from, until }
  })
  const schedulers = rules.map((rule, i) => ruleOf(rule, vocabulary, ['network', 'rules', i]))
  const { peers } = vocabulary
  const delayBetween = regions && delaysBetween(regions, peers, delay)
  const isCode = typeof scheduler === 'function'
  if (isCode) schedulers.push(schedulerOf(scheduler as SchedulerFunction, peers))
  const hostile = isCode
    ? []
    : resolveSchedulers(scheduler ?? [], protocol.ambushes ?? [], vocabulary, ['network', 'scheduler'])
  const dispatcher = hostileDispatcher(hostile, { peers, f, keepsOrder: !reorder, seed })
  const obstacle =
    (protocol.register !== undefined && `${protocol.id} sends none`) ||
    (protocol.timing === 'synchronous' && `${protocol.id} needs each within its round`) ||
    (timelyFrom !== undefined && 'end it with until, in place of timelyFrom') ||
    (regions !== undefined && 'remove the regions') ||
    (rules.length + partitions.length > 0 && 'remove the rules and partitions')
  if (dispatcher && obstacle)
    throw new ShapeError(
      ['network', 'scheduler'],
      `an adaptive scheduler chooses when every packet arrives; ${obstacle}`,
    )
  return {
    spec: {
      ...rest,
      delay,
      jitter,
      ...(reorder && { reorder }),
      ...(rules.length > 0 && { rules }),
      ...(hostile.length > 0 && {
        scheduler: hostile.map(({ strategy, options }) => ({ use: strategy.name, ...options })),
      }),
    } as NetworkSpec,
    horizon: Math.min(
      timelyFrom ?? Infinity,
      Math.max(0, ...partitions.map(({ until }) => until), ...hostile.map(({ options }) => options.until)),
    ),
    isAdaptive: dispatcher !== undefined,
    conditions(liars) {
      const fresh = hostile.length > 0 ? [hostileScheduler(hostile, { peers, f, liars, seed })] : []
      return {
        delay,
        jitter,
        delayBetween,
        partitions,
        reorder,
        timelyFrom,
        scheduler: firstOf([...schedulers, ...fresh]),
        dispatcher,
      }
    },
  }
}
