// A message's schema in words, for whoever writes a plugin.
import { meaningOf, type MessageSchema } from './fields.js'

/** The parts of valibot's schemas that say what they hold. */
interface Schema {
  readonly type: string
  readonly entries?: Readonly<Record<string, Schema>>
  readonly item?: Schema
  readonly wrapped?: Schema
  readonly options?: readonly unknown[]
  readonly literal?: unknown
}

function fieldsOf({ entries = {} }: Schema): [name: string, description: string][] {
  return Object.entries(entries).map(([name, field]) => [name, describe(field)])
}

function describe(schema: Schema): string {
  const { type, entries, item, wrapped, options = [] } = schema
  const role = meaningOf(schema)?.role
  if (role) return role
  if (entries) {
    if (Object.keys(entries).join() === 'signer,period,signature') return 'endorsement'
    return `{ ${fieldsOf(schema)
      .map((field) => field.join(': '))
      .join(', ')} }`
  }
  if (item) return `[${describe(item)}]`
  if (wrapped) return `${describe(wrapped)} or ${type === 'nullable' || type === 'null' ? 'null' : 'absent'}`
  if (type === 'picklist') return options.map((choice) => JSON.stringify(choice)).join(' or ')
  if (options.length > 0) return (options as readonly Schema[]).map(describe).join(' or ')
  return type === 'literal' ? JSON.stringify(schema.literal) : type === 'string' ? 'text' : type
}

/** By name, what each field but the type holds. */
export function describeFields(message: MessageSchema): Record<string, string> {
  return Object.fromEntries(fieldsOf(message).filter(([name]) => name !== 'type'))
}
