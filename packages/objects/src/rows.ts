// Object state is a flat map from text keys to JSON text, so that it can live in a `Map` or on a disk alike.
import type { Json } from '#lattice'

export interface ObjectName {
  readonly type: string
  readonly name: string
  /** The public key of the space that it is in, if any. Inside a replica that is part of the name instead. */
  readonly space?: string
}

export type Row = readonly [key: string, text: string]

/**
 * A walk that may take long. It gives `undefined` wherever it has worked and found nothing, so that whoever drives it
 * can stop for a while.
 */
export type Walk<T> = Iterable<T | undefined>

export interface Rows {
  /** Given a length, it may give only that much of the text's start, at a cost that follows the length and not the row. */
  get(key: string, length?: number): string | undefined
  /** `undefined` deletes the row. */
  set(key: string, text: string | undefined): void
  /** In the order of their keys' code points, from a key on. It gives them as they were when it began. */
  scan(prefix: string, from?: string): Walk<Row>
}

/** The rows under one prefix, which all have one shape. */
export class Table<T extends Json> {
  constructor(
    private readonly rows: Rows,
    private readonly prefix: string,
  ) {}

  get(key: string): T | undefined {
    const text = this.rows.get(this.prefix + key)
    // Only `set` writes under this prefix.
    return text === undefined ? undefined : (JSON.parse(text) as T)
  }

  has(key: string): boolean {
    return this.start(key, 1) !== undefined
  }

  /** At least this much of the row's text, if it has as much. A short command must not cost the reading of a long row. */
  start(key: string, length: number): string | undefined {
    return this.rows.get(this.prefix + key, length)
  }

  set(key: string, row: T): void {
    this.rows.set(this.prefix + key, JSON.stringify(row))
  }

  delete(key: string): void {
    this.rows.set(this.prefix + key, undefined)
  }

  /** What `pick` makes of each row whose key starts so, and sorts after a key. */
  *walk<Picked>(pick: (key: string, row: T) => Picked | undefined, start = '', after?: string): Walk<Picked> {
    const from = after === undefined ? undefined : `${this.prefix}${after}\0`
    for (const row of this.rows.scan(this.prefix + start, from))
      yield row && pick(row[0].slice(this.prefix.length), JSON.parse(row[1]) as T)
  }
}

/** Starts the key of every row of an object. Names hold no control character, so no prefix starts another. */
export function objectPrefix({ type, name }: ObjectName): string {
  return `${type}\n${name}\n`
}

/** One object's tables. */
export class Tables {
  readonly #prefix: string

  constructor(
    private readonly rows: Rows,
    readonly object: ObjectName,
  ) {
    this.#prefix = objectPrefix(object)
  }

  open<T extends Json>(table: string): Table<T> {
    return new Table(this.rows, `${this.#prefix}${table}\n`)
  }
}
