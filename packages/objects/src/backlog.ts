// Work that commands have released and that is yet to be done: the entries behind a gap in a log, a chain of payments, or
// a long operation that has come to count. It is kept in rows, so that it survives a restart, and leaves none when done.
import { type ObjectName, objectPrefix, type Rows, Table, Tables } from './rows.js'

/** An owner who may have something to go on with, or the digest of an operation that is to be applied. */
export type Work = { readonly owner: string } | { readonly digest: string }
type Task = Work & { readonly type: string; readonly name: string }

const idOf = (work: Work): string => ('owner' in work ? `owner ${work.owner}` : `digest ${work.digest}`)

/** A queue, so that a long chain of steps takes turns with the work on other objects. */
export class Backlog {
  readonly #tasks: Table<Task>
  readonly #ends: Table<readonly [first: number, next: number]>
  /** By object. */
  readonly #counts: Table<number>

  constructor(private readonly rows: Rows) {
    this.#tasks = new Table(rows, '!backlog\n')
    this.#ends = new Table(rows, '!backlog-ends\n')
    this.#counts = new Table(rows, '!backlog-count\n')
  }

  /** Whether there is work left on the object, or on any. */
  has(object?: ObjectName): boolean {
    return object ? this.#counts.has(objectPrefix(object)) : this.#ends.has('')
  }

  push({ type, name }: ObjectName, work: Work): void {
    const task = { type, name, ...work }
    const queued = new Tables(this.rows, task).open<1>('queued')
    if (queued.has(idOf(work))) return
    queued.set(idOf(work), 1)
    const [first, next] = this.#ends.get('') ?? [0, 0]
    this.#tasks.set(String(next), task)
    this.#ends.set('', [first, next + 1])
    this.#count(task, 1)
  }

  shift(): Task | undefined {
    const [first, next] = this.#ends.get('') ?? []
    const task = first === undefined ? undefined : this.#tasks.get(String(first))
    if (first === undefined || next === undefined || !task) return undefined
    this.#tasks.delete(String(first))
    if (first + 1 < next) this.#ends.set('', [first + 1, next])
    else this.#ends.delete('')
    this.#count(task, -1)
    new Tables(this.rows, task).open('queued').delete(idOf(task))
    return task
  }

  #count(object: ObjectName, by: number): void {
    const count = (this.#counts.get(objectPrefix(object)) ?? 0) + by
    if (count > 0) this.#counts.set(objectPrefix(object), count)
    else this.#counts.delete(objectPrefix(object))
  }
}
