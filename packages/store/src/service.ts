// What a request does, apart from HTTP: linearizable updates and reads.
import { equalData, quoted } from '#core'
import type { Signer } from '#crypto'
import { type CertifiedCut, isUnder } from '#evidence/gsbs/index'
import { isEnvelope, type Objects, rankOf, type Rows } from '#objects'
import type { Barrier } from './barrier.js'
import type { Changes } from './changes.js'
import type { Membership } from './epochs/membership.js'
import type { Entry, Lane } from './lane.js'
import { apiLimits } from './limits.js'
import { Mutex } from './mutex.js'
import type { Context, Job } from './pacer.js'
import type { Past } from './past.js'
import { weightOf } from './payload.js'
import { answerTooLarge, isSound, orProblem, Problem, problemOf } from './problem.js'
import { checkRead } from './queries.js'
import type { Read, Readings } from './readings.js'
import type { Settled, State } from './state.js'
import type { RowStore } from './storage/row-store.js'
import type { Text } from './text.js'
import { type BatchRequest, GRANT_ENDED } from './wire.js'

export type Parsing = IterableIterator<unknown, BatchRequest>

/** It is parsed only when its turn comes, and what that gives is not kept. `parse` throws a `Problem` to refuse it. */
export interface Request {
  readonly bytes: number
  parse(): Parsing
}

interface Update extends Entry {
  /** For a stamped write: the rank of its `at`, or `null` if its batch is to stamp it. */
  readonly stamp?: number | null
  /** In which its grant holds. */
  readonly lastEpoch?: number
}

interface Checked extends Omit<BatchRequest, 'updates' | 'reads'> {
  readonly updates: readonly (Update | Problem)[]
  readonly reads: readonly (Read | Problem)[]
}

/** Its holder releases it. */
export interface Results {
  readonly cut: readonly number[]
  /** Absent for reads as of a cut that the caller chose. */
  readonly decision?: CertifiedCut
  /** If the caller asked for a signed answer: the epoch that it is of, and so the only key period that may sign it. */
  readonly signedIn: number | undefined
  readonly updates: readonly (Problem | undefined)[]
  readonly reads: readonly (Problem | Text)[]
  release(): void
}

type Values = Pick<Results, 'reads' | 'release'>
type Outcome = Values & Pick<Results, 'cut' | 'decision'>

export interface ServiceParts {
  readonly membership: Membership
  readonly signer: Pick<Signer, 'period'>
  readonly objects: Objects
  readonly lane: Lane
  readonly state: State
  readonly store: RowStore
  readonly barrier: Barrier
  readonly readings: Readings
  readonly past: Past
  readonly changes: Changes
}

export class Service {
  readonly #parsing = new Mutex()

  constructor(
    private readonly parts: ServiceParts,
    private readonly context: Context,
  ) {}

  /** The reads see the updates. An operation that is refused does not hold up the others. */
  async execute(request: Request, signal: AbortSignal): Promise<Results> {
    const { clock, pacer, limits } = this.context
    const check = (): Promise<Checked> => pacer.run('requests', this.#check(request), { signal })
    // A smaller request goes first, unless the larger has waited a millisecond for each kilobyte that it has more.
    const rank = clock.now() + request.bytes / 1000
    const checked = await (request.bytes > limits.lightRequestBytes
      ? this.#parsing.run(check, rank, signal)
      : check())
    const { at, consistency, reads } = checked
    const isSigned = checked.nonce !== undefined
    const isPaged = reads.some((read) => isSound(read) && read.page)
    if (at) {
      if (isPaged) this.parts.store.renew(at)
      const signedIn = isSigned ? await this.#signingEpoch(signal) : undefined
      return { ...(await this.#readAsOf(at, reads, signal)), signedIn, updates: [] }
    }
    const updates = await this.#stamped(checked.updates, signal)
    // A request with no operation at all asks for a fresh cut.
    const wantsFresh = consistency !== 'local' && (reads.some(isSound) || updates.length + reads.length === 0)
    const epoch = updates.some(isSound) ? await this.commit(updates.filter(isSound), signal) : undefined
    if (epoch === undefined && wantsFresh) await this.parts.barrier.pass(signal)
    if (updates.filter(isSound).some(({ lastEpoch = Infinity }) => lastEpoch < (epoch ?? 0)))
      throw new Problem(504, 'the outcome is unknown: a grant has ended meanwhile')
    const signedIn = isSigned ? await this.#signingEpoch(signal) : undefined
    // The caller may ask again as of a cut that is no lower.
    if (isPaged || (isSigned && reads.length > 0))
      this.parts.store.hold(this.parts.state.settled?.heights ?? [])
    const outcome = await this.#readNow(reads, signal)
    return { ...outcome, signedIn, updates: updates.map((update) => (isSound(update) ? undefined : update)) }
  }

  *#check(request: Request): Job<Checked> {
    const given = yield* request.parse()
    if ((given.at || given.consistency === 'local') && given.updates.length > 0) {
      throw new Problem(400, 'updates need agreement, so they go with neither "at" nor local consistency')
    }
    const [updates, reads]: [(Update | Problem)[], (Read | Problem)[]] = [[], []]
    for (const command of given.updates) {
      yield
      try {
        updates.push(yield* this.#checkUpdate(command))
      } catch (error) {
        updates.push(problemOf(error))
      }
    }
    for (const read of given.reads) {
      yield
      reads.push(orProblem(() => checkRead(this.parts.objects, read)))
    }
    if (reads.length > 1 && reads.some((read) => isSound(read) && read.changes))
      throw new Problem(400, 'a read of changes goes in a request of its own')
    return { ...given, updates, reads }
  }

  /** An envelope is taken or refused whole. */
  *#checkUpdate(given: unknown): Generator<undefined, Update> {
    const { objects, store, membership } = this.parts
    const text = JSON.stringify(given)
    if (3 * text.length > apiLimits.commandBytes && Buffer.byteLength(text) > apiLimits.commandBytes) {
      throw new Problem(413, `an update has at most ${apiLimits.commandBytes} bytes`)
    }
    // Before a type's module sees the command, so that it is the weight that the others will find.
    const weight = weightOf(given)
    const { commands, lastEpoch } = isEnvelope(given)
      ? objects.open(given)
      : { commands: [given], lastEpoch: Infinity }
    if (lastEpoch < membership.epoch)
      throw new Problem(GRANT_ENDED, `the grant ended with epoch ${lastEpoch}`)
    let stamp: Update['stamp']
    for (const command of commands) {
      if (command !== given) yield
      const checked = objects.check(command)
      if (objects.isTooEarly(store.tree, checked))
        throw new Problem(
          429,
          'too many of the owner’s operations come before this one; send it once those have applied',
        )
      if (checked.type.kind === 'stamped')
        stamp = checked.clock === undefined ? null : Math.max(checked.clock, stamp ?? 0)
    }
    return { text, weight, stamp, lastEpoch }
  }

  /**
   * A write must outrank every write that ended before it began, and this replica may not have heard of them all. Past
   * the barrier it has, and its next batch is stamped no lower than what it has settled.
   */
  async #stamped(updates: Checked['updates'], signal: AbortSignal): Promise<Checked['updates']> {
    const rank = (): number => rankOf(this.parts.state.settled?.heights ?? [])
    const known = rank()
    if (updates.filter(isSound).every(({ stamp = 0 }) => stamp !== null && stamp <= known)) return updates
    await this.parts.barrier.pass(signal)
    const latest = rank()
    return updates.map((update) =>
      isSound(update) && (update.stamp ?? 0) > latest
        ? new Problem(400, '"at" is a cut that was never decided')
        : update,
    )
  }

  /** A decision that holds a batch which was sealed after the request came also holds all that had finished before. Gives the last batch's epoch. */
  async commit(entries: readonly Entry[], signal?: AbortSignal): Promise<number> {
    const { lane, state, membership } = this.parts
    const [own, ticket] = [membership.lane ?? 0, lane.submit(entries, signal)]
    const isApplied = ({ heights }: Settled): boolean => {
      if (ticket.height < Infinity) return (heights[own] ?? 0) >= ticket.height
      if (membership.isMember) return false
      throw new Problem(504, 'the outcome is unknown: this replica is a member no longer')
    }
    await state.until(isApplied, signal).finally(() => lane.withdraw(ticket))
    return membership.chain.epochOfBatch(own, ticket.height).number
  }

  /** Between two epochs there is neither a key to sign with, nor a certificate to show. */
  async #signingEpoch(signal: AbortSignal): Promise<number> {
    const { state, membership, signer } = this.parts
    const { rows, epoch } = await state.hold((settled) => {
      const refusal = membership.refusal()
      if (refusal) throw refusal
      return settled.isCertified && settled.epoch === signer.period
    }, signal)
    rows.release()
    return epoch
  }

  async #readNow(reads: Checked['reads'], signal: AbortSignal): Promise<Outcome> {
    const { readings } = this.parts
    const [only] = reads
    if (
      reads.length === 1 &&
      only &&
      isSound(only) &&
      (only.key ?? only.page ?? only.changes) === undefined
    ) {
      const reading = await readings.latest(only, signal).catch((error: unknown) => refusalOf(error, signal))
      if (!isSound(reading)) return this.#readNow([reading], signal)
      return {
        cut: reading.heights,
        decision: reading.decision,
        reads: [reading.text],
        release: () => reading.release(),
      }
    }
    const { rows, heights, decision } = await readings.present(reads.filter(isSound), signal)
    try {
      return { cut: heights, decision, ...(await this.#read(rows, heights, reads, signal)) }
    } finally {
      rows.release()
    }
  }

  async #readAsOf(cut: readonly number[], reads: Checked['reads'], signal: AbortSignal): Promise<Outcome> {
    const { state, barrier, past, membership, objects } = this.parts
    // One from an earlier epoch has fewer.
    if (!membership.chain.epochs.some(({ start }) => start.length === cut.length))
      throw new Problem(400, `a cut has ${state.heights.length} heights`)
    const isKnown = (): boolean => state.settled !== undefined && isUnder(cut, state.settled.heights)
    if (!isKnown()) await barrier.pass(signal)
    if (!isKnown()) throw new Problem(400, `the cut ${quoted(cut)} was never decided`)
    const { settled } = state
    if (settled && equalData(cut, settled.heights) && !objects.isResuming(settled.rows)) {
      const rows = settled.rows.hold()
      return { cut, ...(await this.#read(rows, cut, reads, signal).finally(() => rows.release())) }
    }
    const values = await past
      .look(cut, reads.filter(isSound), signal, (rows) => this.#read(rows, cut, reads, signal))
      .catch((error: unknown) => refusalOf(error, signal))
    return {
      cut,
      ...(isSound(values) ? values : { reads: reads.map(() => values), release: () => undefined }),
    }
  }

  async #read(
    rows: Rows,
    cut: readonly number[],
    given: Checked['reads'],
    signal: AbortSignal,
  ): Promise<Values> {
    const [first] = given
    const step =
      first &&
      isSound(first) &&
      first.changes &&
      this.parts.changes.step(first, first.changes, rows, cut, signal)
    const reads = step ? [await step.catch((error: unknown) => refusalOf(error, signal))] : given
    const values: (Problem | Text)[] = []
    const release = (): void => values.forEach((value) => isSound(value) && value.release())
    try {
      if (reads.length > 0)
        await this.context.pacer.run('reads', this.#render(rows, reads, values), { signal })
      return { reads: values, release }
    } catch (error) {
      release()
      throw error
    }
  }

  /** Many reads of large values would otherwise multiply a small request into an answer of any size. */
  *#render(rows: Rows, reads: Checked['reads'], values: (Problem | Text)[]): Job {
    let [size, tooLarge] = [0, undefined as Problem | undefined]
    for (const read of reads) {
      try {
        const value = isSound(read)
          ? (tooLarge ?? (yield* this.parts.readings.render(rows, read, size)))
          : read
        values.push(value)
        if (isSound(value)) size += value.size
      } catch (error) {
        const problem = problemOf(error)
        values.push(problem)
        if (problem.status === answerTooLarge().status) tooLarge = problem
        yield
      }
    }
  }
}

/** What refuses the reads alone. The end of the request, or of the replica, is not that. */
function refusalOf(error: unknown, signal: AbortSignal): Problem {
  const problem = problemOf(error)
  if (signal.aborted || problem.status >= 500) throw problem
  return problem
}
