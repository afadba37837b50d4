// A mesh that a script steers.
import { InputError, isClient, itemAt, type PeerId, quoted } from '#core'
import type { Json } from '#lattice'
import type { MeshRun } from './mesh-run.js'
import { faultyCount } from './plan.js'
import type { Result } from './result.js'
import { parseProposal } from './scenario/inputs.js'
import { parseGroups, parsePeers } from './scenario/network.js'
import type { Outcome, Run } from './verdict.js'

/** `T` is the type of the lattice's values. */
export interface Mesh<T = Json> {
  /** Resolves once the peer has the value. */
  propose(peer: string, value: T): Promise<void>
  /** The peer's first decision, past or future, that passes the test. Rejects after the scenario's timeout. */
  decided(peer: string, test?: (value: T) => boolean, options?: { readonly signal?: AbortSignal }): Promise<T>
  /** Holds messages between the groups until `heal`. Peers that are not listed form one more group. */
  partition(groups: readonly (readonly string[])[]): Promise<void>
  heal(): Promise<void>
  /** Ends the peer's process with SIGKILL. It counts as faulty from then on. */
  kill(peer: string): Promise<void>
  /** Lets the run play out, ends all processes and checks the properties. */
  stop(): Promise<Result<T>>
}

export class SteeredMesh implements Mesh {
  readonly #names: readonly string[]
  /** Those who have their input, in a one-shot protocol. */
  readonly #proposers: Set<PeerId>
  #partitioned = false
  #stopped: Promise<Result> | undefined

  constructor(
    private readonly mesh: MeshRun,
    private readonly run: Run,
    private readonly conclude: (outcome: Promise<Outcome>) => Promise<Result>,
  ) {
    const { peers } = run.plan
    this.#names = peers.map(({ name }) => name)
    this.#proposers = new Set(peers.flatMap(({ inputs }, id) => (inputs.length > 0 ? [id] : [])))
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
    for (const peer of peers) this.mesh.launcher.order(peer, { type: 'partition', groups: parsed })
    await this.#obeyed(peers)
  }

  heal(): Promise<void> {
    return this.partition([])
  }

  async kill(name: string): Promise<void> {
    const peer = this.#idOf(name)
    const { conduct } = this.run.recorder
    if (conduct[peer] === 'correct') conduct[peer] = 'crash'
    await this.mesh.kill(peer)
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

  #idOf(name: string): PeerId {
    return itemAt(parsePeers([name], this.#names, []), 0)
  }

  /** A plugin may hang, so its peer is not waited for. */
  #obeyed(peers: readonly PeerId[]): Promise<void> {
    const awaited = peers.filter(
      (peer) => !itemAt(this.run.plan.peers, peer).faults.some(({ plugin }) => plugin),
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
