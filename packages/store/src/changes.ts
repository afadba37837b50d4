// The feed of an object's changes. A step goes through a window of the history for the keys that its commands name, and
// gives those entries as they are now. It is a function of the cuts alone, so a follower can go on at any replica.
import type { Placed } from '#agreement/accountable/gsbs/index'
import { equalData, quoted } from '#core'
import { isUnder } from '#evidence/gsbs/index'
import {
  entriesAt,
  entriesIn,
  type ObjectName,
  type Objects,
  pageOf,
  type Rows,
  type Shown,
  Tables,
} from '#objects'
import type { Load } from './applier.js'
import { historyBytesOf, originOf } from './commands.js'
import type { Membership } from './epochs/membership.js'
import { apiLimits } from './limits.js'
import { Mutex } from './mutex.js'
import type { Context, Job } from './pacer.js'
import { PrunedError } from './participant.js'
import { commandsIn } from './payload.js'
import { Problem, problemOf, replicaFull } from './problem.js'
import type { ChangesQuery, Read, Readings } from './readings.js'
import type { State } from './state.js'
import type { Answer } from './text.js'
import { CUT_TOO_OLD } from './wire.js'

type Heights = readonly number[]

/** Where a step leaves its follower. `next` is what the following read adds to that cut, or `null` if it has caught up. */
type Progress = {
  readonly cut: Heights
  readonly next: { readonly until?: Heights; readonly after?: string } | null
}

export type FeedEvent = Answer & Pick<Progress, 'cut'>

export interface ChangesParts {
  readonly membership: Membership
  readonly objects: Objects
  readonly state: State
  readonly readings: Readings
  readonly load: Load
}

/** The keys of the rows that may have changed. */
interface Window {
  readonly until: number[]
  keys: Set<string> | 'all'
}

export class Changes {
  /** One batch is in memory at a time, and whoever has gone through much lets the others go first. */
  readonly #scanning = new Mutex()

  constructor(
    private readonly parts: ChangesParts,
    private readonly context: Context,
  ) {}

  /** The read that shows one step. `rows` are as of `cut`. */
  async step(
    { type, name }: ObjectName,
    query: ChangesQuery,
    rows: Rows,
    cut: Heights,
    signal: AbortSignal,
    onEnd?: (progress: Progress) => void,
  ): Promise<Read> {
    const { objects } = this.parts
    const object = { type, name }
    const widened = (given: Heights = cut): number[] => {
      if (isUnder(given, cut)) return cut.map((_, lane) => given[lane] ?? 0)
      throw new Problem(400, `the cut ${quoted(given)} was never decided`)
    }
    const [since, goal] = [widened(query.since), widened(query.until)]
    const { until, keys } = await this.#windowOf(object, since, goal, rows, signal)
    if (query.after !== undefined && !(query.until && equalData(until, goal)))
      throw new Problem(400, '"until" and "after" must be as an earlier answer gave them')
    function progressAt(after: string | null): Progress {
      const progress =
        after === null
          ? { cut: until, next: equalData(until, cut) ? null : {} }
          : { cut: since, next: { until, after } }
      onEnd?.(progress)
      return progress
    }
    function page(): Shown {
      const [table, listing] = [new Tables(rows, object).open('value'), objects.listingOf(rows, object)]
      const items =
        keys === 'all' ? entriesIn(table, listing, query, true) : entriesAt(table, listing, query, keys)
      return pageOf('entries', items, Infinity, progressAt)
    }
    return { ...object, page }
  }

  /** An event at once, and then one for each step that the object changes in. The caller releases each. */
  async *follow(read: Read, signal: AbortSignal): AsyncGenerator<FeedEvent, void, void> {
    const { state } = this.parts
    const { clock, limits, pacer } = this.context
    let query: ChangesQuery = read.changes ?? { prefix: '' }
    let [isDue, isIdle, wake] = [true, false, (): void => undefined]
    /** While nothing touches the object, the history need not be gone through. */
    const skipTo = (heights: Heights = []): void => void (query = { prefix: query.prefix, since: heights })
    const onChange = (): void => {
      if (isIdle && !pacer.signal.aborted && !signal.aborted) skipTo(state.previous)
      ;[isDue, isIdle] = [true, false]
      wake()
    }
    const isQuiet = (): boolean => !isDue
    const unwatch = state.watch(read, onChange)
    signal.addEventListener('abort', onChange)
    try {
      for (;;) {
        if (isQuiet()) {
          const cancel = clock.after(limits.idleFeedMs, () => wake())
          await new Promise<void>((resolve) => (wake = resolve)).finally(cancel)
          if (isQuiet() && equalData(state.settled?.heights, query.since)) continue
          if (isQuiet()) skipTo(state.settled?.heights)
        }
        isDue = isIdle = false
        const step = await this.#eventOf(read, query, signal).catch((error: unknown) => {
          // It waits for room. Ending it would pass for there being nothing more.
          if (problemOf(error).status !== replicaFull().status) throw problemOf(error)
          return pacer.sleep(limits.retryMs).then(() => undefined)
        })
        isDue = !isQuiet() || step?.progress.next !== null
        if (!step) continue
        const { cut, next } = step.progress
        query = {
          prefix: query.prefix,
          since: cut,
          ...next,
        }
        isIdle = isQuiet()
        yield { ...step.answer, cut }
      }
    } finally {
      unwatch()
      signal.removeEventListener('abort', onChange)
    }
  }

  async #eventOf(
    read: Read,
    query: ChangesQuery,
    signal: AbortSignal,
  ): Promise<{ answer: Answer; progress: Progress }> {
    const { readings } = this.parts
    const { rows, heights } = await readings.present([read], signal)
    try {
      let progress: Progress = { cut: heights, next: null }
      const step = await this.step(read, query, rows, heights, signal, (reached) => (progress = reached))
      const text = await this.context.pacer.run('watches', readings.render(rows, step), { signal })
      return {
        answer: { bytes: text.bytes, pieces: text.pieces(), release: () => text.release() },
        progress,
      }
    } finally {
      rows.release()
    }
  }

  /** It takes a batch of each lane in turn, until it has reached the goal or gone through enough. */
  async #windowOf(
    object: ObjectName,
    since: Heights,
    goal: Heights,
    rows: Rows,
    signal: AbortSignal,
  ): Promise<Window> {
    const { clock, pacer } = this.context
    const window: Window = { until: [...since], keys: new Set() }
    let [bytes, spent] = [0, 0]
    const options = { signal, onSpent: (milliseconds: number) => void (spent += milliseconds) }
    const scan = async (lane: number, height: number): Promise<void> => {
      const batch = await this.parts.load(lane, height, signal).catch((error: unknown) => {
        if (!(error instanceof PrunedError)) throw error
        throw new Problem(
          CUT_TOO_OLD,
          'the history since that cut is pruned; list the entries, and follow from their cut',
        )
      })
      await pacer.run('watches', this.#collect(batch, object, rows, window), options)
      bytes += historyBytesOf(batch)
      window.until[lane] = height
    }
    while (!isUnder(goal, window.until))
      for (const [lane, height] of window.until.entries()) {
        if (bytes >= apiLimits.windowBytes) return window
        if (height < (goal[lane] ?? 0))
          await this.#scanning.run(() => scan(lane, height + 1), clock.now() + spent, signal)
      }
    return window
  }

  *#collect(batch: Placed<Uint8Array>, object: ObjectName, rows: Rows, window: Window): Job {
    const { objects, membership } = this.parts
    const origin = originOf(membership.chain, batch)
    for (const command of objects.unpack(commandsIn(batch.payload), origin, (name) => name === object.name)) {
      const { keys } = window
      if (keys === 'all') return
      const touched = objects.touchedBy(rows, object, command, keys)
      if (touched === 'all') return void (window.keys = 'all')
      for (const key of touched) {
        if (keys.add(key).size > apiLimits.windowKeys) return void (window.keys = 'all')
        yield
      }
      yield
    }
  }
}
