// Object state is a flat map from text keys to JSON, so that it can live in a `Map` or in a database alike.
import type { Json } from '#lattice'

export interface ObjectName {
  readonly type: string
  readonly name: string
}

/** A `Map<string, Json>` is one. Rows are never changed in place. */
export interface Rows {
  get(key: string): Json | undefined
  set(key: string, row: Json): unknown
  delete(key: string): unknown
}

export type Row = readonly [key: string, row: Json]

/** The rows under one prefix, which all have one shape. */
export class Table<T extends Json> {
  constructor(
    private readonly rows: Rows,
    private readonly prefix: string,
  ) {}

  get(key: string): T | undefined {
    // Only `set` writes under this prefix.
    return this.rows.get(this.prefix + key) as T | undefined
  }

  set(key: string, row: T): void {
    this.rows.set(this.prefix + key, row)
  }

  delete(key: string): void {
    this.rows.delete(this.prefix + key)
  }
}

/** Starts the key of every row of an object. Names hold no control character, so no prefix starts another. */
export function objectPrefix({ type, name }: ObjectName): string {
  return `${type}\n${name}\n`
}

/** Starts the keys of the rows that make up an object's whole value. */
export function valuePrefix(object: ObjectName): string {
  return `${objectPrefix(object)}value\n`
}

/** One object's tables. */
export class Tables {
  readonly #prefix: string

  constructor(
    private readonly rows: Rows,
    object: ObjectName,
  ) {
    this.#prefix = objectPrefix(object)
  }

  open<T extends Json>(table: string): Table<T> {
    return new Table(this.rows, `${this.#prefix}${table}\n`)
  }
}
