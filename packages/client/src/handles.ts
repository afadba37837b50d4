import type { Json } from '#lattice'
import type { Command, ObjectName } from '#objects'
import type { Connection } from './connection.js'

/** A client or a space. They read alike, and differ in how they write. */
export interface Writer {
  readonly connection: Connection
  update(command: Command): Promise<unknown>
}

export type Fields = Readonly<Record<string, Json>>

/** A typed view of one object. The store does not check that its values are of the type that the caller names. */
export class Handle<Whole> {
  constructor(
    protected readonly scope: Writer,
    readonly object: ObjectName,
  ) {}

  async read(): Promise<Whole> {
    return (await this.scope.connection.read(this.object)).value as Whole
  }

  protected async part<Part>(key: Json): Promise<Part> {
    return (await this.scope.connection.read(this.object, { key })).value as Part
  }

  protected async update(operation: Fields): Promise<void> {
    await this.scope.update({ ...this.object, ...operation })
  }
}

export class GrowingSet<T extends Json> extends Handle<T[]> {
  add(value: T): Promise<void> {
    return this.update({ op: 'add', value })
  }

  has(value: T): Promise<boolean> {
    return this.part(value)
  }
}

export class RemovableSet<T extends Json> extends GrowingSet<T> {
  remove(value: T): Promise<void> {
    return this.update({ op: 'remove', value })
  }
}

/** A sum beyond ±(2^53 − 1) reads as a string of digits. */
export class Counter extends Handle<number | string> {
  add(value: number): Promise<void> {
    return this.update({ op: 'add', value })
  }
}

export class MaxRegister extends Handle<number | null> {
  write(value: number): Promise<void> {
    return this.update({ op: 'write', value })
  }
}

export class Flag extends Handle<boolean> {
  raise(): Promise<void> {
    return this.update({ op: 'raise' })
  }
}

export class LastWriterMap<T extends Json> extends Handle<Record<string, T>> {
  put(key: string, value: T): Promise<void> {
    return this.update({ op: 'put', key, value })
  }

  delete(key: string): Promise<void> {
    return this.update({ op: 'delete', key })
  }

  get(key: string): Promise<T | null> {
    return this.part(key)
  }
}
