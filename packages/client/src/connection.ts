// Operations on any object. The typed handles are built on these.
import { setMaxListeners } from 'node:events'
import { InputError, type Member, parseRoster, quoted, type Roster, suggestion } from '#core'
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
import { Batcher, type Result, type Traffic } from './batcher.js'
import type { Caller } from './caller.js'
import { type Batch, causeOf, Endpoint, type Transport, troublesOf } from './endpoint.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import { Failover } from './failover.js'
import { clientLimits } from './limits.js'
import type { Platform } from './platform.js'
import { Verifier } from './verifier.js'
import { follow, type Source, streams } from './watch.js'
import type { BatchAnswer } from '#store/wire'

const KINDS = new Map(builtInTypes.map(({ name, kind }) => [name, kind]))

function endpointsOf(
  platform: Platform,
  roster: Roster,
  { replicas, token, verify }: ClientOptions,
): Endpoint[] {
  const names = roster.members.map(({ name }) => name)
  if (replicas && verify) throw new InputError('a verifying client asks every replica, so name none')
  if (replicas?.length === 0) throw new InputError('name at least one replica')
  const memberNamed = (name: string): Member => {
    const member = roster.members[names.indexOf(name)]
    if (!member) throw new InputError(`the roster has no replica ${quoted(name)}; ${suggestion(name, names)}`)
    return member
  }
  const tokens = new Map(
    typeof token === 'object' ? Object.entries(token) : names.map((name) => [name, token]),
  )
  return (replicas ?? names).map(memberNamed).map(({ name, api }) => {
    if (!api) throw new InputError(`the roster gives no api for ${quoted(name)}; use a cluster's roster`)
    return new Endpoint(platform, name, api, roster.cluster, tokens.get(name))
  })
}

export class Connection {
  readonly roster: Roster
  readonly timeout: number
  /** @internal */
  readonly caller: Caller
  readonly #verifies: boolean
  readonly #endpoints: readonly Endpoint[]
  readonly #transport: Transport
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
    this.roster = parseRoster(options.roster)
    this.timeout = timeout
    this.#verifies = verify
    this.#endpoints = endpointsOf(platform, this.roster, options)
    this.#transport = verify
      ? new Verifier(platform, this.roster, this.#endpoints)
      : new Failover(platform, this.#endpoints)
    const batcher = (traffic: Traffic, stampBytes = 0): Batcher =>
      new Batcher(platform, traffic, stampBytes, (batch) => this.#exchange(batch))
    const stamped = batcher('stamped', 8 + 17 * this.roster.members.length)
    this.#batchers = { agreed: batcher('agreed'), stamped, local: batcher('local') }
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
      const source = this.#verifies ? this.#polls(object, key) : streams(this.#endpoints, object, key)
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

  /** What each replica says at a path, unverified, or the error that stood in the way. */
  survey(path: '/v1/status' | '/v1/evidence'): Promise<{ name: string; answer?: unknown; error?: string }[]> {
    return Promise.all(
      this.#endpoints.map(async (endpoint) => {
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
    for (const endpoint of this.#endpoints) endpoint.close()
  }

  #begin(): AbortController {
    if (this.#closed) throw new RefusedError('the client is closed')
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
      return await this.#transport.exchange(batch, attempts)
    } catch (error) {
      if (!wait.signal.aborted) throw error
      const lack = attempts.sent ? 'nothing was decided' : 'no replica could be reached'
      const timedOut = `${lack} within ${this.timeout} ms (${troublesOf(this.#endpoints)})`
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
