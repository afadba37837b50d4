// Brings the rows up to the latest delivered decision, a slice at a time, and writes them out as it goes.
import type { Placed } from '#agreement/accountable/gsbs/index'
import { itemAt, type LaneId } from '#core'
import type { Epoch, EpochChain } from '#evidence/epochs/index'
import { type CertifiedCut, heightsOf, isUnder, rankOf } from '#evidence/gsbs/index'
import {
  AGENDA_PREFIX,
  endorsementIn,
  type ObjectName,
  objectPrefix,
  type Objects,
  type Rows,
} from '#objects'
import { applyCommand, historyBytesOf, originOf } from './commands.js'
import { type Meter, pauseAfter } from './meter.js'
import type { Context, Job } from './pacer.js'
import { PrunedError } from './participant.js'
import { commandsIn } from './payload.js'
import type { Settled, State } from './state.js'
import { OutdatedError } from './storage/errors.js'
import type { Journal } from './storage/journal.js'
import type { RowStore } from './storage/row-store.js'

/** Gives a batch under the delivered cut, however long that takes. */
export type Load = (lane: LaneId, height: number, signal?: AbortSignal) => Promise<Placed<Uint8Array>>

export interface ApplierParts {
  readonly membership: { readonly chain: EpochChain }
  readonly objects: Objects
  readonly journal: Journal
  readonly store: RowStore
  readonly state: State
  readonly meter?: Meter
  readonly load: Load
  /** The text of an endorsement that this replica owes. */
  readonly endorse: (command: object) => unknown
  /** The cluster's rows count as changed at each epoch's first decision too. */
  readonly onSettled?: (settled: Settled, hasClusterChanged: boolean) => void
}

interface Goal {
  readonly epoch: Epoch
  readonly decision: CertifiedCut
  /** No caller sees the decision before then, and no checkpoint holds it. */
  readonly durable: Promise<void>
}

export class Applier {
  readonly commands = { applied: 0, skipped: 0 }
  /** The tree's rows, with an eye on the agenda. */
  readonly #rows: Rows
  readonly #agenda = new Map<string, string>()
  #touched: Set<string> | 'all' = new Set()
  #hasClusterChanged = false
  #goal: Goal | undefined
  #wake: (() => void) | undefined
  readonly #running: Promise<void>
  #checkpoint = Promise.resolve()
  /** The share of a checkpoint's worth that has been applied since the last. */
  #unsaved = 0
  /** How long the last checkpoint took. A batch is charged its share of that. */
  #checkpointMs = 0
  /** Released work belongs to no lane, so it pays for its own time, as a lane would. */
  #resting = false
  #closing = false

  constructor(
    private readonly parts: ApplierParts,
    private readonly context: Context,
  ) {
    const { tree } = parts.store
    this.#rows = {
      get: (key, length) => tree.get(key, length),
      scan: (prefix, from) => tree.scan(prefix, from),
      set: (key, text) => {
        if (text === undefined) this.#agenda.delete(key)
        else if (key.startsWith(AGENDA_PREFIX)) this.#agenda.set(key, text)
        tree.set(key, text)
      },
    }
    context.pacer.signal.addEventListener('abort', () => this.#wake?.())
    this.#running = this.#run().catch((error: unknown) => {
      // A snapshot has taken the place of a batch that it was waiting for.
      if (error instanceof PrunedError) tree.discard()
      context.fail(
        error instanceof PrunedError ? new OutdatedError('the objects are behind the snapshot') : error,
      )
    })
  }

  advance(decision: CertifiedCut, epoch: Epoch): void {
    const durable = this.parts.journal.durable(this.parts.state.isAwaited)
    durable.catch(() => undefined)
    this.#goal = { epoch, decision, durable }
    this.#wake?.()
  }

  /** Stops after the batch that it is at. */
  async finish(): Promise<void> {
    this.#closing = true
    this.#wake?.()
    await this.#running
    await this.#checkpoint
  }

  /** Stops, and writes out what it has applied. */
  async save(): Promise<void> {
    await this.finish()
    if (this.#unsaved > 0 || this.parts.store.tree.unsavedBytes > 0) await this.#beginCheckpoint()
    await this.#checkpoint
  }

  async #run(): Promise<void> {
    const { state } = this.parts
    const { pacer } = this.context
    for (let settled: Goal | undefined; !this.#closing;) {
      pacer.signal.throwIfAborted()
      const goal = this.#goal
      // The rows are ahead of the goal if the decisions that they came from were lost. Peers will show those again.
      const isReachable = goal && isUnder(state.heights, heightsOf(goal.decision.cut))
      if (!isReachable || (goal === settled && !this.#mayResume)) {
        await new Promise<void>((wake) => (this.#wake = wake))
        continue
      }
      if (goal.epoch !== settled?.epoch) {
        // Endorsements of two epochs never add up, so those that are still owed are given again.
        await pacer.run('apply', this.#readAgenda())
        this.#hasClusterChanged = true
      }
      if (!(await this.#reach(goal.decision))) return
      if (this.#mayResume) await this.#resumeAndRest()
      this.#settle((settled = goal))
      if (this.#isCheckpointDue) await this.#beginCheckpoint()
    }
  }

  get #mayResume(): boolean {
    return !this.#resting && this.parts.objects.isResuming(this.#rows)
  }

  get #isCheckpointDue(): boolean {
    return this.#unsaved >= 1 || this.parts.store.tree.unsavedBytes >= 2 * this.context.limits.checkpointBytes
  }

  *#readAgenda(): Job {
    for (const row of this.#rows.scan(AGENDA_PREFIX)) yield row && this.#agenda.set(...row)
  }

  /** In the order of the batches' clocks, so that a long way passes through about the states that its decisions did. */
  async #reach({ cut }: CertifiedCut): Promise<boolean> {
    const { state, load, meter } = this.parts
    const next = new Map<LaneId, Placed<Uint8Array>>()
    for (;;) {
      for (const [lane, { height }] of cut.entries()) {
        const applied = itemAt(state.heights, lane)
        if (applied < height && !next.has(lane)) next.set(lane, await load(lane, applied + 1))
      }
      const [batch] = [...next.values()].sort((a, b) => a.clock - b.clock)
      if (!batch) return true
      if (this.#closing) return false
      const { lane, height } = batch
      next.delete(lane)
      const share = await this.context.pacer.run('apply', this.#apply(batch), {
        onSpent: (time) => meter?.onSpent(lane, time),
      })
      this.#unsaved += share
      meter?.onSpent(lane, Math.min(1, share) * this.#checkpointMs)
      meter?.onApplied(lane, height)
      state.heights[lane] = height
      state.weight += historyBytesOf(batch)
      state.onApplied()
      if (this.#isCheckpointDue) await this.#beginCheckpoint()
    }
  }

  /** Gives the share of a checkpoint's worth that the batch is. */
  *#apply(batch: Placed<Uint8Array>): Job<number> {
    const { objects, membership } = this.parts
    const { checkpointBatches, checkpointCommands, checkpointBytes } = this.context.limits
    const [{ payload }, origin] = [batch, originOf(membership.chain, batch)]
    let count = 0
    for (const command of objects.unpack(commandsIn(payload), origin)) {
      yield
      count++
      const object = applyCommand(objects, this.#rows, command, origin)
      if (object === 'cluster') this.#hasClusterChanged = true
      else this.commands[object ? 'applied' : 'skipped']++
      if (typeof object === 'object') this.#touch(object)
    }
    return Math.max(1 / checkpointBatches, count / checkpointCommands, payload.length / checkpointBytes)
  }

  async #resumeAndRest(): Promise<void> {
    const { clock, pacer, limits } = this.context
    let spent = 0
    await pacer.run('apply', this.#resume(), { onSpent: (time) => (spent += time) })
    const pause = pauseAfter(spent, limits)
    if (pause <= 0 || !this.parts.meter) return
    this.#resting = true
    clock.after(pause, () => {
      this.#resting = false
      this.#wake?.()
    })
  }

  /** Some of the work that commands have released. The rest waits, so that it holds up only its own objects. */
  *#resume(): Job {
    const { clock, limits } = this.context
    const until = clock.now() + limits.freeMs
    for (
      let steps = 0;
      steps < limits.resumeSteps && clock.now() < until && !this.#isCheckpointDue;
      steps++
    ) {
      const object = this.parts.objects.resume(this.#rows)
      if (!object) return
      this.#touch(object)
      yield
    }
  }

  #touch(object: ObjectName): void {
    if (this.#touched === 'all') return
    if (this.#touched.add(objectPrefix(object)).size > this.context.limits.touchedObjects)
      this.#touched = 'all'
  }

  #settle({ epoch, decision, durable }: Goal): void {
    const { state, store, endorse, onSettled } = this.parts
    // Only now do the rows reflect a learnt set, which is what an endorsement speaks of.
    for (const row of this.#agenda.values()) {
      const command = endorsementIn(epoch.number, row)
      if (command) endorse(command)
    }
    this.#agenda.clear()
    const settled = {
      epoch: epoch.number,
      decision,
      isCertified: decision.certificate.length > 0 || rankOf(decision.cut) === rankOf(epoch.start),
      heights: heightsOf(decision.cut),
      weight: state.weight,
      rows: store.tree.snapshot(),
    }
    const [touched, hasClusterChanged] = [this.#touched, this.#hasClusterChanged]
    this.#touched = new Set()
    this.#hasClusterChanged = false
    const show = (): void => {
      const shown = state.settle(settled, touched)
      onSettled?.(shown, hasClusterChanged)
    }
    durable.then(show).catch(this.context.fail)
  }

  /** Waits for the checkpoint before, which keeps a replica that is catching up from outrunning its disk. */
  async #beginCheckpoint(): Promise<void> {
    const { journal, state, store } = this.parts
    await Promise.all([this.#checkpoint, journal.durable()])
    this.#unsaved = 0
    const { clock, fail } = this.context
    const began = clock.now()
    this.#checkpoint = store
      .checkpoint({ heights: [...state.heights], weight: state.weight, journal: journal.number })
      .then(() => void (this.#checkpointMs = clock.now() - began), fail)
  }
}
