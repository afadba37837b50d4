// A flag that any peer may raise and none can lower. A liar can raise it, as anyone can, and do no more.
import * as v from 'valibot'
import gwts from '#agreement/byzantine/gwts/index'
import { mapping } from '#core'
import { abortFlagProperties } from '../../specifications/state-machine.js'
import { objectName } from '../fields.js'
import { layer, RECONFIGURABLE_PAPER } from '../layer.js'

export default layer<{ readonly op: 'abort' | 'check'; readonly name: string }>(
  {
    id: 'abort-flag',
    summary: 'A linearizable flag that can only be raised',
    paper: `${RECONFIGURABLE_PAPER}, section 6.2`,
    survivesLiars: true,
    agreements: 1,
    forms: {
      abort: mapping({ op: v.literal('abort'), name: objectName }),
      check: mapping({ op: v.literal('check'), name: objectName }),
    },
    *perform({ op, name }, replica) {
      if (op === 'check') return yield* replica.read({ type: 'flag', name })
      yield* replica.update({ type: 'flag', name }, { op: 'raise' })
      return null
    },
    draw: (_, random) =>
      Array.from({ length: random.int(2, 3) }, () => ({
        op: random.chance(0.3) ? 'abort' : 'check',
        name: random.pick(['x', 'y']),
      })),
    properties: abortFlagProperties,
  },
  gwts,
)
