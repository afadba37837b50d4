// Turns a file of JSON Lines or CSV into commands, each with the line that it came from.
import { extname } from 'node:path'
import { digestOf, InputError, isRecord, printable, quoted, suggestion } from '#core'
import { csvRowsOf, errorAt, flawOf, readText } from '#files'
import { type Json, quote } from '#lattice'
import { builtInTypes, type Command, ObjectError, type ObjectName, Objects } from '#objects'
import { apiLimits } from '#store/limits'

const FILE_BYTES = 256 * 2 ** 20
const FORMATS: Readonly<Record<string, string>> = {
  '.csv': 'csv',
  '.tsv': 'csv',
  '.jsonl': 'jsonl',
  '.ndjson': 'jsonl',
}

export interface ImportFlags {
  readonly format?: string
  /** The field or column that holds a map's key. */
  readonly key?: string
  readonly header: boolean
}

type Lined<T> = readonly [line: number, item: T]

function* jsonLinesOf(path: string, text: string): Generator<Lined<Json>> {
  for (const [index, each] of text.split('\n').entries()) {
    if (each.trim() === '') continue
    const flaw = flawOf(each)
    if (flaw) throw errorAt(path, index + 1, flaw.problem)
    let record: Json
    try {
      record = JSON.parse(each) as Json
    } catch {
      throw errorAt(path, index + 1, 'this is not a line of JSON')
    }
    yield [index + 1, record]
  }
}

/** Every cell stays text, since a guess would turn a postcode or an account's number into another. */
function* csvRecordsOf(
  path: string,
  text: string,
  hasHeader: boolean,
): Generator<Lined<Record<string, string>>> {
  let columns: readonly string[] | undefined
  for (const { line, cells } of csvRowsOf(path, text)) {
    if (!columns) {
      const names = cells.map((cell, i) => (hasHeader ? cell.trim() : `column ${i + 1}`))
      columns =
        !hasHeader && cells.length === 2 ? ['key', 'value'] : names.slice(0, names.findLastIndex(Boolean) + 1)
      if (columns.includes('') || new Set(columns).size < columns.length)
        throw errorAt(path, line, 'each column needs a name of its own; without a header, add --no-header')
      if (hasHeader) continue
    }
    if (cells.length < columns.length || cells.slice(columns.length).some(Boolean))
      throw errorAt(path, line, `this row has ${cells.length} cells, and the first has ${columns.length}`)
    yield [line, Object.fromEntries(columns.map((column, i) => [column, cells[i] ?? '']))]
  }
}

function putOf(record: Json, given: string | undefined): object {
  if (!isRecord(record)) throw new ObjectError('expected an object, such as {"key":"k","value":1}')
  const fields = Object.keys(record)
  const named = (name: string): string | undefined => fields.find((each) => each.toLowerCase() === name)
  const field = given ?? named('key') ?? named('id') ?? 'key'
  if (!Object.hasOwn(record, field))
    throw new ObjectError(
      `there is no ${quote(field)} to be the key; give --key, where ${suggestion(field, fields)}`,
    )
  const key = record[field]
  if (key === '' || (typeof key !== 'string' && !Number.isSafeInteger(key)))
    throw new ObjectError(`its key is ${quoted(key)}; expected text or a whole number`)
  const other = fields.length === 2 ? named('value') : undefined
  return {
    op: 'put',
    key: typeof key === 'string' ? key : JSON.stringify(key),
    value: other === undefined || other === field ? record : record[other],
  }
}

function operationOf(type: string, record: Json, isCsv: boolean, { key }: ImportFlags): object {
  if (type === 'map') return putOf(record, key)
  const cells = isCsv && isRecord(record) ? Object.values(record) : []
  if (type === 'set' || type === 'removable-set')
    return { op: 'add', value: cells.length === 1 ? cells[0] : record }
  if (isRecord(record) && typeof record.op === 'string') return record
  throw new ObjectError(`for a ${type}, each line is an operation with its "op"`)
}

export interface Import {
  readonly count: number
  commands(): Generator<Lined<Command>>
}

/** Checks the whole file first, so that a fault in it leaves the store as it was. */
export async function importOf(
  path: string,
  { type, name }: ObjectName,
  cluster: string,
  flags: ImportFlags,
): Promise<Import> {
  const format = flags.format ?? FORMATS[extname(path).toLowerCase()]
  const text = await readText(path, FILE_BYTES)
  if (format === undefined)
    throw new InputError(printable(`${path} is neither .csv nor .jsonl; add --format csv or --format jsonl`))
  if (flags.key !== undefined && type !== 'map') throw new InputError('--key is for a map')
  const kind = builtInTypes.find((each) => each.name === type)?.kind
  const file = kind === 'counted' && digestOf(digestOf(text.match(/[^]{1,1000000}/gu)?.map(digestOf) ?? []))
  function* commands(check?: (command: Command, line: number) => void): Generator<Lined<Command>> {
    for (const [line, record] of format === 'csv'
      ? csvRecordsOf(path, text, flags.header)
      : jsonLinesOf(path, text)) {
      try {
        // With an id, importing the same file again counts nothing twice.
        const command = {
          ...(file && { id: `${file}/${line}` }),
          ...operationOf(type, record, format === 'csv', flags),
          type,
          name,
        }
        check?.(command, line)
        yield [line, command]
      } catch (error) {
        throw error instanceof ObjectError ? errorAt(path, line, error.message) : error
      }
    }
  }
  const [objects, keys] = [new Objects({ id: cluster, f: 0, era: 0 }), new Map<unknown, Lined<string>>()]
  function check(command: Command, line: number): void {
    const written = JSON.stringify(command)
    if (Buffer.byteLength(written) > apiLimits.commandBytes)
      throw new ObjectError(`it is over the ${apiLimits.commandBytes} bytes of an update`)
    if (kind && !('signature' in command)) objects.check(command)
    if (type !== 'map') return
    // The writes are concurrent, so the later line would not be sure to win.
    const [digest, earlier] = [digestOf(written), keys.get(command.key)]
    if (earlier && earlier[1] !== digest)
      throw new ObjectError(`line ${earlier[0]} has another value for the key ${quoted(command.key)}`)
    keys.set(command.key, [line, digest])
  }
  let count = 0
  for (const walk = commands(check); !walk.next().done;) count++
  if (count === 0)
    throw errorAt(
      path,
      undefined,
      `it has no rows${format === 'csv' && flags.header ? ' under its header' : ''}`,
    )
  return { count, commands }
}
