// The protocol contract. A descriptor is all that the runtimes, checks, explorer and docs know of a protocol.
import type { Json, Lattice, Random } from '#lattice'
import type { Ambush } from './ambush.js'
import type { Behavior } from './behavior.js'
import type { Fields, MessageSchema } from './fields.js'
import type { Property } from './history.js'
import type { Notary } from './notary.js'
import type { Options, OptionSpecs } from './options.js'
import type { Member, PeerId } from './roster.js'
import type { Said } from './said.js'
import type { Message } from './statement.js'
import type { Step } from './step.js'

/** What all the peers of a run know from the start. */
export interface Setting<S extends OptionSpecs = OptionSpecs> {
  /** Every peer, with clients and spares where the protocol has roles. */
  readonly n: number
  readonly f: number
  readonly members: readonly Member[]
  readonly lattice: Lattice
  /** Whether a value may be proposed. Bottom always may. */
  readonly admits: (value: Json) => boolean
  readonly options: Options<S>
}

export interface Context<
  M extends Message = Message,
  S extends OptionSpecs = OptionSpecs,
> extends Setting<S> {
  readonly self: PeerId
  readonly instance: number
  readonly notary: Notary<M>
  /** What this machine last saved under a key, in this life or an earlier one. */
  readonly load: (key: string) => unknown
}

export interface Operation {
  readonly op: string
  readonly [argument: string]: Json
}

/** A deterministic state machine: no clock, socket or randomness. Only `receive` is given untrusted input. */
export interface Machine<M extends Message = Message> {
  /** Called before anything else, and so again after a restart. */
  start?(): Step<M>
  /** The value is admissible. A one-shot machine gets one, possibly after messages have arrived. */
  propose?(value: Json): Step<M>
  /** Begins an operation. The next begins only after this one's `respond`. */
  invoke?(operation: Operation): Step<M>
  /** The message fits its schema and is signed by `from`, for this cluster and instance. */
  receive(from: PeerId, message: M, said: Said<M>): Step<M>
  /** The deadline of a step's `awaitedRound` has passed. */
  endRound?(round: number): Step<M>
  /** Messages to or from the peer may have been lost, so those that still matter must be sent again. */
  relink?(peer: PeerId): Step<M>
  /** Called once after each burst of inputs, so that one message can answer many. */
  flush?(): Step<M>
  /** A step's `access` has happened. A read gives the register's content, if that is a valid message of its owner. */
  accessed?(content: Said<M> | undefined): Step<M>
}

/** What a run was like, for bounds that hold only under conditions. */
export interface Facts {
  readonly n: number
  readonly f: number
  /** How many peers were faulty, how many of those may have lied, and how many sent nothing at all. */
  readonly faulty: number
  readonly lying: number
  readonly silent: number
  /** How many values were proposed in all, and their join in the instance where that is largest. */
  readonly proposals: number
  readonly joinSize: number
  readonly options: Options
  readonly measures: Readonly<Record<string, number>>
}

export interface Bound {
  /** `delays`, `messages` or `messagesPerPeer`, which every run measures; `rounds`; or a machine's own. */
  readonly measure: string
  /** For people, with its conditions: `2f+5 if faulty peers are silent`. */
  readonly formula: string
  /** `undefined` where the conditions do not hold. */
  limit(facts: Facts): number | undefined
}

/** A place where the code does not follow the paper. */
export interface Departure {
  readonly printed: string
  /** The counterexample, or else the reason. */
  readonly problem: string
  readonly instead: string
}

export interface Operations<S extends OptionSpecs = OptionSpecs> {
  /** Checks one that a user gave to a peer, and throws an `InputError` if it is wrong. */
  parse(operation: Operation, peer: PeerId, setting: Setting<S>): Operation
  /** A workload for a peer: for the explorer, and for scenarios that give none if peers take no proposals. */
  draw(peer: PeerId, setting: Setting<S>, random: Random): readonly Operation[]
}

export interface Protocol<M extends Message = Message, S extends OptionSpecs = OptionSpecs> {
  readonly id: string
  readonly summary: string
  /** Authors, title and section. */
  readonly paper?: string
  readonly timing: 'asynchronous' | 'synchronous'
  readonly faultModel: 'byzantine' | 'crash'
  /** It tolerates f faults among n replicas if n > resilience × f. */
  readonly resilience: number
  readonly lifetime: 'one-shot' | 'long-lived'
  /** Whether it needs each link to keep order. If not, the simulator may reorder. */
  readonly fifo?: boolean
  /** Whether its safety rests on signatures. Messages are signed either way, for evidence. */
  readonly signed?: boolean

  messages(is: Fields, setting: Setting<S>): readonly MessageSchema<M>[]
  /** Something about which a correct peer says one thing only, or `null`. A wrong slot frames correct peers. */
  slot(message: M): string | null
  create(context: Context<M, S>): Machine<M>

  readonly bounds?: readonly Bound[]
  readonly attacks?: readonly Behavior<M>[]
  readonly ambushes?: readonly Ambush<M>[]
  readonly departures?: readonly Departure[]
  /** The rare paths that its machine marks with `reach`. */
  readonly paths?: readonly string[]

  readonly options?: S
  /** Throws an `InputError` if it cannot run in this setting. */
  checkSetting?(setting: Setting<S>): void
  /** The most encoded bytes in one proposal among n peers, if its messages hold so many that this must be small. */
  valueBytes?(n: number): number
  /** Throws an `InputError` if one peer cannot make all of these proposals. */
  checkProposals?(values: readonly Json[], setting: Setting<S>): void
  /** Present if peers can be given operations. */
  readonly operations?: Operations<S>
  /** False if peers take operations alone, and no proposals. */
  readonly proposes?: boolean
  /** What its runs are judged by, if not the standard properties of lattice agreement. */
  properties?(standard: readonly Property[]): readonly Property[]
  /** Whether scenarios may make peers clients, replicas or spares. */
  readonly roles?: boolean
  /** Whether it recovers from what it saved, so that a peer may restart and stay correct. */
  readonly durable?: boolean
  readonly simulatorOnly?: boolean
  /** Present if peers share registers in place of links, which only the simulator has: where a message is written. */
  register?(message: M): string
  /** Present if it is built on another protocol: the same on one of the user's choice, written `ID:BASE`. */
  over?(base: Protocol): Protocol
  /** The depth of the forward-secure keys that it needs, unless the scenario chooses one. */
  readonly keyDepth?: number
  /** The configuration that a message belongs to. */
  epoch?(message: M): number
  /** Whether a message certifies the chain of configurations. A run's evidence keeps the fullest such. */
  certifiesMembers?(message: M): boolean
  /** Whether to leave a message's signature unchecked until the machine reads `said.authentic`. */
  defersSignature?(message: M): boolean
}

/** Adds types to a descriptor. */
export function defineProtocol<M extends Message, const S extends OptionSpecs = OptionSpecs>(
  protocol: Protocol<M, S>,
): Protocol<M, S> {
  return protocol
}

/** The most faults that a protocol tolerates among n replicas. */
export function maxFaults({ resilience }: Pick<Protocol, 'resilience'>, n: number): number {
  return Math.max(0, Math.ceil(n / resilience) - 1)
}
