// A protocol's machine, and all else that a runtime needs to make and run a peer.
import type { Json, Lattice, Random } from '#lattice'
import type { Fields, MessageSchema } from './fields.js'
import type { Notary, StatementRules } from './notary.js'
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
  /** Seeded by the run, and another stream for each peer, instance and restart. It is no source of secrets. */
  readonly random: Random
}

export interface Operation {
  readonly op: string
  readonly [argument: string]: Json
}

/** A deterministic state machine: no clock, socket or randomness of its own. Only `receive` is given untrusted input. */
export interface Machine<M extends Message = Message> {
  /** Called before anything else, and so again after a restart. */
  start?(): Step<M>
  /** The value is admissible. A one-shot machine gets one, possibly after messages have arrived. */
  propose?(value: Json): Step<M>
  /** Begins an operation. The next begins only after this one's `respond`. */
  invoke?(operation: Operation): Step<M>
  /** From the program that the machine is part of, as a store's is of its replica. It answers with `notice` outputs. */
  instruct?(instruction: unknown): Step<M>
  /** The message fits its schema and is signed by `from`, for this cluster and instance. */
  receive(from: PeerId, message: M, said: Said<M>): Step<M>
  /** The deadline of a step's `awaitedRound` has passed. */
  endRound?(round: number): Step<M>
  /** A timer that a step began with `after` has ended. */
  timeout?(name: string): Step<M>
  /** Messages to or from the peer may have been lost, so those that still matter must be sent again. */
  relink?(peer: PeerId): Step<M>
  /** Called once after each burst of inputs, so that one message can answer many. */
  flush?(): Step<M>
  /** A step's `access` has happened. A read gives the register's content, if that is a valid message of its owner. */
  accessed?(content: Said<M> | undefined): Step<M>
}

export interface OperationParser<S extends OptionSpecs = OptionSpecs> {
  /** Checks one that a user gave to a peer, and throws an `InputError` if it is wrong. */
  parse(operation: Operation, peer: PeerId, setting: Setting<S>): Operation
}

export interface RunnableProtocol<
  M extends Message = Message,
  S extends OptionSpecs = OptionSpecs,
> extends StatementRules<M> {
  readonly timing: 'asynchronous' | 'synchronous'
  /** It tolerates f faults among n replicas if n > resilience × f. */
  readonly resilience: number
  readonly lifetime: 'one-shot' | 'long-lived'
  /** Whether it needs each link to keep order. If not, the simulator may reorder. */
  readonly fifo?: boolean

  messages(is: Fields, setting: Setting<S>): readonly MessageSchema<M>[]
  create(context: Context<M, S>): Machine<M>
  /** Whether to leave a message's signature unchecked until the machine reads `said.authentic`. */
  defersSignature?(message: M): boolean
  /** Present if peers share registers in place of links, which only the simulator has: where a message is written. */
  register?(message: M): string

  readonly options?: S
  /** Throws an `InputError` if it cannot run in this setting. */
  checkSetting?(setting: Setting<S>): void
  /** The most encoded bytes in one proposal among n peers, if its messages hold so many that this must be small. */
  valueBytes?(n: number): number
  /** Throws an `InputError` if one peer cannot make all of these proposals. */
  checkProposals?(values: readonly Json[], setting: Setting<S>): void
  /** Present if peers can be given operations. */
  readonly operations?: OperationParser<S>
  /** False if peers take operations alone, and no proposals. */
  readonly proposes?: boolean
  /** Whether scenarios may make peers clients, replicas or spares. */
  readonly roles?: boolean
  /** Whether it recovers from what it saved, so that a peer may restart and stay correct. */
  readonly durable?: boolean
  readonly simulatorOnly?: boolean
  /** The depth of the forward-secure keys that it needs, unless the scenario chooses one. */
  readonly keyDepth?: number
}
