// A mesh that a script steers.
import type { EventEmitter } from 'node:events'
import {
  equalData,
  InputError,
  parseWords,
  isClient,
  itemAt,
  type Operation,
  type PeerId,
  quoted,
  type Roster,
} from '#core'
import type { Evidence } from '#evidence'
import type { Json } from '#lattice'
import type { PeerEvents } from '#node/events'
import type { MeshRun } from './mesh-run.js'
import { faultyCount } from './plan.js'
import type { Result } from './result.js'
import { parseOperation, parseProposal } from './scenario/inputs.js'
import { parseGroups, parsePeers } from './scenario/peer-names.js'
import type { PeerSpec } from './scenario/types.js'
import { evidenceIn, type Outcome, type Run, weighEvidence } from './verdict.js'

/** `T` is the type of the lattice's values. */
export interface Mesh<T = Json> extends AsyncDisposable {
  /** The peers' public keys, which `audit` takes with the evidence. */
  readonly roster: Roster
  on<Name extends keyof PeerEvents>(name: Name, listener: (...event: PeerEvents<T>[Name]) => void): this
  once<Name extends keyof PeerEvents>(name: Name, listener: (...event: PeerEvents<T>[Name]) => void): this
  off<Name extends keyof PeerEvents>(name: Name, listener: (...event: PeerEvents<T>[Name]) => void): this
  /** Resolves once the peer has the value. */
  propose(peer: string, value: T): Promise<void>
  /** The peer's first decision, past or future, that passes the test. Rejects after the scenario's timeout. */
  decided(peer: string, test?: (value: T) => boolean, options?: { readonly signal?: AbortSignal }): Promise<T>
  /** Holds messages between the groups until `heal`. Peers that are not listed form one more group. */
  partition(groups: readonly (readonly string[])[]): Promise<void>
  heal(): Promise<void>
  /** Ends the peer's process with SIGKILL. It counts as faulty unless it is restarted. */
  kill(peer: string): Promise<void>
  /** Brings a killed peer of a durable protocol back from what it saved. */
  restart(peer: string): Promise<void>
  /** Gives a running peer these behaviours in place of any that it has. It counts as faulty for the whole run. */
  corrupt(peer: string, behavior: NonNullable<PeerSpec['behavior']>): Promise<void>
  /** Resolves with the operation's result. Rejects after the scenario's timeout. */
  invoke(peer: string, operation: Operation): Promise<Json>
  /** The proofs so far, as the document that `audit` takes. */
  evidence(): Evidence
  /** Lets the run play out, ends all processes and checks the properties. */
  stop(): Promise<Result<T>>
}

const EVENTS = ['decide', 'message', 'accusation', 'fault', 'milestone'] satisfies (keyof PeerEvents)[]

export class SteeredMesh implements Mesh {
  readonly #names: readonly string[]
  /** Those who have their input, in a one-shot protocol. */
  readonly #proposers: Set<PeerId>
  /** Calls that must not overtake each other wait here. */
  #turn: Promise<unknown> = Promise.resolve()
  #partitioned = false
  #stopped: Promise<Result> | undefined

  constructor(
    private readonly mesh: MeshRun,
    private readonly run: Run,
    private readonly events: EventEmitter,
    private readonly conclude: (outcome: Promise<Outcome>) => Promise<Result>,
  ) {
    const { peers } = run.plan
    this.#names = peers.map(({ name }) => name)
    this.#proposers = new Set(peers.flatMap(({ inputs }, id) => (inputs.length > 0 ? [id] : [])))
  }

  get roster(): Roster {
    return structuredClone(this.run.roster)
  }

  on(name: string, listener: unknown): this {
    return this.#listen('on', name, listener)
  }

  once(name: string, listener: unknown): this {
    return this.#listen('once', name, listener)
  }

  off(name: string, listener: unknown): this {
    return this.#listen('off', name, listener)
  }

  async propose(name: string, input: Json): Promise<void> {
    const { protocol, peers } = this.run.plan
    const peer = this.#idOf(name)
    const value = parseProposal(this.run.plan, input, [])
    if (protocol.proposes === false || !isClient(itemAt(peers, peer)))
      throw new InputError(`${quoted(name)} takes no proposals`)
    if (!this.mesh.launcher.isRunning(peer))
      throw new InputError(`${quoted(name)} has crashed, and takes no proposals`)
    if (protocol.lifetime === 'one-shot' && this.#proposers.has(peer)) {
      throw new InputError(
        `${quoted(name)} has proposed already, and ${protocol.id} is one-shot; ` +
          'launch the peer with proposals: [], or use a long-lived protocol such as gwts',
      )
    }
    this.#proposers.add(peer)
    this.mesh.launcher.order(peer, { type: 'input', input: { type: 'propose', instance: 0, value } })
    await this.#obeyed([peer])
  }

  async decided(
    name: string,
    test: (value: Json) => boolean = () => true,
    { signal }: { signal?: AbortSignal } = {},
  ): Promise<Json> {
    const peer = this.#idOf(name)
    const { decisions } = this.run.recorder
    let next = 0
    const isFound = (): boolean => {
      signal?.throwIfAborted()
      for (let decision; (decision = decisions[next]); next++) {
        if (decision.peer === peer && test(structuredClone(decision.value))) return true
      }
      if (this.mesh.launcher.isRunning(peer)) return false
      throw this.mesh.obstacle ?? new Error(`${quoted(name)} crashed without such a decision`)
    }
    if (!isFound()) await this.#await(isFound, `${quoted(name)} made no such decision`)
    return structuredClone(itemAt(decisions, next).value)
  }

  async partition(groups: readonly (readonly string[])[]): Promise<void> {
    const parsed = parseGroups(groups, this.#names, [])
    const peers = this.#names.map((_, peer) => peer)
    this.#partitioned = parsed.some(({ length }) => length > 0 && length < peers.length)
    this.mesh.lifecycle.partition(parsed)
    await this.#obeyed(peers)
  }

  heal(): Promise<void> {
    return this.partition([])
  }

  async kill(name: string): Promise<void> {
    const peer = this.#idOf(name)
    const wasRunning = this.mesh.launcher.isRunning(peer)
    await this.mesh.launcher.kill(peer)
    const isRecorded = (): boolean =>
      this.run.recorder.conduct[peer] !== 'correct' || this.mesh.launcher.isRunning(peer)
    if (wasRunning && !isRecorded())
      await this.#await(isRecorded, `the last steps of ${quoted(name)} were not heard`)
  }

  async restart(name: string): Promise<void> {
    const [peer, { id, durable }] = [this.#idOf(name), this.run.plan.protocol]
    if (!durable)
      throw new InputError(`${id} saves nothing to restart from; use a durable protocol such as gsbs`)
    if (this.mesh.launcher.isRunning(peer)) throw new InputError(`${quoted(name)} is running; kill it first`)
    await this.mesh.lifecycle.restart(peer)
    await this.#await(() => this.mesh.launcher.hasStarted(peer), `${quoted(name)} did not start`)
  }

  async corrupt(name: string, behavior: unknown): Promise<void> {
    const peer = this.#running(name)
    await this.#inTurn(() => this.mesh.lifecycle.corrupt(peer, behavior))
    await this.#await(() => this.mesh.launcher.hasObeyed(peer), `${quoted(name)} did not answer`)
  }

  async invoke(name: string, given: unknown): Promise<Json> {
    const peer = this.#running(name)
    const operation = parseOperation(this.run.plan, peer, given)
    const { requests, calls } = this.run.recorder
    const own = <T extends { readonly peer: PeerId }>(all: readonly T[]): T[] =>
      all.filter((each) => each.peer === peer)
    // The scenario's own operations may come in between, so its place is found among the requests.
    const place = await this.#inTurn(async () => {
      const before = own(requests).length
      const find = (): number =>
        own(requests).findIndex((request, i) => i >= before && equalData(request.operation, operation))
      this.mesh.launcher.order(peer, { type: 'input', input: { type: 'invoke', operation } })
      await this.#await(() => find() >= 0 || this.#hasCrashed(peer), `${quoted(name)} did not answer`)
      return find()
    })
    await this.#await(
      () => own(calls)[place]?.response !== undefined || this.#hasCrashed(peer),
      `${quoted(name)} did not finish ${quoted(operation)}`,
    )
    return structuredClone(own(calls)[place]?.response?.result ?? null)
  }

  evidence(): Evidence {
    return evidenceIn({ proofs: weighEvidence(this.run).proofs, recorder: this.run.recorder })
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.stop()
  }

  stop(): Promise<Result> {
    const excuse = this.#excuse()
    const patience = this.#partitioned ? 0 : this.mesh.timeout
    return (this.#stopped ??= this.conclude(this.mesh.finish(this.run, patience, excuse)))
  }

  /** What the script did that no protocol promises to finish under. */
  #excuse(): string | undefined {
    const { plan, recorder } = this.run
    const faulty = faultyCount(plan, recorder.conduct)
    const isIdle = plan.peers.some((peer, id) => isClient(peer) && !this.#proposers.has(id))
    if (this.#partitioned) return 'the mesh was stopped while partitioned; heal it first'
    if (faulty > plan.setting.f) return `${faulty} peers are faulty or killed, and f is ${plan.setting.f}`
    return plan.protocol.lifetime === 'one-shot' && isIdle
      ? 'the mesh was stopped before every peer had proposed'
      : undefined
  }

  #listen(how: 'on' | 'once' | 'off', name: string, listener: unknown): this {
    parseWords(name, 'event', EVENTS, [])
    this.events[how](name, listener as () => void)
    return this
  }

  #inTurn<T>(action: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(action)
    this.#turn = result.catch(() => undefined)
    return result
  }

  #running(name: string): PeerId {
    const peer = this.#idOf(name)
    if (this.mesh.launcher.isRunning(peer)) return peer
    throw this.mesh.obstacle ?? new InputError(`${quoted(name)} has crashed`)
  }

  /** False, or else it throws. */
  #hasCrashed(peer: PeerId): false {
    if (this.mesh.launcher.isRunning(peer)) return false
    throw this.mesh.obstacle ?? new Error(`${quoted(this.#names[peer])} crashed before it answered`)
  }

  #idOf(name: string): PeerId {
    return itemAt(parsePeers([name], this.#names, []), 0)
  }

  /** A plugin may hang, so its peer is not waited for. */
  #obeyed(peers: readonly PeerId[]): Promise<void> {
    const awaited = peers.filter(
      (peer) => !itemAt(this.mesh.lifecycle.plan.peers, peer).faults.some(({ plugin }) => plugin),
    )
    return this.#await(
      () => awaited.every((peer) => this.mesh.launcher.hasObeyed(peer)),
      'a peer did not answer',
    )
  }

  async #await(holds: () => boolean, failure: string): Promise<void> {
    const { timeout } = this.mesh
    if (!(await this.mesh.until(holds, timeout)))
      throw this.mesh.obstacle ?? new Error(`${failure} within ${timeout / 1000}s`)
  }
}
