// The one-shot tasks. They have no sequential specification, so each is judged by its own conditions.
import { describeCall, groupBy, honestCalls, precedes } from '#agreement/shared/history'
import { type Call, equalData, type History, isRecord, type Property } from '#core'
import type { Json } from '#lattice'

/** A call that returned, among all the calls to its instance of the task. */
interface Case {
  readonly call: Call
  readonly result: Json
  readonly calls: readonly Call[]
  /** The inputs of the calls that had begun by the time that it returned. */
  readonly inputs: readonly (Json | undefined)[]
}

function* casesOf(history: History): Iterable<Case> {
  const instances = groupBy(honestCalls(history), ({ operation }) => JSON.stringify(operation.name))
  for (const calls of instances.values()) {
    for (const call of calls) {
      const { response } = call
      if (!response) continue
      const inputs = calls
        .filter((other) => !precedes(response, other))
        .map(({ operation }) => operation.value)
      yield { call, result: response.result, calls, inputs }
    }
  }
}

function condition(name: string, complaint: string, fails: (subject: Case) => boolean): Property {
  return {
    name,
    *violations(history) {
      for (const subject of casesOf(history)) {
        if (fails(subject))
          yield { text: `${complaint}: ${describeCall(history, subject.call)}`, at: [subject.call] }
      }
    },
  }
}

/** No call that `binds` may have returned beside one that `clashes` with it. */
function agreement(
  binds: (result: Json) => boolean,
  clashes: (bound: Call, other: Call) => boolean,
): Property {
  return {
    name: 'agreement',
    *violations(history) {
      for (const { call, result, calls } of casesOf(history)) {
        const rival = binds(result) && calls.find((other) => other.response && clashes(call, other))
        if (rival)
          yield {
            text: `${describeCall(history, call)}, clashes with ${describeCall(history, rival)}`,
            at: [call, rival],
          }
      }
    },
  }
}

const valueIn = (result: Json | undefined): Json | undefined => (isRecord(result) ? result.value : undefined)
const isUnanimous = ({ inputs }: Case): boolean => inputs.every((input) => equalData(input, inputs[0]))
const commits = (result: Json): boolean => isRecord(result) && result.outcome === 'commit'
const outputsDiffer = (a: Call, b: Call): boolean =>
  !equalData(valueIn(a.response?.result), valueIn(b.response?.result))

const validity = condition(
  'validity',
  'nobody had proposed the value',
  ({ result, inputs }) => result !== null && !inputs.some((input) => equalData(input, valueIn(result))),
)

export const conflictDetectorProperties: readonly Property[] = [
  condition(
    'convergence',
    'all inputs were equal',
    (subject) => isUnanimous(subject) && subject.result !== false,
  ),
  agreement(
    (result) => result === false,
    (a, b) => b.response?.result === false && !equalData(a.operation.value, b.operation.value),
  ),
]

export const commitAdoptProperties: readonly Property[] = [
  validity,
  condition(
    'convergence',
    'all inputs were equal',
    (subject) => isUnanimous(subject) && !commits(subject.result),
  ),
  agreement(commits, outputsDiffer),
]

export const safeAgreementProperties: readonly Property[] = [
  validity,
  agreement(
    (result) => result !== null,
    (a, b) => b.response?.result !== null && outputsDiffer(a, b),
  ),
  condition(
    'non-triviality',
    'every participant returned, and none with a value',
    ({ call, calls }) => call === calls[0] && calls.every(({ response }) => response?.result === null),
  ),
]
