// A snapshot whose every slot any peer may write. It is the store's map: a write reads first, and outranks what it read.
import * as v from 'valibot'
import gwts from '#agreement/byzantine/gwts/index'
import { anyValue } from '#agreement/shared/procedures/arguments'
import { mapping, type Operation } from '#core'
import type { Json } from '#lattice'
import { multiWriterProperties } from '../../specifications/state-machine.js'
import { mapKey, objectName } from '../fields.js'
import { layer, RECONFIGURABLE_PAPER } from '../layer.js'

type Call = { readonly name: string } & (
  { readonly op: 'update'; readonly slot: string; readonly value: Json } | { readonly op: 'scan' }
)

export default layer<Call>(
  {
    id: 'mw-snapshot',
    summary: 'Multi-writer atomic snapshot',
    paper: `${RECONFIGURABLE_PAPER}, section 7`,
    survivesLiars: true,
    agreements: 2,
    forms: {
      update: mapping({ op: v.literal('update'), slot: mapKey, value: anyValue, name: objectName }),
      scan: mapping({ op: v.literal('scan'), name: objectName }),
    },
    *perform(call, replica) {
      const slots = { type: 'map', name: call.name }
      if (call.op === 'scan') return yield* replica.read(slots)
      yield* replica.update(slots, { op: 'put', key: call.slot, value: call.value })
      return null
    },
    draw: (peer, random) =>
      Array.from({ length: random.chance(0.15) ? 2 : 1 }, (_, i): Operation[] => [
        { op: 'update', slot: random.pick(['x', 'y']), value: `v${peer + 1}.${i + 1}` },
        { op: 'scan' },
      ]).flatMap((pair) => random.shuffled(pair)),
    properties: multiWriterProperties,
    departures: [
      {
        printed: 'Figure 4: an update writes the sequence number that it read, plus one.',
        problem: 'A liar can write the largest number, and no later update takes effect.',
        instead:
          'The number is the size of the set of commands that was read. A write counts only once the set is that large.',
      },
    ],
  },
  gwts,
)
