// Operations on any object. The typed handles are built on these.
import { randomBytes } from 'node:crypto'
import { setMaxListeners } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import * as v from 'valibot'
import { InputError, itemAt, parseRoster, parseShape, quoted, type Roster, suggestion } from '#core'
import { equalValues, type Json, LatticeError, parseJson } from '#lattice'
import { builtInTypes, type Command, type ObjectName } from '#objects'
import { Batcher, type Result, type Traffic } from './batcher.js'
import { type Batch, Endpoint, type Transport } from './endpoint.js'
import { OutcomeUnknownError, RefusedError } from './errors.js'
import { Failover } from './failover.js'
import { clientLimits } from './limits.js'
import { isAtLeast } from './threshold.js'
import { Verifier } from './verifier.js'
import { type BatchAnswer, heights } from './wire.js'

export interface ClientOptions {
  /** The parsed `roster.json` of the cluster. */
  readonly roster: unknown
  /** Trust the roster alone: ask every replica, and believe only what f+1 have signed. */
  readonly verify?: boolean
  /** The names of the replicas to trust, in order of preference. The default is all, in roster order. */
  readonly replicas?: readonly string[]
  /** One token, or one for each replica by name. A replica could use a shared one at the others. */
  readonly token?: string | Readonly<Record<string, string>>
  /** Milliseconds to wait for each answer. The default is 10,000. */
  readonly timeout?: number
}

export interface ReadOptions {
  /** One key or member, in place of the whole value. */
  readonly key?: Json
  /** `local` skips agreement, and may be stale. A verifying client ignores it. */
  readonly consistency?: 'linearizable' | 'local'
}

export interface WatchOptions {
  readonly key?: Json
  readonly signal?: AbortSignal
}

const KINDS = new Map(builtInTypes.map(({ name, kind }) => [name, kind]))
const event = v.object({ value: v.custom<Json>(() => true), cut: heights })

function endpointsOf(roster: Roster, { replicas, token, verify }: ClientOptions): Endpoint[] {
  const names = roster.members.map(({ name }) => name)
  if (replicas && verify) throw new InputError('a verifying client asks every replica, so name none')
  if (replicas?.length === 0) throw new InputError('name at least one replica')
  return (replicas ?? names).map((name) => {
    const member = roster.members[names.indexOf(name)]
    if (!member) throw new InputError(`the roster has no replica ${quoted(name)}; ${suggestion(name, names)}`)
    if (!member.api)
      throw new InputError(`the roster gives no api for ${quoted(name)}; use a cluster's roster`)
    return new Endpoint(name, member.api, typeof token === 'object' ? token[name] : token)
  })
}

/** `JSON.stringify` alone would turn NaN into null, and a Map into {}. */
function textOf(operation: object): string {
  try {
    for (const field of Object.values(operation))
      if (field !== undefined && typeof field !== 'string') parseJson(field)
  } catch (error) {
    throw error instanceof LatticeError ? new RefusedError(error.message) : error
  }
  return JSON.stringify(operation)
}

export class Connection {
  readonly roster: Roster
  readonly timeout: number
  readonly #verifies: boolean
  readonly #endpoints: readonly Endpoint[]
  readonly #transport: Transport
  readonly #batchers: Readonly<Record<Traffic, Batcher>>
  readonly #waits = new Set<AbortController>()
  readonly #idPrefix = randomBytes(12).toString('base64url')
  #ids = 0
  #closed = false

  constructor(options: ClientOptions) {
    const { verify = false, timeout = clientLimits.timeoutMs } = options
    if (!(timeout > 0 && timeout < 2 ** 31)) throw new InputError('the timeout is milliseconds, above 0')
    this.roster = parseRoster(options.roster)
    this.timeout = timeout
    this.#verifies = verify
    this.#endpoints = endpointsOf(this.roster, options)
    this.#transport = verify ? new Verifier(this.roster, this.#endpoints) : new Failover(this.#endpoints)
    const batcher = (traffic: Traffic, stampBytes = 0): Batcher =>
      new Batcher(traffic, stampBytes, (batch) => this.#exchange(batch))
    const stamped = batcher('stamped', 8 + 17 * this.roster.members.length)
    this.#batchers = { agreed: batcher('agreed'), stamped, local: batcher('local') }
  }

  /** Resolves once the update is decided. However often it is retried, it applies once. */
  async update(command: Command): Promise<Result> {
    const kind = KINDS.get(command.type)
    const needsId = kind === 'counted' && command.id === undefined
    const text = textOf(needsId ? { ...command, id: `${this.#idPrefix}${this.#ids++}` } : command)
    const needsStamp = kind === 'stamped' && command.at === undefined
    return this.#batchers[needsStamp ? 'stamped' : 'agreed'].submit('updates', text)
  }

  async read({ type, name }: ObjectName, { key, consistency }: ReadOptions = {}): Promise<Result> {
    return this.#batchers[consistency === 'local' ? 'local' : 'agreed'].submit(
      'reads',
      textOf({ type, name, key }),
    )
  }

  /** The present value, and then later ones as it changes. Values in between may be skipped. */
  async *watch(object: ObjectName, { key, signal }: WatchOptions = {}): AsyncGenerator<Result> {
    const wait = this.#begin()
    const stop = (): void => wait.abort(signal?.reason)
    signal?.addEventListener('abort', stop)
    let last: Json | undefined
    try {
      signal?.throwIfAborted()
      for (let attempt = 0; ; attempt++) {
        try {
          for await (const result of this.#values(object, key, attempt, wait.signal)) {
            if (last === undefined || !equalValues(last, result.value)) yield result
            last = result.value
          }
        } catch (error) {
          if (error instanceof RefusedError) throw error
        }
        await sleep(clientLimits.pauseMs)
        wait.signal.throwIfAborted()
      }
    } finally {
      signal?.removeEventListener('abort', stop)
      this.#waits.delete(wait)
    }
  }

  /** The first value seen that is at least the threshold. Only the signal limits the wait. */
  async waitFor(object: ObjectName, threshold: Json, options?: WatchOptions): Promise<Result> {
    for await (const result of this.watch(object, options))
      if (isAtLeast(result.value, threshold)) return result
    throw new Error('assertion failed: a watch never ends')
  }

  /** What each replica says at a path, unverified, or the error that stood in the way. */
  survey(path: '/v1/status' | '/v1/evidence'): Promise<{ name: string; answer?: unknown; error?: string }[]> {
    return Promise.all(
      this.#endpoints.map((endpoint) =>
        endpoint.get(path, AbortSignal.timeout(this.timeout)).then(
          (answer) => ({ name: endpoint.name, answer }),
          (error: unknown) => ({ name: endpoint.name, error: error instanceof Error ? error.message : '' }),
        ),
      ),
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
    const timer = setTimeout(() => wait.abort(), this.timeout)
    try {
      return await this.#transport.exchange(batch, wait.signal)
    } catch (error) {
      if (!wait.signal.aborted) throw error
      const troubles = this.#endpoints.map(({ name, trouble }) => `${name}: ${trouble}`).join('; ')
      const timedOut = `nothing was decided within ${this.timeout} ms (${troubles})`
      throw new OutcomeUnknownError(this.#closed ? 'the client was closed' : timedOut)
    } finally {
      clearTimeout(timer)
      this.#waits.delete(wait)
    }
  }

  /** One replica's stream cannot be verified, so a verifying client polls. */
  async *#values(
    object: ObjectName,
    key: Json | undefined,
    attempt: number,
    signal: AbortSignal,
  ): AsyncGenerator<Result> {
    if (this.#verifies) {
      yield await this.read(object, { key })
      return
    }
    const query = key === undefined ? '' : `?member=${encodeURIComponent(JSON.stringify(key))}`
    const path = `/v1/watch/${encodeURIComponent(object.type)}/${encodeURIComponent(object.name)}${query}`
    const endpoint = itemAt(this.#endpoints, attempt % this.#endpoints.length)
    for await (const data of endpoint.events(path, signal)) yield parseShape(event, data)
  }
}
