// Turns rows into the text of values, a slice at a time. Those who want the same value share the work and the text.
import { toHex } from '#crypto'
import type { Json } from '#lattice'
import { type ObjectName, type Objects, type Rows, type Shown, textOf } from '#objects'
import { apiLimits } from './limits.js'
import type { Context, Job } from './pacer.js'
import { answerTooLarge, replicaFull } from './problem.js'
import type { Settled, State } from './state.js'
import { type Budget, Text } from './text.js'

export interface ChangesQuery {
  /** The default is the cut of the answer. */
  readonly since?: readonly number[]
  readonly prefix: string
  /** Both come from the `next` of the step before. */
  readonly until?: readonly number[]
  readonly after?: string
}

export interface Read extends ObjectName {
  /** As JSON text, which takes far less memory than the key itself may. */
  readonly key?: string
  /** For a page of a list, in place of the value. */
  readonly page?: (rows: Rows) => Shown
  /** For a step of the feed, which becomes a page once the history has been gone through. */
  readonly changes?: ChangesQuery
}

/** A value that is on its way to some callers. */
interface Shared {
  readonly text: Promise<Text>
  /** The serials of the settled states in which the object is as it was read. */
  readonly from: number
  until: number
  isDone: boolean
  callers: number
  digest?: Promise<string>
  end(): void
}

/** Its holder releases it. */
export interface Reading {
  readonly text: Text
  readonly heights: readonly number[]
  readonly decision: Settled['decision']
  /** Equal for equal values. */
  digest(): Promise<string>
  release(): void
}

function idOf({ type, name, key = '' }: Read): string {
  return `${type}\n${name}\n${key}`
}

/** Ends the wait when the signal does, and leaves the work to whoever else wants it. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(signal.reason as Error)
    signal.throwIfAborted()
    signal.addEventListener('abort', giveUp)
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp))
  })
}

export class Readings {
  readonly #shared = new Map<string, Shared>()

  constructor(
    private readonly objects: Objects,
    private readonly state: State,
    private readonly budget: Budget,
    private readonly context: Context,
  ) {}

  shown(rows: Rows, { type, name, key, page }: Read): Shown {
    if (page) return page(rows)
    return this.objects.show(rows, { type, name }, key === undefined ? undefined : (JSON.parse(key) as Json))
  }

  /** `before` is the size of the answer so far. */
  *render(rows: Rows, read: Read, before = 0): Generator<undefined, Text> {
    const text = new Text(this.budget)
    try {
      for (const piece of textOf(this.shown(rows, read))) {
        const size = before + text.write(piece).size
        if (size > apiLimits.valueBytes) throw answerTooLarge()
        if (this.budget.refuses(size)) throw replicaFull()
        yield
      }
      return text.hold()
    } finally {
      text.release()
    }
  }

  /** The present state, once no work is left to do on these objects. The caller releases its rows. */
  async present(objects: readonly ObjectName[], signal: AbortSignal): Promise<Settled> {
    const isResuming = ({ rows }: Settled, object?: ObjectName): boolean =>
      this.objects.isResuming(rows, object)
    function* firstResuming(settled: Settled): Job<ObjectName | undefined> {
      for (const object of objects) {
        if (isResuming(settled, object)) return object
        yield
      }
      return undefined
    }
    // It waits for one object at a time, since a wait is tested again whenever anything settles.
    for (let awaited: ObjectName | undefined; ;) {
      const settled = await this.state.hold((each) => !awaited || !isResuming(each, awaited), signal)
      try {
        awaited = isResuming(settled)
          ? await this.context.pacer.run('reads', firstResuming(settled), { signal })
          : undefined
        if (!awaited) return { ...settled, rows: settled.rows.hold() }
      } finally {
        settled.rows.release()
      }
    }
  }

  /** The value now or later. If an older one is being read, all who come meanwhile wait, and then share the next. */
  async latest(read: Read, signal: AbortSignal): Promise<Reading> {
    const older = this.#shared.get(idOf(read))
    if (older && !older.isDone && older.until < Infinity)
      await unlessAborted(Promise.allSettled([older.text]), signal)
    const settled = await this.present([read], signal)
    try {
      return await this.at(settled, read, signal)
    } finally {
      settled.rows.release()
    }
  }

  async at(settled: Settled, read: Read, signal: AbortSignal): Promise<Reading> {
    const { serial, heights, decision } = settled
    const known = this.#shared.get(idOf(read))
    const shared = known && known.from <= serial && serial <= known.until ? known : this.#begin(settled, read)
    shared.callers++
    const release = (): void => {
      if (--shared.callers === 0) shared.end()
    }
    try {
      const text = await unlessAborted(shared.text, signal)
      const digest = (): Promise<string> =>
        (shared.digest ??= this.context.pacer.run('reads', text.sha256()).then(toHex))
      return { text, heights, decision, digest, release }
    } catch (error) {
      release()
      throw error
    }
  }

  #begin({ serial, rows }: Settled, read: Read): Shared {
    const { state } = this
    const unwanted = new AbortController()
    const job: Job<Text> = this.render(rows.hold(), read)
    const text = this.context.pacer.run('reads', job, { signal: unwanted.signal }).finally(() => {
      shared.isDone = true
      rows.release()
    })
    // Only now, since the job's first slice may stop the replica, which calls every watcher.
    const unwatch = state.watch(
      read,
      () => (shared.until = Math.min(shared.until, (state.settled?.serial ?? 0) - 1)),
    )
    const end = (): void => {
      if (!shared.isDone) unwanted.abort()
      unwatch()
      text.then(
        (made) => made.release(),
        () => undefined,
      )
      if (this.#shared.get(idOf(read)) === shared) this.#shared.delete(idOf(read))
    }
    const until = serial === state.settled?.serial ? Infinity : serial
    const shared: Shared = { text, from: serial, until, isDone: false, callers: 0, end }
    this.#shared.set(idOf(read), shared)
    return shared
  }
}
