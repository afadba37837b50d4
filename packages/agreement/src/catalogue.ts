import type { Message, MessageSchema, Protocol } from '#core'

type Load = () => Promise<{ readonly default: Protocol }>

const loaders = {
  wts: () => import('./wts/index.js'),
  sbs: () => import('./sbs/index.js'),
  gwts: () => import('./gwts/index.js'),
  gsbs: () => import('./gsbs/index.js'),
  'zg-sync': () => import('./zg-sync/index.js'),
  'zg-async': () => import('./zg-async/index.js'),
  'zg-async-signed': () => import('./zg-async-signed/index.js'),
  gac: () => import('./gac/index.js'),
  'gac-fast': () => import('./gac-fast/index.js'),
  'gac-unsigned': () => import('./gac-unsigned/index.js'),
  'sync-gla': () => import('./sync-gla/index.js'),
  'register-classifier': () => import('./register-classifier/index.js'),
  a1la: () => import('./a1la/index.js'),
  rala: () => import('./rala/index.js'),
  mavronicolas: () => import('./mavronicolas/index.js'),
  'la-alpha': () => import('./la-alpha/index.js'),
  'la-beta': () => import('./la-beta/index.js'),
  'la-gamma': () => import('./la-gamma/index.js'),
  faleiro: () => import('./faleiro/index.js'),
  'la-delta': () => import('./la-delta/index.js'),
  'async-la': () => import('./async-la/index.js'),
  ela: () => import('./ela/index.js'),
  'faleiro-gla': () => import('./faleiro-gla/index.js'),
  'gla-alpha': () => import('./gla-alpha/index.js'),
  'gla-delta': () => import('./gla-delta/index.js'),
  rla: () => import('./rla/index.js'),
  'churn-gla': () => import('./churn-gla/index.js'),
  'ac-aso': () => import('./ac-aso/index.js'),
  'ts-aso': () => import('./ts-aso/index.js'),
  'ck-broadcast': () => import('./ck-broadcast/index.js'),
  'ck-snapshot': () => import('./ck-snapshot/index.js'),
  'ck-transfer': () => import('./ck-transfer/index.js'),
  rsm: () => import('./rsm/index.js'),
  'mw-snapshot': () => import('./mw-snapshot/index.js'),
  'abort-flag': () => import('./abort-flag/index.js'),
  'conflict-detector': () => import('./conflict-detector/index.js'),
  'commit-adopt': () => import('./commit-adopt/index.js'),
  'safe-agreement': () => import('./safe-agreement/index.js'),
}

/** Every built-in protocol, by id. Each is loaded only when it is used, which keeps a peer quick to start. */
export const catalogue: Readonly<Record<string, Load>> = loaders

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
