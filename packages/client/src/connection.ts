// Operations on any object. The typed handles are built on these.
import { setMaxListeners } from 'node:events'
import type { Roster } from '#core'
import type { LaterRoster } from '#evidence/epochs/index'
import type { Json } from '#lattice'
import { builtInTypes, type Command, isAtLeast, type ObjectName } from '#objects'
import {
  checkClientOptions,
  checkRead,
  checkWatch,
  type ClientOptions,
  type ReadOptions,
  textOf,
  valueOf,
  type WatchOptions,
} from './arguments.js'
import { backUp, type BackupTask } from './backup.js'
import { Batcher, type Result, type Traffic } from './batcher.js'
import type { Caller } from './caller.js'
import { type Batch, causeOf, type Endpoint, troublesOf } from './endpoint.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import { clientLimits } from './limits.js'
import { Members } from './members.js'
import { follow, type Source, streams } from './watch.js'
import type { Header } from '#store/snapshots/format'
import type { BatchAnswer } from '#store/wire'

const KINDS = new Map(builtInTypes.map(({ name, kind }) => [name, kind]))

interface Surveyed {
  name: string
  answer?: unknown
  error?: string
}

export class Connection {
  readonly timeout: number
  /** @internal */
  readonly caller: Caller
  readonly #verifies: boolean
  readonly #members: Members
  readonly #batchers: Readonly<Record<Traffic, Batcher>>
  readonly #waits = new Set<AbortController>()
  readonly #idPrefix: string
  #ids = 0
  #closed = false

  constructor(options: ClientOptions, caller: Caller) {
    checkClientOptions(options)
    const { platform } = caller
    this.caller = caller
    this.#idPrefix = platform.randomBytes(12).toString('base64url')
    const { verify = false, timeout = clientLimits.timeoutMs } = options
    this.timeout = timeout
    this.#verifies = verify
    this.#members = new Members(platform, options)
    const batcher = (traffic: Traffic, stampBytes = 0): Batcher =>
      new Batcher(platform, traffic, stampBytes, (batch) => this.#exchange(batch))
    const stamped = batcher('stamped', 8 + 17 * this.#members.view.chain.current.owners.length)
    this.#batchers = { agreed: batcher('agreed'), stamped, local: batcher('local') }
  }

  /** The members of the latest epoch that the client knows of. */
  get roster(): Roster {
    return this.#members.view.chain.roster
  }

  /** @internal */
  get closed(): boolean {
    return this.#closed
  }

  /** Resolves once the update is decided. However often it is retried, it applies once. */
  async update(command: Command): Promise<Result> {
    const kind = KINDS.get(command.type)
    const needsId = kind === 'counted' && command.id === undefined
    const text = textOf(needsId ? { ...command, id: `${this.#idPrefix}${this.#ids++}` } : command)
    const needsStamp = kind === 'stamped' && command.at === undefined
    return this.#batchers[needsStamp ? 'stamped' : 'agreed'].submit('updates', text)
  }

  async read(object: ObjectName, options?: ReadOptions): Promise<Result> {
    checkRead(object, options)
    const text = textOf({ type: object.type, name: object.name, key: options?.key })
    return this.#batchers[options?.consistency === 'local' ? 'local' : 'agreed'].submit('reads', text)
  }

  /** The present value, and then later ones as it changes. Values in between may be skipped. */
  async *watch(object: ObjectName, options: WatchOptions = {}): AsyncGenerator<Result> {
    checkWatch(object, options)
    const { signal, onTrouble } = options
    const key = options.key === undefined ? undefined : valueOf(options.key)
    signal?.throwIfAborted()
    const wait = this.#begin()
    const stop = (): void => wait.abort(signal?.reason)
    signal?.addEventListener('abort', stop)
    try {
      const source = this.#verifies
        ? this.#polls(object, key)
        : streams(() => this.#members.view.endpoints, object, key)
      yield* follow(this.caller.platform, source, wait.signal, onTrouble)
    } finally {
      signal?.removeEventListener('abort', stop)
      this.#waits.delete(wait)
    }
  }

  /** The first value seen that is at least the threshold. Only the signal limits the wait. */
  async waitFor(object: ObjectName, threshold: Json, options?: WatchOptions): Promise<Result> {
    const wanted = valueOf(threshold)
    for await (const result of this.watch(object, options)) if (isAtLeast(result.value, wanted)) return result
    throw new Error('assertion failed: a watch never ends')
  }

  /** The present roster with the certificates that lead to it, for a file that a newcomer or another client starts from. */
  async latestRoster(): Promise<LaterRoster> {
    await this.#exchange({ updates: [], reads: [] })
    await this.#members.settled()
    return this.#members.view.chain.toJSON()
  }

  /** @internal */
  async backup(task: BackupTask): Promise<Header> {
    const { cut } = await this.#exchange({ updates: [], reads: [] })
    return backUp(this.caller.platform, this.#members, cut, this.timeout, task)
  }

  /** What each replica says at a path, unverified, or the error that stood in the way. */
  async survey(path: '/v1/status' | '/v1/evidence'): Promise<Surveyed[]> {
    for (;;) {
      const { endpoints, ended } = this.#members.view
      const surveyed = await this.#survey(endpoints, path)
      await this.#members.settled()
      if (!ended.aborted) return surveyed
    }
  }

  #survey(endpoints: readonly Endpoint[], path: string): Promise<Surveyed[]> {
    this.#members.callContacts()
    return Promise.all(
      endpoints.map(async (endpoint) => {
        const { name } = endpoint
        const wait = new AbortController()
        const { signal } = wait
        const cancel = this.caller.platform.after(this.timeout, () => wait.abort(), true)
        try {
          return { name, answer: await endpoint.get(path, signal) }
        } catch (error) {
          return { name, error: signal.aborted ? `no answer within ${this.timeout} ms` : causeOf(error) }
        } finally {
          cancel()
        }
      }),
    )
  }

  /** Closes the connections. Operations that are still open end with an unknown outcome. */
  close(): void {
    this.#closed = true
    for (const wait of this.#waits) wait.abort()
    this.#members.close()
  }

  #begin(): AbortController {
    if (this.#closed) throw new RefusedError('the client is closed')
    this.#members.callContacts()
    const wait = new AbortController()
    setMaxListeners(0, wait.signal)
    this.#waits.add(wait)
    return wait
  }

  async #exchange(batch: Batch): Promise<BatchAnswer> {
    const wait = this.#begin()
    const cancel = this.caller.platform.after(this.timeout, () => wait.abort())
    const attempts = { signal: wait.signal, sent: false }
    try {
      return await this.#members.exchange(batch, attempts)
    } catch (error) {
      if (!wait.signal.aborted) throw error
      const lack = attempts.sent ? 'nothing was decided' : 'no replica could be reached'
      const timedOut = `${lack} within ${this.timeout} ms (${troublesOf(this.#members.view.endpoints)})`
      const reason = this.#closed ? 'the client was closed' : timedOut
      throw attempts.sent ? new OutcomeUnknownError(reason) : new UnavailableError(reason)
    } finally {
      cancel()
      this.#waits.delete(wait)
    }
  }

  /** One replica's stream cannot be verified, so a verifying client polls. */
  #polls(object: ObjectName, key: Json | undefined): Source {
    const read = (): Promise<Result> => this.read(object, { key })
    return async function* (signal) {
      yield await new Promise<Result>((resolve, reject) => {
        const giveUp = (): void => reject(signal.reason as Error)
        signal.addEventListener('abort', giveUp)
        void read()
          .then(resolve, reject)
          .finally(() => signal.removeEventListener('abort', giveUp))
      })
    }
  }
}
