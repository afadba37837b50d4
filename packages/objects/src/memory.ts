import type { Json } from '#lattice'
import { AGENDA_PREFIX } from './endorsement.js'
import type { ObjectName } from './object-type.js'
import type { Objects, Origin } from './objects.js'

/** One replica's objects, held in memory, over any protocol that learns growing and comparable sets of commands. */
export class MemoryObjects {
  readonly rows = new Map<string, Json>()

  constructor(private readonly objects: Objects) {}

  /** Whether the command was well formed. */
  apply(command: unknown, origin: Origin): boolean {
    return this.objects.apply(this.rows, command, origin) !== undefined
  }

  read(object: ObjectName, key?: Json): Json {
    const part = this.objects.checkRead(object, key)
    this.objects.checkIntact(this.rows, object)
    return part === undefined
      ? this.objects.value(this.rows, object)
      : this.objects.part(this.rows, object, part)
  }

  /** The endorsements that this replica should submit. Ask only when exactly a learnt set has been applied. */
  agenda(): Json[] {
    return [...this.rows].filter(([key]) => key.startsWith(AGENDA_PREFIX)).map(([, command]) => command)
  }
}
