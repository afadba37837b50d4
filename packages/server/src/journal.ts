// What the protocol saves, with group commit: all that is saved while one write is syncing goes in the next.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { ClassicLevel } from 'classic-level'
import {
  decode,
  digestOf,
  encode,
  InputError,
  isRecord,
  printable,
  quoted,
  type Roster,
  type Write,
} from '#core'
import { openDatabase, STORAGE_VERSION, writeFailure } from './database.js'
import { serverLimits } from './limits.js'

const LABEL = 'label'

interface Commit {
  readonly writes: Map<string, Uint8Array | undefined>
  readonly actions: (() => void)[]
}

function emptyCommit(): Commit {
  return { writes: new Map(), actions: [] }
}

/** Addresses may change. Nothing that gives the saved statements their meaning may. */
function membershipOf({ cluster, faults, seed, members }: Roster): string {
  return digestOf([cluster, faults, seed ?? null, members.map(({ name, publicKey }) => [name, publicKey])])
}

export class Journal {
  /** Told how long each commit took, in seconds. */
  onCommit: (seconds: number) => void = () => undefined
  #next = emptyCommit()
  #syncing: Commit | undefined
  /** Whether anyone waits for the next commit, and whether it is about to begin. */
  #wanted = false
  #due = false
  #lazyTimer: NodeJS.Timeout | undefined
  #stopped = false

  private constructor(
    private readonly database: ClassicLevel<string, Uint8Array>,
    private readonly fail: (error: unknown) => void,
  ) {}

  /** A journal is made with its key and never again, so a key without one has lost what it signed. */
  static async create(path: string, publicKey: string): Promise<void> {
    const database = await openDatabase<Uint8Array>(path, { valueEncoding: 'view', errorIfExists: true })
    await database.put(LABEL, encode({ version: STORAGE_VERSION, publicKey }), { sync: true })
    await database.close()
  }

  static async open(
    path: string,
    publicKey: string,
    roster: Roster,
    fail: (error: unknown) => void,
  ): Promise<Journal> {
    const refusal = (problem: string): InputError => new InputError(printable(`${path} ${problem}`))
    const lost = refusal(
      'is missing or empty, so this replica cannot know what it has signed, and refuses to sign again. ' +
        'It counts as faulty until you export the data from another replica and seed a new cluster',
    )
    if (!existsSync(join(path, 'CURRENT'))) throw lost
    const database = await openDatabase<Uint8Array>(path, { valueEncoding: 'view', createIfMissing: false })
    try {
      const bytes = database.getSync(LABEL)
      const label = bytes && decode(bytes)
      if (!isRecord(label)) throw lost
      if (label.version !== STORAGE_VERSION) {
        throw refusal(`has format ${quoted(label.version)}; this release reads ${STORAGE_VERSION}`)
      }
      if (label.publicKey !== publicKey)
        throw refusal('belongs to another key, so this replica refuses to sign')
      const membership = membershipOf(roster)
      if (label.membership === undefined)
        await database.put(LABEL, encode({ ...label, membership }), { sync: true })
      else if (label.membership !== membership) {
        throw refusal('was written under another roster; only addresses may change, so put the old one back')
      }
      return new Journal(database, fail)
    } catch (error) {
      await database.close()
      throw error
    }
  }

  load(key: string): Uint8Array | undefined {
    if (this.#next.writes.has(key)) return this.#next.writes.get(key)
    return this.#syncing?.writes.has(key) ? this.#syncing.writes.get(key) : this.database.getSync(key)
  }

  save(writes: readonly Write[]): void {
    for (const { key, bytes } of writes) this.#next.writes.set(key, bytes)
    this.#lazyTimer ??= setTimeout(() => this.#want(), serverLimits.lazyCommitMs)
  }

  /**
   * Runs the action once all that has been saved is on disk, and never if that fails. Actions keep their order. One that
   * is not urgent waits a moment, in the hope of sharing a sync with one that is.
   */
  whenDurable(action: () => void, urgent = true): void {
    if (this.#stopped) return
    const awaited = this.#next.writes.size > 0 ? this.#next : this.#syncing
    if (awaited) awaited.actions.push(action)
    else action()
    if (urgent && awaited === this.#next) this.#want()
  }

  /** What is not yet durable is dropped, as in a crash: nothing has come of it. */
  async close(): Promise<void> {
    this.#stopped = true
    await this.database.close()
  }

  #want(): void {
    this.#wanted = true
    this.#schedule()
  }

  #schedule(): void {
    if (!this.#wanted || this.#due || this.#syncing) return
    this.#due = true
    // One turn for the flush that the protocol is about to ask for, so that they share a sync.
    setImmediate(() => setImmediate(() => void this.#commit().catch(this.fail)))
  }

  async #commit(): Promise<void> {
    if (this.#stopped) return
    const commit = this.#next
    this.#syncing = commit
    this.#next = emptyCommit()
    this.#wanted = this.#due = false
    clearTimeout(this.#lazyTimer)
    this.#lazyTimer = undefined
    const began = performance.now()
    try {
      const batch = this.database.batch()
      for (const [key, bytes] of commit.writes) {
        if (bytes) batch.put(key, bytes)
        else batch.del(key)
      }
      await batch.write({ sync: true })
    } catch (cause) {
      this.#stopped = true
      throw writeFailure(cause)
    }
    this.onCommit((performance.now() - began) / 1000)
    this.#release(commit)
  }

  #release({ actions }: Commit): void {
    for (const action of actions) if (!this.#stopped) action()
    this.#syncing = undefined
    this.#schedule()
  }
}
