// `hasse/client`: the client of a store.
export { connect, OutcomeUnknownError, RefusedError, UnavailableError } from '#client'
export type {
  Client,
  ClientOptions,
  Counter,
  Flag,
  GrowingSet,
  LastWriterMap,
  Ledger,
  Log,
  MaxRegister,
  ReadOptions,
  RemovableSet,
  Result,
  Snapshot,
  WatchOptions,
} from '#client'
