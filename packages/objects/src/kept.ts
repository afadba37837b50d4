// Commands that a user's type could not apply: it is unknown here, it refused them, or its join threw. History is pruned,
// so they are kept among the rows, and mending the module still brings them back.
import { isRecord, LatticeError, parseJson } from '#lattice'
import { ObjectError } from './object-type.js'
import { digestOf } from './owner.js'
import { type ObjectName, type Rows, Tables, type Walk } from './rows.js'

const PREFIX = '!kept\n'

export class JoinError extends ObjectError {
  constructor(readonly object: ObjectName) {
    super('the join threw')
  }
}

export interface Kept {
  readonly key: string
  readonly command: ObjectName
}

export function markBroken(tables: Tables): JoinError {
  tables.open('broken').set('', 1)
  return new JoinError(tables.object)
}

export function isBroken(tables: Tables): boolean {
  return tables.open('broken').has('')
}

export function mend(rows: Rows, { command }: Kept): undefined {
  const tables = new Tables(rows, command)
  if (isBroken(tables)) tables.open('broken').delete('')
}

/** What no module could ever take is not kept. */
export function keep(rows: Rows, command: unknown): void {
  if (!isRecord(command) || typeof command.type !== 'string' || typeof command.name !== 'string') return
  try {
    const parsed = parseJson(command)
    rows.set(PREFIX + digestOf(parsed), JSON.stringify(parsed))
  } catch (error) {
    if (!(error instanceof LatticeError)) throw error
  }
}

export function* keptIn(rows: Rows): Walk<Kept> {
  for (const row of rows.scan(PREFIX)) yield row && { key: row[0], command: JSON.parse(row[1]) as ObjectName }
}
