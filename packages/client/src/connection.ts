// Operations on any object. The typed handles are built on these.
import * as v from 'valibot'
import { itemAt, parseShape, printable, type Roster } from '#core'
import { toHex } from '#crypto'
import type { Receipt } from '#evidence'
import type { LaterRoster } from '#evidence/epochs/index'
import { equalValues, type Json } from '#lattice'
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
import { type Attempts, type Batch, causeOf, type Endpoint, troublesOf } from './endpoint.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import { sharedController } from './host.js'
import { clientLimits } from './limits.js'
import { Members, type View } from './members.js'
import { Verifier } from './verifier.js'
import { follow, type Source, streams } from './watch.js'
import type { Header } from '#store/snapshots/format'
import { type BatchAnswer, heights } from '#store/wire'

const KINDS = new Map(builtInTypes.map(({ name, kind }) => [name, kind]))

const reading = v.object({ value: v.custom<Json>(() => true), cut: heights })

export function needsStamp({ type, at }: Command): boolean {
  return KINDS.get(type) === 'stamped' && at === undefined
}

/** Ends the wait when the signal does. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const giveUp = (): void => reject(signal.reason as Error)
    signal.addEventListener('abort', giveUp)
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', giveUp))
  })
}

export interface Surveyed {
  name: string
  answer?: unknown
  error?: string
}

export class Connection {
  readonly timeout: number
  readonly caller: Caller
  readonly #verifies: boolean
  readonly #hasAllMembers: boolean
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
    this.#idPrefix = toHex(platform.randomBytes(12))
    const { verify = false, timeout = clientLimits.timeoutMs } = options
    this.timeout = timeout
    this.#verifies = verify
    this.#hasAllMembers = options.replicas === undefined
    this.#members = new Members(platform, options)
    const batcher = (traffic: Traffic, stampBytes = 0): Batcher =>
      new Batcher(platform, traffic, stampBytes, (batch) => this.#exchange(batch))
    const stamped = batcher('stamped', this.stampBytes)
    this.#batchers = { agreed: batcher('agreed'), stamped, local: batcher('local') }
  }

  get roster(): Roster {
    return this.#members.view.chain.roster
  }

  get cluster(): string {
    return this.#members.view.chain.cluster
  }

  get epoch(): number {
    return this.#members.view.chain.current.number
  }

  /** The most that a stamp adds to a write. */
  get stampBytes(): number {
    return 8 + 17 * this.#members.view.chain.current.owners.length
  }

  get closed(): boolean {
    return this.#closed
  }

  /** With an id, if it needs one to apply once. */
  identified(command: Command): Command {
    const needsId = KINDS.get(command.type) === 'counted' && command.id === undefined
    return needsId ? { ...command, id: `${this.#idPrefix}${this.#ids++}` } : command
  }

  async update(command: Command): Promise<Result> {
    const text = textOf(this.identified(command))
    return this.#batchers[needsStamp(command) ? 'stamped' : 'agreed'].submit('updates', text)
  }

  /** For an update that is JSON already, and needs no stamp. */
  submit(text: string): Promise<Result> {
    return this.#batchers.agreed.submit('updates', text)
  }

  async freshCut(): Promise<readonly number[]> {
    return (await this.#exchange({ updates: [], reads: [] })).cut
  }

  async read(object: ObjectName, options?: ReadOptions): Promise<Result> {
    checkRead(object, options)
    const text = textOf({ type: object.type, name: object.name, space: object.space, key: options?.key })
    return this.#batchers[options?.consistency === 'local' ? 'local' : 'agreed'].submit('reads', text)
  }

  /** A read in a request of its own. */
  async query(read: object, at?: readonly number[]): Promise<Result> {
    const { cut, reads } = await this.#exchange({
      updates: [],
      reads: [JSON.stringify(read)],
      ...(at && { at }),
    })
    const { value = null, error } = itemAt(reads, 0)
    if (error) throw new RefusedError(printable(error.detail), error.status)
    return { value, cut }
  }

  async receipt(object: ObjectName, options?: ReadOptions): Promise<Receipt> {
    checkRead(object, options)
    if (!this.#hasAllMembers || options?.consistency === 'local')
      throw new RefusedError('a receipt takes a quorum of replicas, so name none, and ask for no local read')
    const { type, name, space } = object
    const read = JSON.parse(textOf({ type, name, space, key: options?.key })) as Receipt['read']
    return this.#attempt(({ chain, endpoints }, attempts) =>
      new Verifier(this.caller.platform, chain, endpoints).receipt(read, attempts),
    )
  }

  async *watch(object: ObjectName, options: WatchOptions = {}): AsyncGenerator<Result> {
    checkWatch(object, options)
    const { type, name, space } = object
    const key = options.key === undefined ? undefined : valueOf(options.key)
    const query = new URLSearchParams({
      ...(key !== undefined && { member: JSON.stringify(key) }),
      ...(space && { space }),
    })
    const route = `/v1/watch/${encodeURIComponent(type)}/${encodeURIComponent(name)}?${String(query)}`
    const read = (): Promise<Result> => this.read(object, { key })
    const polls = async function* (): AsyncGenerator {
      yield await read()
    }
    let last: Json | undefined
    for await (const data of this.follow(polls, () => route, options)) {
      const result = parseShape(reading, data)
      if (last === undefined || !equalValues(last, result.value)) yield result
      last = result.value
    }
  }

  /** The events of a route. One replica's stream cannot be verified, so a verifying client polls instead. */
  async *follow(
    polls: Source<unknown>,
    route: () => string,
    { signal, onTrouble }: WatchOptions,
  ): AsyncGenerator {
    signal?.throwIfAborted()
    const wait = this.#begin()
    const stop = (): void => wait.abort(signal?.reason)
    async function* polled(ended: AbortSignal): AsyncGenerator {
      for (const answers = polls(ended)[Symbol.asyncIterator](); !ended.aborted;) {
        const next = await unlessAborted(answers.next(), ended)
        if (next.done) return
        yield next.value
      }
    }
    signal?.addEventListener('abort', stop)
    try {
      const source = this.#verifies ? polled : streams(() => this.#members.view.endpoints, route)
      yield* follow(this.caller.platform, source, wait.signal, onTrouble)
    } finally {
      signal?.removeEventListener('abort', stop)
      this.#waits.delete(wait)
    }
  }

  async waitFor(object: ObjectName, threshold: Json, options?: WatchOptions): Promise<Result> {
    const wanted = valueOf(threshold)
    for await (const result of this.watch(object, options)) if (isAtLeast(result.value, wanted)) return result
    throw new Error('assertion failed: a watch never ends')
  }

  async latestRoster(): Promise<LaterRoster> {
    await this.freshCut()
    await this.#members.settled()
    return this.#members.view.chain.toJSON()
  }

  async backup(task: BackupTask): Promise<Header> {
    const cut = await this.freshCut()
    return backUp(this.caller.platform, this.#members, cut, this.timeout, task)
  }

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

  close(): void {
    this.#closed = true
    for (const wait of this.#waits) wait.abort()
    this.#members.close()
  }

  #begin(): AbortController {
    if (this.#closed) throw new RefusedError('the client is closed')
    this.#members.callContacts()
    const wait = sharedController()
    this.#waits.add(wait)
    return wait
  }

  #exchange(batch: Batch): Promise<BatchAnswer> {
    return this.#attempt(({ transport }, attempts) => transport.exchange(batch, attempts))
  }

  async #attempt<T>(ask: (view: View, attempts: Attempts) => Promise<T>): Promise<T> {
    const wait = this.#begin()
    const cancel = this.caller.platform.after(this.timeout, () => wait.abort())
    const attempts = { signal: wait.signal, sent: false }
    try {
      return await this.#members.attempt(attempts, ask)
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
}
