import { equalData, printable, quoted, readable, type Statement } from '#core'
import { pairOf } from './pair.js'
import { demand } from './rejection.js'

/** What two statements must share to be about the same thing. The key period is not among them. */
const PLACE = ['protocol', 'instance', 'epoch', 'slot'] as const

/** The fields in which two messages differ, as each has them. */
function differences(a: Statement, b: Statement): readonly [string, string] {
  const only = (own: object, other: Readonly<Record<string, unknown>>): string =>
    quoted(
      readable(Object.fromEntries(Object.entries(own).filter(([key, item]) => !equalData(item, other[key])))),
    )
  return [only(a.message, { ...b.message }), only(b.message, { ...a.message })]
}

/** Two different messages in one slot. */
export function equivocation(statements: readonly Statement[]): string {
  const [a, b] = pairOf(statements, PLACE)
  demand(a.slot !== null, 'the statements have no slot, so a correct peer may make both')
  demand(!equalData(a.message, b.message), 'the two statements say the same thing')
  const [first, second] = differences(a, b)
  return (
    `${printable(a.signer)} signed both ${first} and ${second} in slot ${quoted(a.slot)} of ` +
    `${printable(a.protocol)}, instance ${a.instance}. A correct peer says only one thing in a slot.`
  )
}
