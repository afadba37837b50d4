// Commands that a user's type could not apply: it is unknown here, it refused them, or its join threw. History is pruned,
// so they are kept among the rows, and mending the module still brings them back.
import { isRecord, LatticeError, parseJson } from '#lattice'
import { qualified } from './names.js'
import { type Fields, ObjectError } from './object-type.js'
import { digestOf } from './owner.js'
import { type ObjectName, type Rows, Tables, type Walk } from './rows.js'
import { Authorized } from './space.js'

const PREFIX = '!kept\n'

export class JoinError extends ObjectError {
  constructor(readonly object: ObjectName) {
    super('the join threw')
  }
}

export interface Kept {
  readonly key: string
  readonly object: ObjectName
  readonly command: unknown
}

export function markBroken(tables: Tables): JoinError {
  tables.open('broken').set('', 1)
  return new JoinError(tables.object)
}

export function isBroken(tables: Tables): boolean {
  return tables.open('broken').has('')
}

export function mend(rows: Rows, { object }: Kept): void {
  const tables = new Tables(rows, object)
  if (isBroken(tables)) tables.open('broken').delete('')
}

/** What no module could ever take is not kept. */
export function keep(rows: Rows, command: unknown, space: string | undefined): void {
  if (!isRecord(command) || typeof command.type !== 'string' || typeof command.name !== 'string') return
  try {
    const parsed = space === undefined ? parseJson(command) : { space, command: parseJson(command) }
    rows.set(PREFIX + digestOf(parsed), JSON.stringify(parsed))
  } catch (error) {
    if (!(error instanceof LatticeError)) throw error
  }
}

function keptAt(key: string, row: Fields): Kept {
  const [space, command] = 'type' in row ? [undefined, row] : [String(row.space), row.command as Fields]
  const object = qualified({ type: String(command.type), name: String(command.name), space })
  return { key, object, command: space === undefined ? command : new Authorized(space, command) }
}

export function* keptIn(rows: Rows): Walk<Kept> {
  for (const row of rows.scan(PREFIX)) yield row && keptAt(row[0], JSON.parse(row[1]) as Fields)
}
