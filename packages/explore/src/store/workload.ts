// The well-behaved callers of a case. They use the real client, and record what they saw.
import { type Client, OutcomeUnknownError, RefusedError, UnavailableError } from '#client'
import { asError, itemAt } from '#core'
import type { Json } from '#lattice'
import type { ObjectName } from '#objects'
import { CallingProcess } from './callers.js'
import type { CallSpec } from './case.js'
import type { Cluster } from './cluster.js'
import { History } from './history.js'
import { storeSearchLimits } from './limits.js'
import type { Call } from './linearizability.js'
import {
  isOwned,
  keyOf,
  objectOf,
  openingBalances,
  openingOf,
  ownerAt,
  SHARED_OWNER,
  type Update,
  updateOf,
} from './operations.js'

export interface Watch {
  readonly object: ObjectName
  readonly key: string | undefined
  last?: Call
}

/** A process that waits this long for another's reservation takes it to be abandoned, and may then sign a rival. */
const RESERVATION_MS = 10_000
const ECHO_MS = 2000
/** Before each call. One that began at the very time at which the last ended would count as concurrent with it. */
const INSTANT = 0.001

export class Workload {
  readonly history = new History()
  /** Those that last until `close`. */
  readonly watches: Watch[] = []
  readonly #processes: readonly CallingProcess[]
  readonly #clients: readonly Client[]
  /** One for each correct replica. */
  readonly #echoes: readonly Client[]
  readonly #nearby: CallingProcess
  /** When each call of the shared owner began, for as long as it lasts. */
  readonly #sharing = new Set<{ readonly start: number }>()
  #hasOutwaited = false
  readonly #opened = new Set<string>()

  constructor(private readonly cluster: Cluster) {
    const { distances, clients } = cluster.spec
    this.#processes = distances.map((distance, i) => new CallingProcess(cluster, `process ${i}`, distance))
    this.#clients = clients.map((client) => itemAt(this.#processes, client.process).connect(client))
    this.#nearby = new CallingProcess(cluster, 'a process beside the replicas', 0)
    this.#echoes = cluster.correct
      .filter(({ isTrusted }) => isTrusted)
      .map(({ self }) => this.#nearby.connectTo(self, ECHO_MS))
  }

  async run(): Promise<void> {
    await Promise.all(
      this.cluster.spec.sessions.map(async (session) => {
        for (const call of session) await this.#make(call)
      }),
    )
  }

  /** Only if several processes share the key, and one may have taken another's reservation to be abandoned. */
  mayBeBlocked(owner: number): boolean {
    const isLong = [...this.#sharing].some(({ start }) => this.#now - start >= RESERVATION_MS)
    return owner === SHARED_OWNER && (this.#hasOutwaited || isLong)
  }

  close(): void {
    for (const client of this.#clients) client.close()
  }

  /** Throws what the client throws. */
  async read(client: Client, call: CallSpec): Promise<Json> {
    const isLocal = call.action === 'local-read'
    const [object, key, start] = [objectOf(call), keyOf(call), isLocal ? 0 : this.#now]
    const { value } = await client.read(object, { key, ...(isLocal && { consistency: 'local' }) })
    this.#record(call, { kind: 'read', key, value, start, end: this.#now })
    return value
  }

  get #now(): number {
    return this.cluster.timeline.time
  }

  #record(call: CallSpec, seen: Omit<Call, 'object' | 'model'>, list = this.history.calls): Call {
    const recorded = { object: `${call.type}-${call.object}`, model: call.type, ...seen }
    list.push(recorded)
    const { kind, key, value, result, end } = seen
    const outcome =
      list === this.history.refused ? 'took no effect' : end === Infinity ? 'has an unknown outcome' : 'ends'
    const details = JSON.stringify({ key, value, result })
    this.cluster.findings.note(`client ${call.client}: ${kind} of ${recorded.object} ${outcome}: ${details}`)
    return recorded
  }

  async #make(call: CallSpec): Promise<void> {
    const { spec, objects, readings, findings } = this.cluster
    const { process, timeout } = itemAt(spec.clients, call.client)
    const [client, object] = [itemAt(this.#clients, call.client), objectOf(call)]
    await itemAt(this.#processes, process).sleep(INSTANT + (call.pause ?? 0))
    objects.set(object.name, object)
    findings.note(`client ${call.client}: ${call.action} of ${call.type}-${call.object} begins`)
    const mustEnd = this.#now >= this.cluster.calm && timeout >= storeSearchLimits.patienceMs && !call.shared
    const turn = { start: this.#now }
    if (call.shared) this.#sharing.add(turn)
    try {
      if (call.action === 'watch') return void this.#watch(client, call, itemAt(this.#processes, process))
      if (call.action !== 'update') {
        await this.read(client, call)
        return
      }
      if (call.type === 'ledger' && !this.#opened.has(object.name)) {
        readings.totals.set(
          object.name,
          Object.values(openingBalances()).reduce((a, b) => a + b),
        )
        await this.#update(client, { ...call, retries: 0 }, openingOf(call))
        this.#opened.add(object.name)
      }
      await this.#update(client, call, updateOf(call, ownerAt(call.shared ? SHARED_OWNER : process)))
      if (isOwned(call) && !call.shared)
        this.history.settle(`${call.type}-${call.object}`, ownerAt(process).account, this.#now)
      if (call.echoes) await this.#echo(call)
    } catch (error) {
      const what = `client ${call.client}'s ${call.action} of ${call.type}-${call.object}`
      const { message } = asError(error)
      if (!(error instanceof OutcomeUnknownError) && !this.#mayRefuse(call, error))
        findings.violate('validity', `${what} failed: ${message}`)
      else if (mustEnd)
        findings.violate('liveness', `${what} began after the last fault, and failed: ${message}`)
    } finally {
      this.#hasOutwaited = this.mayBeBlocked(SHARED_OWNER)
      this.#sharing.delete(turn)
    }
  }

  /** The session goes on once one has answered, so that the next update meets reads that are still under way. */
  async #echo({ type, object }: CallSpec): Promise<void> {
    await this.#nearby.sleep(INSTANT)
    const first = this.#clients.length
    const reads = this.#echoes.map((client, i) =>
      this.read(client, { client: first + i, action: 'read', type, object }),
    )
    await Promise.race(reads).catch((error: unknown) => {
      if (!(error instanceof OutcomeUnknownError)) throw error
    })
  }

  /** An owner's last operation may be slow to apply. */
  #mayRefuse(call: CallSpec, error: unknown): boolean {
    if (!(error instanceof RefusedError) || error.status !== 409 || !isOwned(call)) return false
    return !error.message.includes('blocked') || (call.shared === true && this.mayBeBlocked(SHARED_OWNER))
  }

  async #update(client: Client, call: CallSpec, update: Update): Promise<void> {
    const { findings } = this.cluster
    const seen = { kind: 'update', value: update.argument, start: this.#now } as const
    // Until it ends, it is in the history as one that may take effect.
    const pending: Call = { object: `${call.type}-${call.object}`, model: call.type, ...seen, end: Infinity }
    const { calls, refused } = this.history
    calls.push(pending)
    const settle = (outcome: Pick<Call, 'end' | 'result'>, list = calls): void => {
      calls.splice(calls.indexOf(pending), 1)
      const recorded = this.#record(call, { ...seen, ...outcome }, list)
      if (recorded.end === Infinity && update.owner) this.history.unsettled.set(recorded, update.owner)
    }
    let attempt = (): Promise<unknown> => update.perform(client)
    let mayApply = false
    for (let retries = isOwned(call) ? 0 : (call.retries ?? 0); ; retries--) {
      try {
        const result = await attempt()
        if (result === false) findings.reach('a transfer beyond the balance')
        settle({ end: this.#now, result })
        return
      } catch (error) {
        mayApply ||= error instanceof OutcomeUnknownError && !(error instanceof UnavailableError)
        if (mayApply) findings.reach('an unknown outcome')
        const command = error instanceof OutcomeUnknownError ? error.command : undefined
        if (retries === 0 || !command) {
          settle({ end: mayApply ? Infinity : this.#now }, mayApply ? calls : refused)
          throw error
        }
        findings.reach('an update sent again')
        attempt = () => client.update(command).then(() => undefined)
      }
    }
  }

  /** Each value is a read that began with the watch, and comes after the value before it. */
  async #watch(client: Client, call: CallSpec, { process }: CallingProcess): Promise<void> {
    const watch: Watch = { object: objectOf(call), key: keyOf(call) }
    const [{ object, key }, start, stop] = [watch, this.#now, new AbortController()]
    if (call.lasts === undefined) this.watches.push(watch)
    else process.after(call.lasts, () => stop.abort())
    try {
      for await (const { value } of client.watch(object, { key, signal: stop.signal }))
        watch.last = this.#record(call, {
          kind: 'read',
          key,
          value,
          start,
          end: this.#now,
          follows: watch.last,
        })
    } catch (error) {
      if (!stop.signal.aborted && !client.connection.closed)
        this.cluster.findings.violate(
          'validity',
          `a watch of ${object.name} failed: ${asError(error).message}`,
        )
    }
  }
}
