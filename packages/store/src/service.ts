// What a request does, apart from HTTP: updates and reads, made linearizable by the replica's own lane.
import { isRecord, type LaneId, quoted } from '#core'
import { type CertifiedCut, heightsOf, isUnder } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import { ObjectError, type ObjectName, rankOf, valuePrefix } from '#objects'
import type { View } from './host.js'
import type { Lane } from './lane.js'
import { apiLimits, storeLimits } from './limits.js'
import { answerTooLarge, Problem, replicaFull } from './problem.js'
import type { State } from './state.js'
import type { BatchRequest } from './wire.js'

interface Update {
  readonly text: string
  /** For a stamped write: the rank of its `at`, or `null` if its batch is to stamp it. */
  readonly stamp?: number | null
}

interface Read extends ObjectName {
  readonly key: Json | undefined
}

export interface Results {
  readonly cut: readonly number[]
  /** Absent for reads as of a cut that the caller chose. */
  readonly decision?: CertifiedCut
  readonly updates: readonly (Problem | undefined)[]
  readonly reads: readonly (Problem | { readonly value: Json })[]
}

function problemOf(error: unknown): Problem {
  if (error instanceof ObjectError) return new Problem(400, error.message)
  if (error instanceof Problem) return error
  throw error
}

function orProblem<T>(attempt: () => T): T | Problem {
  try {
    return attempt()
  } catch (error) {
    return problemOf(error)
  }
}

function isSound<T>(item: T | Problem): item is T {
  return !(item instanceof Problem)
}

export class Service {
  /** Whole values at one decision, so that concurrent reads of a large object share one scan. */
  readonly #scans = new WeakMap<CertifiedCut, Map<string, Promise<Json>>>()
  /** What the reads under way have taken from the disk. */
  #readBytes = 0

  constructor(
    private readonly own: LaneId,
    private readonly lane: Lane,
    private readonly state: State,
  ) {}

  /** The reads see the updates. An operation that is refused does not hold up the others. */
  async execute(request: BatchRequest, signal: AbortSignal): Promise<Results> {
    const { at, consistency } = request
    if ((at || consistency === 'local') && request.updates.length > 0) {
      throw new Problem(400, 'updates need agreement, so they go with neither "at" nor local consistency')
    }
    const reads = request.reads.map((read) => orProblem(() => this.#checkRead(read)))
    if (at) return this.#readAsOf(at, reads, signal)
    const updates = await this.#stamped(
      request.updates.map((command) => orProblem(() => this.#checkUpdate(command))),
      signal,
    )
    const texts = updates.filter(isSound).map(({ text }) => text)
    // A request with no operation at all asks for a fresh cut.
    const allRefused = updates.length + reads.length > 0 && texts.length === 0 && !reads.some(isSound)
    const heights = consistency === 'local' || allRefused ? [] : await this.#commit(texts, signal)
    return this.state.at(heights, signal, async (decision) => ({
      cut: heightsOf(decision.cut),
      decision,
      updates: updates.map((update) => (isSound(update) ? undefined : update)),
      // A scan spends the budget of the request that began it, so only lone reads share one.
      reads: await this.#read(
        this.state.store,
        reads,
        reads.length === 1 ? this.#scansAt(decision) : undefined,
      ),
    }))
  }

  #checkRead(read: unknown): Read {
    const { type, name, key, ...rest } = isRecord(read) ? read : {}
    if (typeof type !== 'string' || typeof name !== 'string' || Object.keys(rest).length > 0) {
      throw new Problem(400, 'a read is an object with a type, a name and perhaps a key')
    }
    return { type, name, key: this.state.objects.checkRead({ type, name }, key) }
  }

  #checkUpdate(command: unknown): Update {
    const { type, clock } = this.state.objects.check(command)
    const text = JSON.stringify(command)
    if (3 * text.length > apiLimits.commandBytes && Buffer.byteLength(text) > apiLimits.commandBytes) {
      throw new Problem(413, `an update has at most ${apiLimits.commandBytes} bytes`)
    }
    return type.kind === 'stamped' ? { text, stamp: clock ?? null } : { text }
  }

  /**
   * A write must outrank every write that ended before it began, and this replica may not have heard of them all. They
   * are all under the decision that holds its next batch, and the batch after that one is stamped no lower.
   */
  async #stamped(
    updates: readonly (Update | Problem)[],
    signal: AbortSignal,
  ): Promise<readonly (Update | Problem)[]> {
    const rank = (): number => rankOf(this.state.heights)
    const known = rank()
    if (updates.filter(isSound).every(({ stamp = 0 }) => stamp !== null && stamp <= known)) return updates
    const latest = await this.state.at(await this.#commit([], signal), signal, rank)
    return updates.map((update) =>
      isSound(update) && (update.stamp ?? 0) > latest
        ? new Problem(400, '"at" is a cut that was never decided')
        : update,
    )
  }

  /** Gives heights that a decision reaches only if it holds the commands, and all that was decided before. */
  async #commit(commands: readonly string[], signal: AbortSignal): Promise<number[]> {
    const height = await this.lane.submit(commands, signal)
    return this.state.heights.map((_, lane) => (lane === this.own ? height : 0))
  }

  async #readAsOf(
    cut: readonly number[],
    reads: readonly (Read | Problem)[],
    signal: AbortSignal,
  ): Promise<Results> {
    const { state } = this
    if (cut.length !== state.heights.length)
      throw new Problem(400, `a cut has ${state.heights.length} heights`)
    const heights = isUnder(cut, state.heights) ? [] : await this.#commit([], signal)
    return state.at(heights, signal, async () => {
      if (!isUnder(cut, state.heights)) throw new Problem(400, `the cut ${quoted(cut)} was never decided`)
      const view = await state.rewind(cut, reads.filter(isSound)).catch(problemOf)
      return {
        cut,
        updates: [],
        reads: isSound(view) ? await this.#read(view, reads) : reads.map(() => view),
      }
    })
  }

  #scansAt(decision: CertifiedCut): Map<string, Promise<Json>> {
    const scans = this.#scans.get(decision) ?? new Map<string, Promise<Json>>()
    this.#scans.set(decision, scans)
    return scans
  }

  /** Every read takes its rows before the first `await`, so that all are of one decision. */
  async #read(
    view: View,
    reads: readonly (Read | Problem)[],
    scans = new Map<string, Promise<Json>>(),
  ): Promise<Results['reads']> {
    const { objects } = this.state
    let spent = 0
    const spend = (bytes: number): void => {
      spent += bytes
      this.#readBytes += bytes
      if (spent > apiLimits.valueBytes) throw answerTooLarge()
      if (this.#readBytes > storeLimits.readBytes) throw replicaFull()
    }
    const part = (read: Read, key: Json): { value: Json } => {
      spend(0)
      const before = view.bytesRead
      const value = objects.part(view, read, key)
      spend(view.bytesRead - before)
      return { value }
    }
    const whole = (read: Read): Promise<Json> => {
      objects.checkIntact(view, read)
      const prefix = valuePrefix(read)
      const value =
        scans.get(prefix) ??
        view
          .scan(prefix, spend)
          .then((rows) => objects.value(rows, read))
          .finally(() => scans.delete(prefix))
      scans.set(prefix, value)
      return value
    }
    try {
      const outcomes = reads.map((read) => {
        if (!isSound(read)) return read
        const { key } = read
        return orProblem(() =>
          key === undefined ? whole(read).then((value) => ({ value }), problemOf) : part(read, key),
        )
      })
      return await Promise.all(outcomes.map((outcome) => Promise.resolve(outcome)))
    } finally {
      this.#readBytes -= spent
    }
  }
}
