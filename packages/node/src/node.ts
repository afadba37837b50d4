// One peer in a user's program.
import type { EventEmitter } from 'node:events'
import { join } from 'node:path'
import {
  type Actor,
  type AnyMessage,
  asError,
  type Decision,
  decode,
  encode,
  everyPeer,
  type Input,
  InputError,
  itemAt,
  limits,
  type Packet,
  type PeerId,
  type Port,
  printable,
  type Proof,
  quoted,
  type Reader,
  type Roster,
} from '#core'
import { fromHex, type Signer, toHex } from '#crypto'
import { type Evidence, evidenceOf, Judge } from '#evidence'
import type { Json } from '#lattice'
import type { Links } from '#mesh'
import type { Account, Progress } from '#mesh/processes/control'
import { accusationEvent, type DecideEvent, decideEvent, type NodeEvents } from './events.js'
import { Host } from './host.js'
import { HEADER_BYTES, isNote, withNoteHeader } from './inbox.js'
import { nodeLimits } from './limits.js'
import { Lives } from './lives.js'
import { type Note, noteIn } from './notes.js'
import type { SavedState } from './saved-state.js'
import { Witness } from './witness.js'

/** A node has had to stop. */
export class NodeError extends Error {
  override readonly name = 'NodeError'
}

export interface NodeParts {
  /** With the run's own cluster id. Every member has a link. */
  readonly roster: Roster
  readonly run: string
  /** A digest of all that the nodes of a run must agree on. */
  readonly settings: string
  readonly self: PeerId
  readonly signer: Signer
  readonly reader: Reader
  readonly isCorrect: boolean
  readonly dir: string | undefined
  /** For a synchronous protocol: when its first round begins, in milliseconds since 1970. */
  readonly startAt: number | undefined
  actor(port: Port): Actor
  link(maxPayloadBytes: number): Promise<Links>
}

const [SETTINGS, PROOFS, PROPOSED] = ['node/settings', 'node/proofs', 'node/proposed']
const FORMAT = 1
/** By key and run, the life that this process has run it in. */
const lived = new Map<string, string>()

export class Node {
  /** Resolves once it has stopped, for whatever reason. */
  readonly stopped: Promise<void>
  readonly #stopping = new AbortController()
  readonly #host: Host
  readonly #lives: Lives
  readonly #witness: Witness
  readonly #judge: Judge
  readonly #proofs: Proof[]
  /** Of a long-lived protocol, only the latest. */
  readonly #decisions: Decision[] = []
  readonly #responders: ((result: Json) => void)[] = []
  /** What rejects each call that is waiting. */
  readonly #waiting = new Set<(reason: unknown) => void>()
  /** Those whose notes are no longer read. */
  readonly #distrusted = new Set<PeerId>()
  #withheld: { readonly sends: (readonly [PeerId, Uint8Array])[]; bytes: number } | undefined = {
    sends: [],
    bytes: 0,
  }
  /** What is given before a synchronous run begins. */
  #early: Input[] | undefined = []
  #startTimer: NodeJS.Timeout | undefined

  private constructor(
    private readonly parts: NodeParts,
    private readonly events: EventEmitter<NodeEvents>,
    private readonly links: Links,
    private readonly state: SavedState | undefined,
  ) {
    const { self, signer, reader, roster, startAt } = parts
    const origin = startAt === undefined ? performance.now() : performance.now() + (startAt - Date.now())
    const host = (this.#host = new Host({
      self,
      n: roster.members.length,
      links: {
        send: (to, payload) => this.#send(to, payload),
        pause: (peer) => links.pause(peer),
        resume: (peer) => links.resume(peer),
      },
      disk: state?.values ?? new Map<string, Uint8Array>(),
      now: () => performance.now() - origin,
      commit: (progress) => this.#commit(progress),
      onPacket: (from, packet) => this.#onPacket(from, packet),
      onCrash: () => void this.stop(),
      onError: (error) => this.#fail(error),
    }))
    const send = (to: PeerId | 'all', note: Note): void => this.#sendNote(to, note)
    this.#lives = new Lives({
      cluster: reader.cluster,
      self,
      signer,
      disk: host.disk,
      send,
      onAdmitted: () => host.whenCommitted(() => this.#release()),
      onEarlierLife: (witness) =>
        this.#fail(this.#reuse(`${this.#nameOf(witness)} has known it with another state`)),
    })
    this.#witness = new Witness({ reader, send, onProof: (proof) => void this.#accuse(proof) })
    this.#judge = new Judge(roster)
    this.#proofs = (this.#load(PROOFS) ?? []) as Proof[]
    this.stopped = new Promise((resolve) => this.#stopping.signal.addEventListener('abort', resolve)).then(
      () => this.#shutDown(),
    )
  }

  /** Throws an `InputError` if it is known to have taken part in the run without the state that it has now. */
  static async open(parts: NodeParts, events: EventEmitter<NodeEvents>): Promise<Node> {
    const { dir, roster, self } = parts
    const folder = `${roster.cluster}-${itemAt(roster.members, self).publicKey.slice(0, 16)}`
    // LevelDB, which holds the lock, is loaded only for a node that has a folder.
    const state =
      dir === undefined
        ? undefined
        : await (await import('./saved-state.js')).SavedState.open(join(dir, folder))
    const links = await parts.link(HEADER_BYTES + limits.packetBytes).catch(async (error: unknown) => {
      await state?.close()
      throw error
    })
    const node = new Node(parts, events, links, state)
    try {
      node.#start(folder)
      return node
    } catch (error) {
      await node.stop()
      throw error
    }
  }

  /** For a one-shot protocol, each proposal goes to the next instance. Resolves once the peer has it, durably. */
  propose(value: Json): Promise<void> {
    return this.#wait((resolve) => {
      const { protocol, instances } = this.parts.reader.cluster
      const instance = protocol.lifetime === 'one-shot' ? Number(this.#load(PROPOSED) ?? 0) : 0
      if (instance >= instances)
        throw new InputError(
          `${protocol.id} is one-shot, and this peer has made its ${instances === 1 ? 'proposal' : `${instances} proposals`}; raise instances, or use a long-lived protocol such as gwts`,
        )
      if (protocol.lifetime === 'one-shot')
        this.#host.disk.save([{ key: PROPOSED, bytes: encode(instance + 1) }])
      this.#give({ type: 'propose', instance, value })
      this.#host.whenCommitted(resolve)
    })
  }

  invoke(operation: Extract<Input, { type: 'invoke' }>['operation']): Promise<Json> {
    return this.#wait((resolve) => {
      this.#responders.push(resolve)
      this.#give({ type: 'invoke', operation })
    })
  }

  async decided(test: (value: Json) => boolean, signal?: AbortSignal): Promise<Json> {
    const past = this.#decisions.map(({ value }) => structuredClone(value)).find(test)
    if (past !== undefined) return past
    let look = (decision: DecideEvent): unknown => decision
    const found = this.#wait<Json>((resolve, reject) => {
      look = ({ value }) => {
        try {
          if (test(value)) resolve(value)
        } catch (error) {
          reject(error)
        }
      }
      this.events.on('decide', look)
    }, signal)
    return found.finally(() => this.events.off('decide', look))
  }

  evidence(): Evidence {
    return { ...evidenceOf(this.#proofs), run: this.parts.run }
  }

  stop(): Promise<void> {
    this.#stopping.abort(new Error('the node has been stopped'))
    return this.stopped
  }

  #start(folder: string): void {
    const { roster, self, reader, settings, startAt } = this.parts
    const { protocol, roundLength } = reader.cluster
    const [saved, life] = [
      this.#load(SETTINGS) as readonly [number, string] | undefined,
      toHex(this.#lives.own.id),
    ]
    if (saved && saved[0] !== FORMAT)
      throw new InputError(`the saved state has format ${quoted(saved[0])}; this release reads ${FORMAT}`)
    if (saved && saved[1] !== settings) throw this.#reuse('with another protocol, lattice or options')
    if (saved && !protocol.durable) throw this.#reuse(`${protocol.id} saves nothing to go on from`)
    if ((lived.get(folder) ?? life) !== life) throw this.#reuse('in this process, without this state')
    if (startAt !== undefined && Date.now() > startAt + roundLength)
      throw new InputError('startAt has passed by more than a round, and a synchronous peer cannot join late')
    lived.set(folder, life)
    this.#host.disk.save([{ key: SETTINGS, bytes: encode([FORMAT, settings]) }])
    const members = roster.members.map(({ link = { key: '', host: '', port: 0 } }) => ({
      ...link,
      linkKey: fromHex(link.key),
    }))
    this.links.connect(self, members, {
      ...this.#host.handlers,
      message: (from, payload) =>
        isNote(payload) ? this.#onNote(from, payload) : this.#host.handlers.message(from, payload),
      state: (peer, up) => this.#onLink(peer, up),
      failure: (peer, { message }) => this.#emit('warning', { peer: this.#nameOf(peer), message }),
    })
    this.#lives.start()
    const begin = (): void => {
      this.#host.start((port) => this.parts.actor(port), saved !== undefined)
      for (const input of this.#early?.splice(0) ?? []) this.#host.give(input)
      this.#early = undefined
      this.#host.open()
    }
    if (startAt === undefined) begin()
    else this.#startTimer = setTimeout(begin, Math.min(startAt - Date.now(), limits.timerMs))
  }

  #reuse(how: string): InputError {
    const { run, self } = this.parts
    return new InputError(
      printable(
        `${this.#nameOf(self)} has taken part in the run ${quoted(run)} before (${how}), and could now contradict itself; give the run a new name`,
      ),
    )
  }

  #give(input: Input): void {
    if (this.#early) this.#early.push(input)
    else this.#host.give(input)
  }

  #load(key: string): unknown {
    const bytes = this.#host.disk.load(key)
    return bytes && decode(bytes)
  }

  #nameOf(peer: PeerId): string {
    return itemAt(this.parts.roster.members, peer).name
  }

  #send(to: PeerId, payload: Uint8Array): void {
    const withheld = this.#withheld
    if (!withheld) return this.links.send(to, payload)
    withheld.sends.push([to, payload])
    if ((withheld.bytes += payload.length) > nodeLimits.withheldBytes)
      this.#fail(
        new NodeError(
          `over ${nodeLimits.withheldBytes} bytes wait to be sent, and too few peers have ever been linked`,
        ),
      )
  }

  #release(): void {
    const { sends = [] } = this.#withheld ?? {}
    this.#withheld = undefined
    for (const [to, payload] of sends) this.links.send(to, payload)
  }

  /** A faulty node says nothing but what its behaviours do, apart from its life. */
  #sendNote(to: PeerId | 'all', note: Note): void {
    const { self, roster, isCorrect } = this.parts
    const bytes = encode(note)
    if (bytes.length > limits.packetBytes || !(isCorrect || 'life' in note)) return
    const peers = (to === 'all' ? everyPeer(roster.members.length) : [to]).filter((peer) => peer !== self)
    this.#host.whenCommitted(() => {
      for (const peer of peers) this.links.send(peer, withNoteHeader(bytes))
    })
  }

  #onLink(peer: PeerId, up: boolean): void {
    if (up) this.#lives.onLinked(peer)
    if (up)
      for (const proof of this.#proofs)
        this.#sendNote(peer, { type: 'proof', proof: { ...proof, statements: [...proof.statements] } })
    this.#emit('link', { peer: this.#nameOf(peer), up })
  }

  #onNote(from: PeerId, payload: Uint8Array): void {
    if (this.#distrusted.has(from) || this.#accepts(from, noteIn(payload.subarray(HEADER_BYTES)))) return
    this.#distrusted.add(from)
    this.#host.handlers.fault(from, 'false-note')
  }

  /** False for a note that no correct node sends. */
  #accepts(from: PeerId, note: Note | undefined): boolean {
    if (note?.type === 'first-life') return this.#lives.onFirstLife(from, note.life)
    if (note?.type === 'statement') return this.#witness.onStatement(note.signed)
    if (note?.type === 'proof') return this.#accuse(note.proof)
    if (note?.type === 'life') this.#lives.onLife(from, note.life)
    else if (note) this.#witness.onDigests(from, note.digests)
    return note !== undefined
  }

  #onPacket(from: PeerId, packet: Packet): void {
    const said = this.parts.reader.read(from, packet)
    if (typeof said === 'string') return
    this.#witness.see(said)
    if (this.events.listenerCount('message') === 0) return
    const [message, { instance }] = [structuredClone(said.message as AnyMessage), said.statement]
    this.#emit('message', { from: this.#nameOf(from), to: this.#nameOf(this.parts.self), message, instance })
  }

  /** Keeps the first proof of each kind against each peer, and passes it on. False for one that is invalid. */
  #accuse(proof: Proof): boolean {
    if (this.#proofs.some(({ kind, accused }) => kind === proof.kind && accused === proof.accused))
      return true
    if (!this.#judge.rule(proof).valid) return false
    this.#proofs.push(proof)
    this.#host.disk.save([{ key: PROOFS, bytes: encode(this.#proofs) }])
    this.#sendNote('all', { type: 'proof', proof: { ...proof, statements: [...proof.statements] } })
    this.#host.whenCommitted(() => this.#emit('accusation', accusationEvent(proof)))
    return true
  }

  async #commit({ accounts, writes }: Progress): Promise<void> {
    if (writes.length > 0) await this.state?.save(writes)
    for (const { account } of accounts) this.#tell(account)
  }

  #tell(account: Account): void {
    const { roster, self, reader } = this.parts
    const peer = this.#nameOf(self)
    if (account.type === 'decide') {
      if (reader.cluster.protocol.lifetime === 'long-lived') this.#decisions.length = 0
      this.#decisions.push(account)
      if (!account.isIncrement || this.events.listenerCount('decide') > 0)
        this.#emit('decide', decideEvent(roster.members, self, account))
    } else if (account.type === 'respond') this.#responders.shift()?.(structuredClone(account.result))
    else if (account.type === 'proof') this.#accuse(account.proof)
    else if (account.type === 'fault')
      this.#emit('fault', { peer: this.#nameOf(account.culprit), fault: account.name, seenBy: peer })
    else if (account.type === 'milestone')
      this.#emit('milestone', { peer, label: account.label, detail: structuredClone(account.detail) })
  }

  /** On a stack of its own, so that a listener which throws or calls back breaks no step. */
  #emit<Name extends keyof NodeEvents>(name: Name, event: NodeEvents[Name][0]): void {
    queueMicrotask(() => (this.events as EventEmitter).emit(name, event))
  }

  /** A promise that is also rejected when the node stops. */
  #wait<T = void>(
    begin: (resolve: (result: T) => void, reject: (reason: unknown) => void) => void,
    signal?: AbortSignal,
  ): Promise<T> {
    let fail = (reason: unknown): unknown => reason
    const abort = (): unknown => fail(signal?.reason)
    return new Promise<T>((resolve, reject) => {
      this.#stopping.signal.throwIfAborted()
      signal?.throwIfAborted()
      this.#waiting.add((fail = reject))
      signal?.addEventListener('abort', abort)
      begin(resolve, reject)
    }).finally(() => {
      this.#waiting.delete(fail)
      signal?.removeEventListener('abort', abort)
    })
  }

  /** If no call is there to be rejected and nobody listens, the error is thrown, as any emitter's is. */
  #fail(error: unknown): void {
    if (this.#stopping.signal.aborted) return
    if (this.#waiting.size === 0 || this.events.listenerCount('error') > 0)
      this.#emit('error', asError(error))
    this.#stopping.abort(asError(error))
  }

  async #shutDown(): Promise<void> {
    clearTimeout(this.#startTimer)
    this.#witness.stop()
    await this.#host.stop()
    for (const reject of this.#waiting) reject(this.#stopping.signal.reason)
    await this.links.drained(AbortSignal.timeout(nodeLimits.stopMs)).catch(() => undefined)
    await this.links.stop()
    this.#witness.stop()
    await this.state?.close()
    this.events.emit('stop')
  }
}
