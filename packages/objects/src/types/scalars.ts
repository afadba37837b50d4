import { boolean, max } from '#lattice'
import * as v from 'valibot'
import { defineObjectType, objectTypeFrom } from '../define.js'
import { parseFields } from '../fields.js'

const write = v.strictObject({ op: v.literal('write'), value: v.number() })

/** The largest number written, or null. */
export const maxRegister = objectTypeFrom(
  defineObjectType({ name: 'max', lattice: max, effect: (fields) => parseFields(write, fields).value }),
)

const raise = v.strictObject({ op: v.literal('raise') })

/** False until it is raised. */
export const flag = objectTypeFrom(
  defineObjectType({
    name: 'flag',
    lattice: boolean,
    effect(fields) {
      parseFields(raise, fields)
      return true
    },
  }),
)
