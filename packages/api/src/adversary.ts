// `hasse/adversary`: what a behaviour plugin needs.
import type { ProtocolId, ProtocolMessage } from '#lab/catalogue'
import type * as core from '#core'
import type { BehaviorContext, Message, OptionSpecs } from '#core'
import type { Json } from '#lattice'

export type { ProtocolMessage } from '#lab/catalogue'
export type { BehaviorContext } from '#core'

/** A plugin's own copy of some data. A lattice value stays `Json`, so that the lattice's results can replace it. */
export type Editable<T> = [Json] extends [T]
  ? T
  : T extends Uint8Array
    ? T
    : { -readonly [K in keyof T]: Editable<T[K]> }

/** A message of any protocol. */
export interface AnyMessage {
  type: string
  [field: string]: unknown
}

export type Envelope<M extends Message = AnyMessage> = core.Envelope<M>

/** `Extract` keeps it an `Envelope<M>` where `M` is a type parameter. */
type Received<M extends Message> = Envelope<Extract<Editable<M>, M>>

/** Each hook is optional. Those that return a list say what to pass on: nothing, the same, or anything else. */
export interface Hooks<M extends Message = AnyMessage> extends Omit<core.Hooks<M>, 'outgoing' | 'incoming'> {
  outgoing?(envelope: Received<M>): readonly Envelope<M>[]
  incoming?(envelope: Received<M>): readonly Envelope<M>[]
}

export interface Behavior<M extends Message = AnyMessage, S extends OptionSpecs = OptionSpecs> extends Omit<
  core.Behavior<M, S>,
  'create'
> {
  create(context: BehaviorContext<M, S>): Hooks<M>
}

/** Adds types to a behaviour. If it names a built-in protocol, its messages have that protocol's types. */
export function defineBehavior<Id extends ProtocolId, const S extends OptionSpecs = OptionSpecs>(
  behavior: { readonly protocol: Id } & Behavior<ProtocolMessage<Id>, S>,
): Behavior<ProtocolMessage<Id>, S>
export function defineBehavior<M extends Message = AnyMessage, const S extends OptionSpecs = OptionSpecs>(
  behavior: Behavior<M, S>,
): Behavior<M, S>
export function defineBehavior(behavior: unknown): unknown {
  return behavior
}
