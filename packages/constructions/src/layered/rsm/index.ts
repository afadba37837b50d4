// A replicated state machine whose updates commute: the store's sets, counters, registers, flags and maps.
import * as v from 'valibot'
import gwts from '#agreement/byzantine/gwts/index'
import { anyValue } from '#agreement/shared/procedures/arguments'
import { type Field, mapping, type Operation } from '#core'
import type { Json } from '#lattice'
import { stateMachineProperties } from '../../specifications/state-machine.js'
import { mapKey, objectName, passing } from '../fields.js'
import { layer } from '../layer.js'
import { objectTypes } from '../replica.js'

type Call = {
  readonly op: string
  readonly type: string
  readonly name: string
  readonly [argument: string]: Json
}

const object = {
  type: v.picklist(['set', 'removable-set', 'counter', 'max', 'flag', 'map']),
  name: objectName,
}

function update(op: string, fields: Readonly<Record<string, Field<Json>>>): Field<Call> {
  return v.pipe(
    mapping({ op: v.literal(op), ...object, ...fields }),
    passing((call) => objectTypes.check(call)),
  )
}

const consistency = v.optional(v.picklist(['linearizable', 'serializable']), 'linearizable')

export default layer<Call>(
  {
    id: 'rsm',
    summary: 'Replicated state machine with linearizable and serializable reads',
    paper: 'Faleiro, Rajamani, Rajan, Ramalingam and Vaswani, "Generalized Lattice Agreement", section 6',
    survivesLiars: true,
    agreements: 2,
    forms: {
      read: mapping({ op: v.literal('read'), ...object, consistency }),
      add: update('add', { value: anyValue }),
      remove: update('remove', { value: anyValue }),
      write: update('write', { value: anyValue }),
      raise: update('raise', {}),
      put: update('put', { key: mapKey, value: anyValue }),
      delete: update('delete', { key: mapKey }),
    },
    *perform({ type, name, ...call }, replica) {
      if (call.op !== 'read') {
        yield* replica.update({ type, name }, call)
        return null
      }
      return call.consistency === 'serializable'
        ? replica.peek({ type, name })
        : yield* replica.read({ type, name })
    },
    draw(peer, random) {
      const updates: Operation[] = [
        { op: 'add', type: 'set', value: `v${peer + 1}` },
        { op: 'add', type: 'counter', value: random.int(1, 9) },
        { op: 'put', type: 'map', key: random.pick(['x', 'y']), value: `v${peer + 1}` },
      ]
      return random
        .shuffled(updates)
        .slice(0, random.chance(0.3) ? 2 : 1)
        .flatMap((call) => [
          call,
          {
            op: 'read',
            type: call.type ?? null,
            consistency: random.chance(0.3) ? 'serializable' : 'linearizable',
          },
        ])
    },
    properties: stateMachineProperties,
    departures: [
      {
        printed: 'Algorithm 3, for serializability, returns from an update at once.',
        problem: 'A peer then need not read its own writes, and the two kinds of read cannot be mixed.',
        instead: 'Every update waits until it is learnt. Each read chooses whether to run a no-op first.',
      },
      {
        printed: 'Commands and no-ops are taken to be unique, and their authors honest.',
        problem:
          'Two equal increments would merge, and a liar could propose another peer’s next no-op in advance.',
        instead: 'Each is numbered and signed by its author.',
      },
    ],
  },
  gwts,
)
