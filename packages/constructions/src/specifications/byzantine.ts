// Byzantine linearizability (Cohen and Keidar, definition 2): keep the calls of the correct peers, and ask whether
// some calls by the others would make them linearizable.
import { groupBy, nameIn, ofCorrect } from '#agreement/shared/history'
import { type Call, equalData, type History, isRecord, type Property, quoted } from '#core'
import type { Json } from '#lattice'
import { namesOf } from '#agreement/shared/members'
import type { Specification } from './order.js'
import { orderly, type Part } from './properties.js'
import { snapshotOf } from './registers.js'

function byzantineLinearizable(
  partsOf: (history: History, calls: readonly Call[], faulty: readonly string[]) => Iterable<Part>,
): readonly Property[] {
  const linearizability = orderly('byzantine-linearizability', (history) =>
    partsOf(
      history,
      ofCorrect(history, history.calls),
      history.conduct.flatMap((conduct, peer) => (conduct === 'correct' ? [] : [nameIn(history, peer)])),
    ),
  )
  return [linearizability]
}

export const byzantineSnapshotProperties = byzantineLinearizable((history, calls, faulty) => [
  snapshotOf(history, calls, faulty),
])

/** One index of one sender. The first broadcast stands, and a faulty sender may make it at any time. */
function message(isFaulty: boolean): Specification {
  return {
    initial: null,
    isQuery: ({ operation }) => operation.op === 'deliver',
    apply(sent, { operation, response }) {
      if (operation.op === 'broadcast') return sent ?? { value: operation.value ?? null }
      return equalData(response?.result, sent) || (isFaulty && sent === null) ? response?.result : undefined
    },
  }
}

export const broadcastProperties = byzantineLinearizable(function* (history, calls, faulty) {
  const senderOf = ({ peer, operation }: Call): Json => operation.from ?? nameIn(history, peer)
  const placeOf = (call: Call): string => quoted([senderOf(call), call.operation.index], Infinity)
  for (const group of groupBy(calls, placeOf).values()) {
    yield {
      calls: group,
      specification: message(group.some((call) => faulty.some((name) => name === senderOf(call)))),
    }
  }
})

/**
 * The state is the balances of the correct peers. The faulty ones hold the rest between them, and are taken to pay
 * a correct peer only when a result needs it, since they could always have paid later.
 */
function accounts(history: History, faulty: readonly string[]): Specification<readonly number[]> {
  const names = namesOf(history.setting)
  const opening = Number(history.setting.options.balance)
  const sum = (amounts: readonly number[]): number => amounts.reduce((total, amount) => total + amount, 0)
  const ofCorrect = (amounts: readonly number[]): number[] =>
    names.map((name, peer) => (faulty.includes(name) ? 0 : (amounts[peer] ?? 0)))
  const total = opening * names.length

  function read(balances: readonly number[], result: Json | undefined): number[] | undefined {
    const shown = names.map((name) => (isRecord(result) ? Number(result[name]) : NaN))
    return sum(shown) === total && shown.every((amount, peer) => amount >= (balances[peer] ?? 0))
      ? ofCorrect(shown)
      : undefined
  }

  function transfer(
    balances: readonly number[],
    { peer, operation, response }: Call,
  ): readonly number[] | undefined {
    const [amount, own] = [Number(operation.amount), balances[peer] ?? 0]
    if (response?.result === false) return own < amount ? balances : undefined
    if (amount - own > total - sum(balances)) return undefined
    const paid = balances.with(peer, Math.max(0, own - amount))
    return ofCorrect(
      paid.map((balance, other) => (names[other] === operation.to ? balance + amount : balance)),
    )
  }

  return {
    initial: ofCorrect(names.map(() => opening)),
    isQuery: ({ operation, response }) => operation.op === 'read' || response?.result === false,
    apply: (balances, call) =>
      call.operation.op === 'read' ? read(balances, call.response?.result) : transfer(balances, call),
  }
}

export const transferProperties = byzantineLinearizable((history, calls, faulty) => [
  { calls, specification: accounts(history, faulty) },
])
