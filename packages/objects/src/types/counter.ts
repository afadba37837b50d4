import * as v from 'valibot'
import { integer, parseFields } from '../fields.js'
import type { ObjectType } from '../object-type.js'

const add = v.strictObject({ op: v.literal('add'), value: integer })

/**
 * A sum of whole numbers. It is kept as a big integer, because rounding would make it depend on the order, and
 * reads as a string of digits once a JSON number can no longer hold it exactly.
 */
export const counter: ObjectType<number, string> = {
  name: 'counter',
  kind: 'counted',
  parse: (fields) => ({ body: parseFields(add, fields).value }),
  apply(tables, amount) {
    const sum = tables.open<string>('value')
    sum.set('', String(BigInt(sum.get('') ?? 0) + BigInt(amount)))
  },
  value(shown) {
    const sum = shown.get('') ?? '0'
    return Number.isSafeInteger(Number(sum)) ? Number(sum) : sum
  },
}
