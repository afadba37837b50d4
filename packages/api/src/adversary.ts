// `hasse/adversary`: what a behaviour plugin needs.
import type { AnyMessage, Behavior, Message, OptionSpecs } from '#core'
import type { ProtocolId, ProtocolMessage } from '#lab/catalogue'

export type { ProtocolMessage } from '#lab/catalogue'
export type { AnyMessage, Behavior, BehaviorContext, Envelope, Hooks } from '#core'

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
