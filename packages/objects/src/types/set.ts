import type { Json } from '#lattice'
import * as v from 'valibot'
import { json, parseFields } from '../fields.js'
import { memberKey, membersOf } from '../members.js'
import type { ObjectType } from '../object-type.js'

const add = v.strictObject({ op: v.literal('add'), value: json })

/** A set that only grows. An add reads nothing, which makes it the cheapest update. */
export const set: ObjectType<Json, 1> = {
  name: 'set',
  kind: 'idempotent',
  parse: (fields) => ({ body: parseFields(add, fields).value }),
  apply: (tables, member) => tables.open('value').set(memberKey(member), 1),
  value: (members) => membersOf(members, (row) => row !== undefined),
  part: (members, member) => members.get(memberKey(member)) !== undefined,
  listing: { areMembers: true, show: () => true, touches: (member) => [memberKey(member)] },
}
