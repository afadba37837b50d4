import { compareMembers, type Json } from '#lattice'
import { AGENDA_PREFIX, endorsementIn } from './endorsement.js'
import { qualified } from './names.js'
import type { Objects, Origin } from './objects.js'
import type { ObjectName, Rows } from './rows.js'
import { textOf } from './shown.js'

/** One replica's objects, held in memory, over any protocol that learns growing and comparable sets of commands. */
export class MemoryObjects {
  readonly rows = new Map<string, string>()
  readonly #rows: Rows = {
    get: (key) => this.rows.get(key),
    set: (key, text) => (text === undefined ? this.rows.delete(key) : this.rows.set(key, text)),
    scan: (prefix, from = '') =>
      [...this.rows]
        .filter(([key]) => key.startsWith(prefix) && compareMembers(key, from) >= 0)
        .sort(([a], [b]) => compareMembers(a, b)),
  }

  constructor(private readonly objects: Objects) {}

  /** Whether the command was well formed. */
  apply(command: unknown, origin: Origin): boolean {
    const applied = [...this.objects.unpack([command], origin)].map((each) =>
      this.objects.apply(this.#rows, each, origin),
    )
    while (this.objects.resume(this.#rows));
    return !applied.includes(undefined)
  }

  read(object: ObjectName, key?: Json): Json {
    const shown = this.objects.show(this.#rows, qualified(object), this.objects.checkRead(object, key))
    return JSON.parse([...textOf(shown)].join('')) as Json
  }

  /** The endorsements that this replica should submit. Ask only when exactly a learnt set has been applied. */
  agenda(epoch = 0): Json[] {
    return [...this.rows]
      .filter(([key]) => key.startsWith(AGENDA_PREFIX))
      .flatMap(([, text]) => endorsementIn(epoch, text) ?? [])
  }
}
