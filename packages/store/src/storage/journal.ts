// What the protocol saves, with group commit: all that is saved while one write is syncing goes in the next. History is
// synced before the signing state that speaks of it, so no crash leaves a vouch without its batch.
import { batchOfRecord, isSigningState } from '#agreement/accountable/gsbs/index'
import {
  assert,
  decode,
  digestOf,
  encode,
  isRecord,
  type Member,
  quoted,
  type Roster,
  type Write,
} from '#core'
import type { EpochCertificate } from '#evidence/epochs/index'
import type { Disk } from '../host.js'
import type { Context } from '../pacer.js'
import type { Certified } from '../snapshots/format.js'
import { JournalError } from './errors.js'
import { History, type Position } from './history.js'
import type { LogRecord } from './records.js'
import { readSigningState, SigningLog, type SigningState } from './signing-log.js'

/** Of all that a replica stores. */
export const STORAGE_VERSION = 2

const [LABEL, HISTORY_END] = ['label', 'history-end']

export interface JournalLabel {
  readonly publicKey: string
  /** Random bytes that begin each record of the history. */
  readonly marker: Uint8Array
  /** Set at the first start. */
  readonly membership?: string
  /** The journal began in format 1. */
  readonly migrated?: boolean
}

/** The replica's own records. They are small and say what the rest of its disk means, so they lie with the signing state. */
interface Own {
  /** The certified one that it holds. */
  snapshot: Certified
  /** The batches up to these heights have been given up, and the segments before this one removed. */
  floor: { readonly heights: readonly number[]; readonly segment: number }
  [certificate: `epoch/${number}`]: EpochCertificate
  handover: Omit<EpochCertificate, 'signatures'> & { readonly signature: string }
  spares: readonly Member[]
  convictions: readonly string[]
}

const OWN = 'own/'

function isSigned(key: string): boolean {
  return key.startsWith(OWN) || isSigningState(key)
}

interface Commit {
  readonly writes: Map<string, Uint8Array | undefined>
  readonly actions: (() => void)[]
}

function emptyCommit(): Commit {
  return { writes: new Map(), actions: [] }
}

/** Addresses may change. Nothing that gives the saved statements their meaning may. */
export function membershipOf({ cluster, faults, seed, members }: Roster): string {
  return digestOf([cluster, faults, seed ?? null, members.map(({ name, publicKey }) => [name, publicKey])])
}

/** A journal is made with its key and never again, so a key without one has lost what it signed. */
export async function createJournal(disk: Disk, label: JournalLabel): Promise<void> {
  await new SigningLog(disk, 0).append([
    { key: LABEL, bytes: encode({ ...label, version: STORAGE_VERSION }) },
  ])
}

function labelOf({ values }: SigningState, publicKey: string, roster: Roster): JournalLabel {
  const label = decode(values.get(LABEL) ?? encode(null))
  assert(isRecord(label), 'a journal has a label')
  if (label.version !== STORAGE_VERSION)
    throw new JournalError(`has format ${quoted(label.version)}; this release reads up to ${STORAGE_VERSION}`)
  if (label.publicKey !== publicKey) throw new JournalError('belongs to another key')
  const membership = membershipOf(roster)
  if ((label.membership ?? membership) !== membership)
    throw new JournalError('was written under another roster, in which only addresses may change')
  return { ...(label as unknown as JournalLabel), membership }
}

export class Journal {
  /** Told how long each commit took, in milliseconds. */
  onCommit: (milliseconds: number) => void = () => undefined
  /** Whether no other member could give its history back. */
  isAlone = false
  readonly history: History
  /** The copies of the signing state that were found to lack a record. */
  readonly damaged: readonly string[]
  readonly #signed: SigningLog
  readonly #label: JournalLabel
  readonly #own = new Map<string, unknown>()
  readonly #promised = new Set<(reason: unknown) => void>()
  #next = emptyCommit()
  #syncing: Commit | undefined
  #committed = Promise.resolve()
  /** Whether anyone waits for the next commit, and whether it is about to begin. */
  #wanted = false
  #due = false
  #cancelLazy: (() => void) | undefined

  /** It writes nothing before `recover`. Throws a `JournalError` unless it is this key's, and says what that has signed. */
  constructor(
    disk: Disk,
    publicKey: string,
    roster: Roster,
    private readonly context: Context,
  ) {
    const state = readSigningState(disk)
    if (!state) throw new JournalError('is missing or empty')
    const { values, number } = state
    this.damaged = state.damaged
    this.#label = labelOf(state, publicKey, roster)
    this.#signed = new SigningLog(disk, context.limits.signingLogBytes, values, number)
    const known = decode(values.get(HISTORY_END) ?? encode([0, 0])) as Position
    this.history = new History(disk, this.#label.marker, known, this.own('floor')?.segment ?? 1, context)
    const { signal } = context.pacer
    signal.addEventListener('abort', () => this.#promised.forEach((reject) => reject(signal.reason)))
  }

  get isMigrated(): boolean {
    return this.#label.migrated === true
  }

  /** How often the signing state has been written. An old copy of the journal has a lower number. */
  get number(): number {
    return this.#signed.number
  }

  /** Makes it ready. If the replica `signs`, the signing state is written afresh, since a record may have reached one copy alone. */
  async recover(signs = true): Promise<void> {
    const { index } = this.history
    if (index.flaw) this.context.warn(`${index.flaw}, so the history is indexed again`)
    index.clean()
    await this.history.catchUp(true)
    await (signs ? this.#signed.append([{ key: LABEL, bytes: encode(this.#label) }]) : this.#signed.sync())
  }

  /** By lane, the height up to which batches may be gone. */
  get floor(): readonly number[] {
    return this.own('floor')?.heights ?? []
  }

  own<K extends keyof Own>(key: K): Own[K] | undefined {
    if (!this.#own.has(key)) {
      const bytes = this.load(OWN + key)
      this.#own.set(key, bytes && decode(bytes))
    }
    return this.#own.get(key) as Own[K] | undefined
  }

  keep<K extends keyof Own>(key: K, record: Own[K]): void {
    this.#own.set(key, record)
    this.save([{ key: OWN + key, bytes: encode(record) }])
  }

  signedKeys(): string[] {
    const maps = [this.#signed.values, this.#syncing?.writes, this.#next.writes]
    return maps.flatMap((map) => [...(map?.keys() ?? [])]).filter(isSigned)
  }

  load(key: string): Uint8Array | undefined {
    if (this.#next.writes.has(key)) return this.#next.writes.get(key)
    if (this.#syncing?.writes.has(key)) return this.#syncing.writes.get(key)
    return isSigned(key) ? this.#signed.values.get(key) : this.history.get(key)
  }

  save(writes: readonly Write[]): void {
    for (const { key, bytes } of writes) {
      assert(bytes ?? isSigned(key), 'only pruning deletes history')
      this.#next.writes.set(key, bytes)
    }
    this.#cancelLazy ??= this.context.clock.after(this.context.limits.lazyCommitMs, () => this.#want())
  }

  /**
   * Runs the action once all that has been saved is on disk, and never if that fails. Actions keep their order. One that
   * is not urgent waits a moment, in the hope of sharing a sync with one that is.
   */
  whenDurable(action: () => void, urgent = true): void {
    if (this.#isStopped) return
    const awaited = this.#next.writes.size > 0 ? this.#next : this.#syncing
    if (awaited) awaited.actions.push(action)
    else action()
    if (urgent && awaited === this.#next) this.#want()
  }

  /** As a promise, which fails if the replica stops first. */
  durable(urgent = true): Promise<void> {
    return new Promise((resolve, reject) => {
      this.context.pacer.signal.throwIfAborted()
      this.#promised.add(reject)
      this.whenDurable(() => this.#promised.delete(reject) && resolve(), urgent)
    })
  }

  /** Notes how far the history goes, so that later damage to its end is not taken for a write that a crash cut short. */
  mark(): Promise<void> {
    this.save([{ key: HISTORY_END, bytes: encode(this.history.end) }])
    return this.durable()
  }

  /** The pacer must have stopped. What is not yet durable is dropped, as in a crash: nothing has come of it. */
  async close(): Promise<void> {
    this.#cancelLazy?.()
    await this.#committed
    await this.history.close()
  }

  get #isStopped(): boolean {
    return this.context.pacer.signal.aborted
  }

  #want(): void {
    this.#wanted = true
    this.#schedule()
  }

  #schedule(): void {
    if (!this.#wanted || this.#due || this.#syncing) return
    this.#due = true
    const { clock, fail } = this.context
    // One turn is left for the flush that the protocol is about to ask for, so that they share a sync.
    const begin = (): void => {
      if (!this.#isStopped) this.#committed = this.#commit().catch(fail)
    }
    clock.after(0, () => clock.after(0, begin))
  }

  async #commit(): Promise<void> {
    const commit = (this.#syncing = this.#next)
    this.#next = emptyCommit()
    this.#wanted = this.#due = false
    this.#cancelLazy?.()
    this.#cancelLazy = undefined
    const began = this.context.clock.now()
    const [signed, records]: [Write[], LogRecord[]] = [[], []]
    for (const [key, bytes] of commit.writes) {
      if (!bytes || isSigned(key)) signed.push({ key, bytes })
      else if (key !== HISTORY_END) records.push({ key, value: bytes })
    }
    // A torn write may keep a decision and lose its batch. A replica with no peer could never fetch that again.
    const isEarly = ({ key }: LogRecord): boolean => this.isAlone && batchOfRecord(key) !== undefined
    for (const part of [records.filter(isEarly), records.filter((record) => !isEarly(record))])
      if (part.length > 0 && !this.#isStopped) await this.history.append(part)
    if ((signed.length > 0 || commit.writes.has(HISTORY_END)) && !this.#isStopped)
      await this.#signed.append([...signed, { key: HISTORY_END, bytes: encode(this.history.end) }])
    this.onCommit(this.context.clock.now() - began)
    for (const action of commit.actions) if (!this.#isStopped) action()
    this.#syncing = undefined
    this.#schedule()
  }
}
