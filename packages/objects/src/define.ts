// Types made from a lattice. An operation only joins values in, so the order cannot matter if the lattice's laws hold.
import { defineLattice, type Json, type Lattice, type LatticeDefinition, parseJson, quote } from '#lattice'
import { parseFields, text, textKey } from './fields.js'
import { isBroken, markBroken } from './kept.js'
import { objectLimits } from './limits.js'
import { type Fields, ObjectError, type ObjectType, refusing } from './object-type.js'
import { recordOf } from './shown.js'

export type ObjectTypeDefinition<T extends Json = Json> = {
  /** Lower-case letters, digits and dashes. It is the TYPE in a URL. */
  readonly name: string
  readonly lattice: LatticeDefinition<T>
  /** What a read shows of a lattice value. The default is the value itself. */
  view?(state: T): Json
} & (
  | {
      readonly keyed?: false
      /** The value that an operation joins into the object. Throws to refuse it. Must be a pure function. */
      effect(operation: Fields): T
    }
  | {
      /** The object is a map of lattice values, each stored, changed and read on its own. */
      readonly keyed: true
      effect(operation: Fields): Readonly<Record<string, T>>
    }
)

/** Adds types to a definition. A plain object works as well. */
export function defineObjectType<T extends Json>(
  definition: ObjectTypeDefinition<T>,
): ObjectTypeDefinition<T> {
  return definition
}

function checkDefinition(definition: unknown): asserts definition is ObjectTypeDefinition {
  if (typeof definition !== 'object' || definition === null) {
    throw new ObjectError('an object type is an object with name, lattice and effect')
  }
  const { name, effect, view }: Partial<Record<'name' | 'effect' | 'view', unknown>> = definition
  if (typeof name !== 'string' || !/^[a-z][a-z0-9-]{0,63}$/.test(name)) {
    throw new ObjectError("an object type's name is up to 64 lower-case letters, digits and dashes")
  }
  if (typeof effect !== 'function') throw new ObjectError(`type ${quote(name)} needs a function effect`)
  if (view !== undefined && typeof view !== 'function') {
    throw new ObjectError(`the view of type ${quote(name)} must be a function`)
  }
}

type Joins = readonly (readonly [key: string, value: Json])[]

function joinsOf(definition: ObjectTypeDefinition, lattice: Lattice, operation: Fields): Joins {
  if (!definition.keyed) return [['', lattice.parse(definition.effect(operation))]]
  const entries = Object.entries(definition.effect(operation))
  if (entries.length > objectLimits.effects) {
    throw new ObjectError(`the operation changes over ${objectLimits.effects} keys`)
  }
  return entries.map(([key, value]) => [parseFields(text, key), lattice.parse(value)])
}

/** The type of a definition, which may be a module's unchecked export. */
export function objectTypeFrom(definition: unknown): ObjectType<Joins> {
  checkDefinition(definition)
  const lattice = defineLattice(definition.lattice)
  const view = (state: Json = lattice.bottom): Json =>
    definition.view ? refusing(() => parseJson(definition.view?.(state))) : state
  return {
    name: definition.name,
    kind: 'idempotent',
    parse(fields) {
      // The user's code sees only data within the limits.
      parseJson(fields)
      return { body: joinsOf(definition, lattice, fields) }
    },
    apply(tables, joins) {
      const states = tables.open('value')
      let hasFailed = false
      for (const [key, value] of joins) {
        const held = states.get(key) ?? lattice.bottom
        let joined: Json
        try {
          joined = lattice.join(held, value)
        } catch {
          hasFailed = true
          continue
        }
        states.set(key, joined)
      }
      // Skipping the operation would make the value depend on the order, and stopping would stop every object.
      if (hasFailed) throw markBroken(tables)
    },
    checkIntact(tables) {
      if (!isBroken(tables)) return
      throw new ObjectError(
        `the join of type ${quote(definition.name)} threw on this object; mend its module, and replicas rebuild it`,
      )
    },
    value: (states) => (definition.keyed ? recordOf(states, (state) => view(state)) : view(states.get(''))),
    ...(definition.keyed && {
      part: (states, key) => view(states.get(textKey(key))),
      listing: { show: view, touches: (joins) => joins.map(([key]) => key) },
    }),
  }
}
