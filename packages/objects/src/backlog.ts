// Work that commands have released and that is yet to be done: the entries behind a gap in a log, or a chain of
// payments. It is kept in rows, so that it survives a restart, and it leaves no row once it is done.
import { type ObjectName, objectPrefix, type Rows, Table, Tables } from './rows.js'

type Task = { readonly type: string; readonly name: string; readonly owner: string }

/** A stack of owners who may have something to go on with. */
export class Backlog {
  readonly #stack: Table<Task>
  readonly #size: Table<number>

  constructor(private readonly rows: Rows) {
    this.#stack = new Table(rows, '!backlog\n')
    this.#size = new Table(rows, '!backlog-size\n')
  }

  /** Whether there is work left on the object, or on any. */
  has(object?: ObjectName): boolean {
    return this.#size.has(object ? objectPrefix(object) : '')
  }

  push({ type, name }: ObjectName, owner: string): void {
    const task = { type, name, owner }
    const queued = new Tables(this.rows, task).open<1>('queued')
    if (queued.has(owner)) return
    queued.set(owner, 1)
    this.#stack.set(String(this.#resize('', 1) - 1), task)
    this.#resize(objectPrefix(task), 1)
  }

  pop(): Task | undefined {
    if (!this.has()) return undefined
    const place = String(this.#resize('', -1))
    const task = this.#stack.get(place)
    this.#stack.delete(place)
    if (!task) return undefined
    this.#resize(objectPrefix(task), -1)
    new Tables(this.rows, task).open('queued').delete(task.owner)
    return task
  }

  #resize(key: string, by: number): number {
    const size = (this.#size.get(key) ?? 0) + by
    if (size > 0) this.#size.set(key, size)
    else this.#size.delete(key)
    return size
  }
}
