// Types for a user's descriptor. They take its messages from its schemas, so that nothing has to be annotated.
import {
  type Context,
  defineSynchronous as inRounds,
  type Fields,
  type Filler,
  type Machine,
  type Message,
  type MessageSchema,
  type OptionSpecs,
  type Protocol,
  type RoundMachine,
  type RoundMessage,
  type Setting,
  type Step,
  type SynchronousProtocol,
} from '#core'

/** Inferring `M` from a list of `MessageSchema<M>` would pick one of them. Inferring the schemas gives their union. */
type Described<Schema> = Schema extends MessageSchema<infer M> ? M : never

/** A bare `new Step()`. A step of the wrong messages is not one, since its `send` does not take everything. */
type UntypedStep = Step<unknown> & { send: (to: never, message: unknown) => unknown }

type AllowingUntyped<Method> = Method extends (...input: infer Input) => Step<infer M>
  ? { method(...input: Input): Step<M> | UntypedStep }['method']
  : Method

type Descriptor<Base, Schema, S extends OptionSpecs, Given, Made> = Omit<Base, 'messages' | 'create'> & {
  messages(is: Fields, setting: Setting<S>): readonly Schema[]
  create(context: Given): { [Name in keyof Made]: AllowingUntyped<Made[Name]> }
}

type Asynchronous<Schema, M extends Message, S extends OptionSpecs> = Descriptor<
  Protocol<M, S>,
  Schema,
  S,
  Context<M, S>,
  Machine<M>
>

type Synchronous<Schema, M extends RoundMessage, S extends OptionSpecs> = Descriptor<
  SynchronousProtocol<M, S>,
  Schema,
  S,
  Context<M, S>,
  RoundMachine<M>
>

/** Adds types to a descriptor. */
export function defineProtocol<Schema extends MessageSchema, const S extends OptionSpecs = OptionSpecs>(
  protocol: Asynchronous<Schema, Described<Schema>, S>,
): Protocol<Described<Schema>, S>
export function defineProtocol<M extends Message, const S extends OptionSpecs = OptionSpecs>(
  protocol: Protocol<M, S>,
): Protocol<M, S>
export function defineProtocol(protocol: unknown): unknown {
  return protocol
}

type InRounds<Schema> = Schema extends MessageSchema<infer M extends RoundMessage> ? M : never

/** Makes a protocol of a machine that works in rounds. */
export function defineSynchronous<
  Schema extends MessageSchema<RoundMessage>,
  const S extends OptionSpecs = OptionSpecs,
>(protocol: Synchronous<Schema, InRounds<Schema>, S>): Protocol<InRounds<Schema> | Filler, S>
export function defineSynchronous<M extends RoundMessage, const S extends OptionSpecs = OptionSpecs>(
  protocol: SynchronousProtocol<M, S>,
): Protocol<M | Filler, S>
export function defineSynchronous(protocol: unknown): unknown {
  return inRounds(protocol as SynchronousProtocol<RoundMessage, OptionSpecs>)
}
