// The objects as of the latest delivered decision. Callers see them only at a decision, never between two.
import type { Placed } from '#agreement/accountable/gsbs/index'
import { isRecord, itemAt, type Configuration, type LaneId } from '#core'
import { type CertifiedCut, heightsOf, isUnder } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import { AGENDA_PREFIX, type ObjectName, objectPrefix, type Objects, type Rows } from '#objects'
import type { Clock, RowStore, View } from './host.js'
import { storeLimits } from './limits.js'
import { commandsIn } from './payload.js'
import { Problem } from './problem.js'
import { CUT_TOO_OLD } from './wire.js'

export interface StateEvents {
  load(lane: LaneId, height: number): Promise<Placed<Uint8Array>>
  /** An endorsement that this replica owes. */
  endorse(command: Json): void
  fail(error: unknown): void
}

class OldJournalError extends Error {
  override readonly name = 'ReplicaError'
}

export class State {
  readonly commands = { applied: 0, skipped: 0 }
  readonly #heights: number[]
  /** What the heights stand at. There is none while batches are being applied. */
  #decision: CertifiedCut | undefined
  #goal: CertifiedCut | undefined
  #running: Promise<void> | undefined
  #checkpoint = Promise.resolve()
  /** The share of a checkpoint's worth that has been applied since the last. */
  #unsaved = 0
  #closing = false
  #turnBegan = 0
  readonly #waiters = new Set<(decision: CertifiedCut) => void>()
  readonly #watchers = new Map<string, Set<() => void>>()
  readonly #touched = new Set<string>()
  /** The store's rows, with an eye on the agenda. */
  readonly #rows: Rows
  readonly #agenda = new Map<string, Json>()
  #hasAgenda = false

  constructor(
    readonly objects: Objects,
    private readonly configuration: Configuration,
    readonly store: RowStore,
    private readonly clock: Clock,
    private readonly events: StateEvents,
  ) {
    this.#heights = [...store.heights]
    const agenda = this.#agenda
    this.#rows = {
      get: (key) => store.get(key),
      set(key, row) {
        if (key.startsWith(AGENDA_PREFIX)) agenda.set(key, row)
        store.set(key, row)
      },
      delete(key) {
        agenda.delete(key)
        store.delete(key)
      },
    }
  }

  get heights(): readonly number[] {
    return this.#heights
  }

  get isAwaited(): boolean {
    return this.#waiters.size > 0
  }

  /** The decision must be durable, so that the rows are never ahead of the journal. */
  advance(decision: CertifiedCut): void {
    this.#goal = decision
    // Begun in a microtask, so that decisions which became durable together are applied as one.
    this.#running ??= Promise.resolve()
      .then(() => this.#run())
      .catch((error: unknown) => this.events.fail(error))
  }

  /** Waits for a decision at or above the heights, and looks at the objects at exactly that decision. */
  at<T>(
    heights: readonly number[],
    signal: AbortSignal,
    look: (decision: CertifiedCut) => Promise<T> | T,
  ): Promise<T> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => {
        this.#waiters.delete(waiter)
        reject(signal.reason as Error)
      }
      const waiter = (decision: CertifiedCut): void => {
        if (!isUnder(heights, this.#heights)) return
        this.#waiters.delete(waiter)
        signal.removeEventListener('abort', giveUp)
        resolve(new Promise<T>((answer) => answer(look(decision))))
      }
      signal.throwIfAborted()
      signal.addEventListener('abort', giveUp)
      this.#waiters.add(waiter)
      if (this.#decision) waiter(this.#decision)
    })
  }

  /** The rows of some objects as of an earlier cut: a checkpoint, and the commands from there on. */
  async rewind(cut: readonly number[], objects: readonly ObjectName[]): Promise<View> {
    const { heights, view } = this.store.before(cut) ?? {}
    if (!heights || !view)
      throw new Problem(CUT_TOO_OLD, 'the replica no longer keeps the objects as of that cut')
    const names = new Set<unknown>(objects.map(({ name }) => name))
    for (const [lane, top] of cut.entries()) {
      const replica = this.configuration.ownerOf(lane)
      for (let height = itemAt(heights, lane) + 1; height <= top; height++) {
        const { clock, payload } = await this.events.load(lane, height)
        for (const command of commandsIn(payload)) {
          if (isRecord(command) && names.has(command.name))
            this.objects.apply(view, command, { replica, clock })
        }
      }
    }
    return view
  }

  /** Calls back after each decision that holds a command on the object. Returns a function that cancels. */
  watch(object: ObjectName, changed: () => void): () => void {
    const prefix = objectPrefix(object)
    const watchers = this.#watchers.get(prefix) ?? new Set()
    this.#watchers.set(prefix, watchers.add(changed))
    return () => {
      if (watchers.delete(changed) && watchers.size === 0) this.#watchers.delete(prefix)
    }
  }

  /** Stops applying, and writes out what has been applied. */
  async save(): Promise<void> {
    this.#closing = true
    await this.#running
    await this.#checkpoint
    if (this.#unsaved > 0) await this.store.checkpoint([...this.#heights])
  }

  async #run(): Promise<void> {
    if (!this.#hasAgenda)
      for (const [key, command] of await this.store.scan(AGENDA_PREFIX)) this.#agenda.set(key, command)
    this.#hasAgenda = true
    this.#turnBegan = this.clock.now()
    for (let goal; (goal = this.#goal) && goal !== this.#decision;) {
      if (!isUnder(this.#heights, heightsOf(goal.cut))) {
        throw new OldJournalError(
          'the journal is older than the objects, so it is an old copy; the replica refuses to sign',
        )
      }
      this.#decision = undefined
      for (const [lane, { height }] of goal.cut.entries()) {
        while (itemAt(this.#heights, lane) < height) {
          if (this.#closing) return
          await this.#applyNext(lane)
          if (this.#unsaved >= 1) await this.#beginCheckpoint()
        }
      }
      this.#settle(goal)
    }
    this.#running = undefined
  }

  async #applyNext(lane: LaneId): Promise<void> {
    const height = itemAt(this.#heights, lane) + 1
    const { clock, payload } = await this.events.load(lane, height)
    const commands = commandsIn(payload)
    const origin = { replica: this.configuration.ownerOf(lane), clock }
    let skipped = 0
    for (let i = 0; i < commands.length; i++) {
      // The clock costs about as much as a cheap command.
      if (i % 32 === 0 && this.clock.now() - this.#turnBegan > storeLimits.applyMs) {
        await new Promise<void>((resume) => this.clock.after(0, resume))
        this.#turnBegan = this.clock.now()
      }
      const object = this.objects.apply(this.#rows, commands[i], origin)
      if (!object) skipped++
      else if (this.#watchers.size > 0) this.#touched.add(objectPrefix(object))
    }
    this.#heights[lane] = height
    this.#unsaved += Math.max(
      1 / storeLimits.checkpointBatches,
      commands.length / storeLimits.checkpointCommands,
      payload.length / storeLimits.checkpointBytes,
    )
    this.commands.applied += commands.length - skipped
    this.commands.skipped += skipped
  }

  /** Waits for the checkpoint before, which keeps a replica that is catching up from outrunning its disk. */
  async #beginCheckpoint(): Promise<void> {
    await this.#checkpoint
    this.#unsaved = 0
    this.#checkpoint = this.store.checkpoint([...this.#heights])
    this.#checkpoint.catch((error: unknown) => this.events.fail(error))
  }

  #settle(decision: CertifiedCut): void {
    this.#decision = decision
    // Only now do the rows reflect a learnt set, which is what an endorsement speaks of.
    for (const command of this.#agenda.values()) this.events.endorse(command)
    this.#agenda.clear()
    for (const waiter of this.#waiters) waiter(decision)
    for (const prefix of this.#touched) for (const changed of this.#watchers.get(prefix) ?? []) changed()
    this.#touched.clear()
  }
}
