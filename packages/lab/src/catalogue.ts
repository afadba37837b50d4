import { protocols } from '#agreement'
import { constructions } from '#constructions'
import type { Message, MessageSchema, Protocol } from '#core'

const loaders = { ...protocols, ...constructions }

/** Every built-in protocol, by id. */
export const catalogue: Readonly<Record<string, () => Promise<{ readonly default: Protocol }>>> = loaders

type Loaders = typeof loaders
type Schemas<Id extends keyof Loaders> = ReturnType<Awaited<ReturnType<Loaders[Id]>>['default']['messages']>
type MessageIn<S> = S extends readonly MessageSchema<infer M extends Message>[] ? M : never
type IfTyped<Id extends keyof Loaders> = string extends MessageIn<Schemas<Id>>['type'] ? never : Id

/** It leaves out the objects, whose messages depend on the protocol beneath them. */
type Messages = { [Id in keyof Loaders as IfTyped<Id>]: MessageIn<Schemas<Id>> }

export type ProtocolId = keyof Messages

/** The union of a built-in protocol's messages. */
export type ProtocolMessage<Id extends ProtocolId> = Messages[Id]

export function loadCatalogue(): Promise<Protocol[]> {
  return Promise.all(Object.values(catalogue).map(async (load) => (await load()).default))
}
