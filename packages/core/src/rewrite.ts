import * as v from 'valibot'
import type { Lattice } from '#lattice/lattice'
import { isList, isRecord } from './encoding.js'
import { type Field, type FieldRole, meaningOf } from './fields.js'

/** A part of a message, as its schema describes it. `choices` come with a `choice`. */
export interface Part {
  readonly role: FieldRole | 'list' | 'nullable' | 'choice'
  readonly path: readonly (string | number)[]
  readonly data: unknown
  readonly choices?: readonly unknown[]
  /** Of a `value`. It is not the run's where a protocol agrees on something of its own underneath. */
  readonly lattice?: Lattice
}

/** The parts of valibot's schemas that hold other schemas. */
interface Composite {
  readonly type: string
  readonly entries?: Readonly<Record<string, Field>>
  readonly item?: Field
  readonly wrapped?: Field
  readonly options?: readonly unknown[]
}

/** A copy of well-formed data in which each part, innermost first, is what `edit` returns for it. */
export function rewrite(field: Field, data: unknown, edit: (part: Part) => unknown): unknown {
  function visit(schema: Composite, data: unknown, path: Part['path']): unknown {
    const meaning = meaningOf(schema)
    if (meaning) return edit({ role: meaning.role, lattice: meaning.lattice, path, data })
    const { type, entries, item, wrapped, options } = schema
    if (entries && isRecord(data)) {
      const copy = { ...data }
      for (const key of Object.keys(data)) {
        const entry = Object.hasOwn(entries, key) ? entries[key] : undefined
        if (entry) copy[key] = visit(entry, data[key], [...path, key])
      }
      return copy
    }
    if (item && isList(data)) {
      return edit({ role: 'list', path, data: data.map((inner, i) => visit(item, inner, [...path, i])) })
    }
    if (wrapped && data != null) return edit({ role: 'nullable', path, data: visit(wrapped, data, path) })
    if (type === 'picklist') return edit({ role: 'choice', path, data, choices: options })
    const fitting = (options as readonly Field[] | undefined)?.find((option) => v.is(option, data))
    return fitting ? visit(fitting, data, path) : data
  }
  return visit(field, data, [])
}
