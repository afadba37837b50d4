// Sequential sets, counters, registers, flags and maps. Any client may update them, so a liar may too, at any time.
import { groupBy, honestCalls } from '#agreement/shared/history'
import {
  assert,
  type Call,
  equalData,
  type History,
  isList,
  isRecord,
  itemAt,
  type Operation,
  type Property,
} from '#core'
import type { Json } from '#lattice'
import type { Specification } from './order.js'
import { orderly, type Part } from './properties.js'
import { registers } from './registers.js'

const isRead = ({ operation }: Call): boolean => operation.op === 'read'

/** An object that a read shows whole. `reaches` says whether some updates lead from one state to another. */
function readWhole<State extends Json>(
  withLiars: boolean,
  type: {
    readonly initial: State
    update(state: State, operation: Operation): State
    shown(result: Json | undefined): State
    reaches(from: State, to: State): boolean
    /** The same for the updates of this history, if that is less. */
    grows?(from: State, to: State): boolean
  },
): Specification<State> {
  return {
    initial: type.initial,
    isQuery: isRead,
    apply(state, call) {
      if (!isRead(call)) return type.update(state, call.operation)
      const shown = type.shown(call.response?.result)
      return equalData(state, shown) || (withLiars && type.reaches(state, shown)) ? shown : undefined
    },
    spoils(_, after, { response }) {
      const shown = type.shown(response?.result)
      return !type.reaches(after, shown) || (!withLiars && type.grows?.(after, shown) === false)
    },
  }
}

/** Equal for equal members, whatever the order of their keys. */
function memberText(member: Json | undefined): string {
  return JSON.stringify(member, (_, part: unknown) =>
    isRecord(part) ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part,
  )
}

const members = {
  initial: [],
  update(texts: readonly string[], { op, value }: Operation): readonly string[] {
    const others = texts.filter((text) => text !== memberText(value))
    return op === 'remove' ? others : [...others, memberText(value)].sort()
  },
  shown: (result: Json | undefined): readonly string[] =>
    isList(result) ? result.map(memberText).sort() : ['no set'],
}

type Kind = (calls: readonly Call[], withLiars: boolean) => Specification

const kinds: Readonly<Record<string, Kind>> = {
  set: (_, withLiars) =>
    readWhole<readonly string[]>(withLiars, {
      ...members,
      reaches: (from, to) => from.every((member) => to.includes(member)),
    }),
  'removable-set': (_, withLiars) =>
    readWhole<readonly string[]>(withLiars, { ...members, reaches: () => true }),
  counter: (calls, withLiars) => {
    const onlyRises = calls.every(({ operation }) => Number(operation.value ?? 0) >= 0)
    // Sums are kept as digits, since they may pass 2^53.
    const whole = (value: Json | undefined): bigint =>
      typeof value === 'number' || typeof value === 'string' ? BigInt(value) : 0n
    return readWhole<string>(withLiars, {
      initial: '0',
      update: (sum, { value }) => String(whole(sum) + whole(value)),
      shown: (result) => String(whole(result)),
      reaches: () => true,
      grows: (from, to) => !onlyRises || whole(from) <= whole(to),
    })
  },
  max: (_, withLiars) =>
    readWhole<number | null>(withLiars, {
      initial: null,
      update: (largest, { value }) => Math.max(largest ?? -Infinity, Number(value)),
      shown: (result) => (result === null ? null : Number(result)),
      reaches: (from, to) => (from ?? -Infinity) <= (to ?? -Infinity),
    }),
  flag: (_, withLiars) =>
    readWhole<boolean>(withLiars, {
      initial: false,
      update: () => true,
      shown: Boolean,
      reaches: (from, to) => to || !from,
    }),
  map: (calls, withLiars) =>
    registers(calls, {
      writeOf: ({ operation: { key, value } }) => (typeof key === 'string' ? [key, value] : undefined),
      liarWrites: () => withLiars,
    }),
}

const objectOf = ({ operation }: Call): string => JSON.stringify([operation.type, operation.name])

function partsOf(history: History, calls: readonly Call[]): Map<string, Part> {
  const parts = new Map<string, Part>()
  for (const [object, group] of groupBy(calls, objectOf)) {
    const kind = Object.entries(kinds).find(([type]) => type === group[0]?.operation.type)?.[1]
    assert(kind, 'every type of object has a specification')
    parts.set(object, { calls: group, specification: kind(group, history.conduct.includes('byzantine')) })
  }
  return parts
}

/** All the objects as one, since serializability is not local. */
function together(parts: ReadonlyMap<string, Part>): Specification<readonly Json[]> {
  const objects = [...parts.keys()]
  const specifications = [...parts.values()].map(({ specification }) => specification)
  const indexOf = (call: Call): number => objects.indexOf(objectOf(call))
  return {
    initial: specifications.map(({ initial }) => initial),
    isQuery: isRead,
    apply(states, call) {
      const i = indexOf(call)
      const state = itemAt(specifications, i).apply(itemAt(states, i), call)
      return state === undefined ? undefined : states.with(i, state)
    },
    spoils(before, after, query) {
      const i = indexOf(query)
      return itemAt(specifications, i).spoils?.(itemAt(before, i), itemAt(after, i), query) ?? false
    },
  }
}

const mayBeStale = ({ operation }: Call): boolean => operation.consistency === 'serializable'

/** `inTerms` restates an operation as one on the state machine. */
function linearizability(inTerms: (operation: Operation) => Operation): Property {
  return orderly('linearizability', (history) => {
    const calls = honestCalls(history).filter((call) => !mayBeStale(call))
    return partsOf(
      history,
      calls.map((call) => ({ ...call, operation: inTerms(call.operation) })),
    ).values()
  })
}

/** One order of all calls keeps each peer's own. Only serializable reads may come earlier than real time has them. */
const serializability = orderly('serializability', (history) => {
  const calls = honestCalls(history)
  return calls.some(mayBeStale)
    ? [{ calls, specification: together(partsOf(history, calls)), mayBeStale }]
    : []
})

export const stateMachineProperties = [linearizability((operation) => operation), serializability]

export const multiWriterProperties = [
  linearizability(({ op, slot, ...rest }) => ({
    ...rest,
    type: 'map',
    ...(op === 'scan' ? { op: 'read' } : { op: 'put', key: slot ?? null }),
  })),
]

export const abortFlagProperties = [
  linearizability(({ op, ...rest }) => ({ ...rest, type: 'flag', op: op === 'check' ? 'read' : 'raise' })),
]
