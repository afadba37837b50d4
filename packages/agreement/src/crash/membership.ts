// What the protocols with changing membership promise beyond lattice agreement itself.
import { type Call, type Happening, type History, isList, isRecord, type Property, quoted } from '#core'
import type { Json } from '#lattice'
import { describeCall, honestCalls, nameIn, precedes } from '../shared/history.js'
import { foundersOf, nameOf } from '../shared/members.js'

function fieldOf(data: Json | undefined, key: string): Json | undefined {
  return isRecord(data) ? data[key] : undefined
}

/** The calls that returned a lattice value. */
function* readings(history: History): Iterable<{ readonly call: Call; readonly value: Json }> {
  for (const call of honestCalls(history)) {
    const value = fieldOf(call.response?.result, 'value')
    if (value !== undefined) yield { call, value }
  }
}

/** An operation returns at least what any peer had decided before it began, and only what its peer has decided. */
export const freshReads: Property = {
  name: 'real-time-order',
  *violations(history) {
    const { lattice } = history.setting
    const decisions = history.decisions.filter(({ peer }) => history.conduct[peer] !== 'byzantine')
    for (const { call, value } of readings(history)) {
      const missed = decisions.find(
        (decision) => precedes(decision, call) && !lattice.leq(decision.value, value),
      )
      if (missed) {
        const earlier = `${nameIn(history, missed.peer)} had decided ${quoted(missed.value)}`
        yield { text: `${earlier} before ${describeCall(history, call)}`, at: [missed, call] }
      }
      const own = decisions.findLast(
        ({ peer, event }) => peer === call.peer && event < (call.response?.event ?? 0),
      )
      if (!lattice.leq(value, own?.value ?? lattice.bottom))
        yield { text: `more than was decided came of ${describeCall(history, call)}`, at: [call] }
    }
  },
}

/** A configuration, or a change to one, as the set of facts in it. */
function factsOf(added: Json | undefined, removed: Json | undefined): string[] {
  const facts = (verb: string, names: Json | undefined): string[] =>
    isList(names) ? names.map((name) => `${verb} ${quoted(name, Infinity)}`) : []
  return [...facts('add', added), ...facts('remove', removed)]
}

const changeOf = ({ operation }: Call): string[] => factsOf(operation.add, operation.remove)

function configurationIn(data: Json | undefined, history: History): string[] {
  const removed = fieldOf(data, 'removed')
  // A removed peer may or may not have been added, which the outputs do not say.
  const gone = factsOf(removed, removed)
  return [...factsOf(fieldOf(data, 'members'), []), ...gone].filter(
    (fact) => !foundingFacts(history).includes(fact),
  )
}

function foundingFacts({ setting }: History): string[] {
  const founders = foundersOf(setting).map((peer) => nameOf(setting, peer))
  return factsOf(founders, [])
}

const lacking = (facts: readonly string[], among: readonly string[]): string | undefined =>
  facts.find((fact) => !among.includes(fact))

function decidedStates(history: History): (Happening & { readonly value: Json; readonly facts: string[] })[] {
  return history.decisions
    .filter(({ peer }) => history.conduct[peer] !== 'byzantine')
    .map((decision) => ({ ...decision, facts: configurationIn(decision.detail, history) }))
}

/** Decisions form one chain in value and configuration together. */
const configurationChain: Property = {
  name: 'configuration-comparability',
  *violations(history) {
    const { lattice } = history.setting
    const chain = decidedStates(history).sort(
      (a, b) =>
        a.facts.length - b.facts.length ||
        Number(lattice.leq(b.value, a.value)) - Number(lattice.leq(a.value, b.value)),
    )
    for (const [i, upper] of chain.entries()) {
      const lower = chain[i - 1]
      if (!lower || (lattice.leq(lower.value, upper.value) && !lacking(lower.facts, upper.facts))) continue
      const shown = ({ peer, value, facts }: typeof upper): string =>
        `${nameIn(history, peer)} decided ${quoted(value)} after [${facts.join(', ')}]`
      yield { text: `${shown(lower)}, but ${shown(upper)}`, at: [lower, upper] }
    }
  },
}

/** Only requested changes happen, and an operation returns its own and all that were decided before it began. */
const configurationValidity: Property = {
  name: 'configuration-validity',
  *violations(history) {
    const decided = decidedStates(history)
    const requested = history.calls.flatMap(({ operation: { add, remove } }) => [
      ...factsOf(add, remove),
      ...factsOf(remove, []),
    ])
    for (const state of decided) {
      const stray = lacking(state.facts, requested)
      if (stray)
        yield {
          text: `${nameIn(history, state.peer)} decided to ${stray}, which nobody asked for`,
          at: [state],
        }
    }
    for (const { call } of readings(history)) {
      const due = [
        ...changeOf(call),
        ...decided.flatMap((state) => (precedes(state, call) ? state.facts : [])),
      ]
      const missed = lacking(due, [
        ...foundingFacts(history),
        ...configurationIn(call.response?.result, history),
      ])
      if (missed)
        yield { text: `the change to ${missed} is missing from ${describeCall(history, call)}`, at: [call] }
    }
  },
}

export const configurationProperties: readonly Property[] = [configurationChain, configurationValidity]
