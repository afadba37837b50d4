// The shape of a scenario. What depends on the protocol, the lattice or the peers' names is checked afterwards.
import * as v from 'valibot'
import { duration, isRecord, limits, mapping, peerName, quoted, roles, versionOne, wholeNumber } from '#core'
import { MAX_KEY_DEPTH } from '#crypto'
import { labLimits } from '../limits.js'

const anything = v.optional(v.unknown())
const time = v.optional(duration)

export function listOf<T>(item: v.GenericSchema<unknown, T>, limit: number): v.GenericSchema<unknown, T[]> {
  const length = v.check<unknown[], string>((list) => list.length <= limit, `the limit is ${limit} entries`)
  return v.pipe(v.array(v.unknown()), length, v.array(item))
}

export const operation = v.pipe(
  v.custom<object>(isRecord, (issue) => `expected { op: NAME, … }, found ${quoted(issue.input)}`),
  v.looseObject({ op: v.string(), at: time }, 'is missing; add it'),
)

export const operationList = listOf(operation, labLimits.inputs)

const peer = mapping({
  name: peerName,
  propose: anything,
  proposals: anything,
  start: time,
  times: v.optional(listOf(duration, labLimits.inputs)),
  operations: v.optional(operationList),
  behavior: anything,
  role: v.optional(v.picklist(roles)),
  operator: v.optional(v.boolean()),
})

export const peerList = v.pipe(listOf(peer, limits.peers), v.minLength(1, 'a run needs a peer'))
export const peerCount = wholeNumber(1, limits.peers)

const network = mapping({
  delay: time,
  jitter: time,
  partitions: v.optional(
    listOf(
      mapping({ groups: v.array(v.array(v.string())), from: time, until: duration }),
      labLimits.partitions,
    ),
  ),
  regions: v.optional(
    listOf(
      mapping({ name: peerName, peers: anything, to: v.optional(v.record(v.string(), duration)) }),
      limits.peers,
    ),
  ),
  reorder: v.optional(v.boolean()),
  timelyFrom: time,
  rules: v.optional(
    listOf(
      mapping({
        from: anything,
        to: anything,
        type: anything,
        where: v.optional(v.record(v.string(), v.unknown())),
        after: time,
        before: time,
        delay: duration,
      }),
      labLimits.rules,
    ),
  ),
  scheduler: anything,
})

const restart = mapping({
  peer: v.optional(v.string()),
  at: time,
  after: v.optional(wholeNumber(0)),
  on: v.optional(v.string()),
  skip: v.optional(wholeNumber(0)),
  down: time,
  again: v.optional(v.boolean()),
})

const reset = mapping({ between: v.unknown(), at: duration, down: time })

export const scenarioSchema = mapping({
  version: v.optional(versionOne),
  protocol: anything,
  options: anything,
  faults: v.optional(wholeNumber(0, limits.peers)),
  lattice: anything,
  admit: v.optional(mapping({ maxSize: v.optional(wholeNumber(0)) })),
  seed: v.optional(wholeNumber(0)),
  peers: anything,
  network: v.optional(network),
  restarts: v.optional(listOf(restart, labLimits.restarts)),
  resets: v.optional(listOf(reset, labLimits.resets)),
  beyondBound: v.optional(v.boolean()),
  timeout: time,
  round: v.optional(v.pipe(duration, v.gtValue(0, 'a round must take some time'))),
  interval: time,
  keyDepth: v.optional(wholeNumber(0, MAX_KEY_DEPTH)),
})

export type WrittenScenario = v.InferOutput<typeof scenarioSchema>
export type WrittenPeer = v.InferOutput<typeof peer>
export type WrittenNetwork = v.InferOutput<typeof network>
