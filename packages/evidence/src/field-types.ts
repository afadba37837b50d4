// The types of the fields in signed bodies, under the names that docs/evidence.md gives them.
import * as v from 'valibot'
import { limits } from '#core'

export const count = v.pipe(v.number(), v.safeInteger(), v.minValue(0))
export const name = v.pipe(v.string(), v.maxLength(limits.nameLength))
export const digest = v.pipe(v.string(), v.regex(/^[0-9a-f]{64}$/))
export const bytes = v.instance(Uint8Array)
