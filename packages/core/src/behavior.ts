// The behaviour contract. A behaviour stands between an unmodified peer and the network.
import type { Json, Lattice, Random } from '#lattice'
import type { Options, OptionSpecs } from './options.js'
import type { Part } from './rewrite.js'
import type { Input } from './runtime.js'
import type { Said } from './said.js'
import type { Message, Signed } from './statement.js'

/** A message of any protocol. */
export interface AnyMessage extends Message {
  readonly [field: string]: unknown
}

export interface Envelope<M extends Message = AnyMessage> {
  /** Peers' names. Inside messages, a peer is its position in `context.peers`. */
  readonly from: string
  readonly to: string
  readonly message: M
  /** Which agreement it belongs to, when a one-shot protocol runs several. The default is 0. */
  readonly instance?: number
  /** Milliseconds to hold it for. */
  readonly delay?: number
  /** Of a behaviour with `copies`: which copy of the peer sent it, or is to get it. By default all get it. */
  readonly copy?: number
  /** On an incoming envelope, the statement as its sender signed it. */
  readonly signed?: Signed
}

export interface BehaviorContext<M extends Message = AnyMessage, S extends OptionSpecs = OptionSpecs> {
  readonly self: string
  /** Every peer's name, in roster order. */
  readonly peers: readonly string[]
  readonly n: number
  readonly f: number
  /** The other peers that lie. */
  readonly accomplices: readonly string[]
  readonly lattice: Lattice
  readonly admits: (value: Json) => boolean
  readonly options: Options<S>
  /** Seeded from the scenario, and this behaviour's alone. */
  readonly random: Random
  /** A stream that is the same for every liar who gives this label, so that they can act as one without talking. */
  readonly agreed: (label: string) => Random

  /** Milliseconds since the run began. */
  now(): number
  /** Returns a function that cancels the timer. */
  after(milliseconds: number, action: () => void): () => void
  /** Signs a message with this peer's key and sends it, through the behaviours listed after this one. */
  send(to: string | readonly string[], message: M, instance?: number): void
  /** Puts bytes on the link as they are. */
  sendRaw(to: string | readonly string[], bytes: Uint8Array): void
  /** Signs with this peer's key, for a statement or an endorsement inside another message. */
  sign(message: M, instance?: number): Said<M>
  /** The content of a nested statement, if it is well formed and validly signed. */
  open(signed: Signed): Said<M> | undefined
  /** A copy of a message in which each part that its schema describes is what `edit` returns for it. */
  rewrite(message: M, edit: (part: Part) => unknown): M
  /** Passes data to the accomplices, unseen by the network and its partitions. */
  tell(data: unknown): void
  /** Stops the peer for good. What it has sent still arrives. On the mesh, its process gets SIGKILL. */
  crash(): void
}

/** Each hook is optional. Those that return a list say what to pass on: nothing, the same, or anything else. */
export interface Hooks<M extends Message = AnyMessage> {
  start?(): void
  outgoing?(envelope: Envelope<M>): readonly Envelope<M>[]
  incoming?(envelope: Envelope<M>): readonly Envelope<M>[]
  /** A proposal or an operation on its way to the peer, or to each copy of it in turn. */
  input?(input: Input, copy: number): readonly Input[]
  told?(from: string, data: unknown): void
}

export interface Behavior<M extends Message = AnyMessage, S extends OptionSpecs = OptionSpecs> {
  readonly name: string
  readonly summary?: string
  /** The id of the only protocol whose messages it knows. It is refused under any other. */
  readonly protocol?: string
  /** True if all that it ever does is stop the peer, which a crash-tolerant protocol survives. */
  readonly benign?: boolean
  /** How many copies of the peer it runs, all under one key. The default is 1. */
  readonly copies?: number
  /** If these are not declared, any options are passed on unchecked. */
  readonly options?: S
  create(context: BehaviorContext<M, S>): Hooks<M>
}

/** Adds types to a behaviour. */
export function defineBehavior<M extends Message = AnyMessage, const S extends OptionSpecs = OptionSpecs>(
  behavior: Behavior<M, S>,
): Behavior<M, S> {
  return behavior
}
