// The objects as callers may see them: at a decision, never between two, and only once that decision is on disk.
import { itemAt, type LaneId } from '#core'
import type { CertifiedCut } from '#evidence/gsbs/index'
import { type ObjectName, objectPrefix } from '#objects'
import type { Snapshot } from './storage/view.js'

export interface Settled {
  /** Counts them. One decision may be settled several times, as work that it released gets done. */
  readonly serial: number
  /** In which it was delivered. */
  readonly epoch: number
  readonly decision: CertifiedCut
  /** Whether the decision proves itself in that epoch. A closing cut does not, nor one that a snapshot brought. */
  readonly isCertified: boolean
  /** Of the history under it, in bytes. */
  readonly weight: number
  readonly heights: readonly number[]
  readonly rows: Snapshot
}

/** The prefixes of the objects that have changed, or `all` if they are too many to tell. */
export type Touched = ReadonlySet<string> | 'all'

export class State {
  /** What has been applied, which may be ahead of what is settled. */
  readonly heights: number[]
  weight: number
  /** The heights that were settled before the present ones. */
  previous: readonly number[] | undefined
  #settled: Settled | undefined
  readonly #callers = new Set<() => void>()
  readonly #lanes = new Set<() => void>()
  readonly #watchers = new Map<string, Set<() => void>>()

  constructor(
    { heights, weight }: Pick<Settled, 'heights' | 'weight'>,
    private readonly stopping: AbortSignal,
  ) {
    this.heights = [...heights]
    this.weight = weight
    stopping.addEventListener('abort', () => {
      this.review()
      this.onApplied()
      this.#notify('all')
    })
  }

  /** There is none until the replica has replayed its history. */
  get settled(): Settled | undefined {
    return this.#settled
  }

  widen(lanes: number): void {
    while (this.heights.length < lanes) this.heights.push(0)
  }

  get isAwaited(): boolean {
    return this.#callers.size > 0
  }

  /** Resolves once a settled state passes a test that every later one passes too. */
  async until(test: (settled: Settled) => boolean, signal?: AbortSignal): Promise<void> {
    ;(await this.hold(test, signal)).rows.release()
  }

  /** The first settled state that passes the test. The caller releases its rows. */
  hold(test: (settled: Settled) => boolean, signal?: AbortSignal): Promise<Settled> {
    return this.#wait(this.#callers, signal, () => {
      if (!this.#settled || !test(this.#settled)) return undefined
      this.#settled.rows.hold()
      return this.#settled
    })
  }

  async applied(lane: LaneId, height: number, signal?: AbortSignal): Promise<void> {
    await this.#wait(this.#lanes, signal, () => itemAt(this.heights, lane) >= height || undefined)
  }

  /** Something that the tests of callers depend on has changed. */
  review(): void {
    for (const look of this.#callers) look()
  }

  onApplied(): void {
    for (const look of this.#lanes) look()
  }

  /** Takes over the rows. */
  settle(next: Omit<Settled, 'serial'>, touched: Touched): Settled {
    this.#settled?.rows.release()
    this.previous = this.#settled?.heights
    this.#settled = { ...next, serial: (this.#settled?.serial ?? 0) + 1 }
    this.#notify(touched)
    this.review()
    return this.#settled
  }

  /** Calls back whenever the object may have changed, and when the replica stops. Returns a function that cancels. */
  watch(object: ObjectName, changed: () => void): () => void {
    const prefix = objectPrefix(object)
    const watchers = this.#watchers.get(prefix) ?? new Set()
    this.#watchers.set(prefix, watchers.add(changed))
    return () => {
      if (watchers.delete(changed) && watchers.size === 0) this.#watchers.delete(prefix)
    }
  }

  #notify(touched: Touched): void {
    for (const [prefix, watchers] of this.#watchers)
      if (touched === 'all' || touched.has(prefix)) for (const changed of watchers) changed()
  }

  #wait<T>(
    waiters: Set<() => void>,
    signal: AbortSignal | undefined,
    attempt: () => T | undefined,
  ): Promise<T> {
    return new Promise((resolve, reject: (error: Error) => void) => {
      const look = (): void => {
        try {
          this.stopping.throwIfAborted()
          signal?.throwIfAborted()
          const result = attempt()
          if (result === undefined) return
          resolve(result)
        } catch (error) {
          reject(error as Error)
        }
        waiters.delete(look)
        signal?.removeEventListener('abort', look)
      }
      waiters.add(look)
      signal?.addEventListener('abort', look)
      look()
    })
  }
}
