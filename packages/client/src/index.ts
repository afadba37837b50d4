export type {
  ChangesOptions,
  ClientOptions,
  ObjectsOptions,
  PageOptions,
  PaymentOptions,
  ReadOptions,
  SpaceOptions,
  WatchOptions,
} from './arguments.js'
export type { Result } from './batcher.js'
export { Caller } from './caller.js'
export { Client, connect } from './client.js'
export { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
export type { Counter, Flag, GrowingSet, LastWriterMap, MaxRegister, RemovableSet } from './handles.js'
export type { Ledger, Log, Snapshot } from './owned.js'
export type { Channel, HttpRequest, HttpResponse, Platform } from './platform.js'
export type { Change, EntriesPage, Entry, HistoryPage, ObjectsPage } from './lists.js'
export type { Scope } from './scope.js'
export type { Space } from './space.js'
