// What a client and a space have in common: operations on any object, and a typed handle for each built-in type.
import type { Json } from '#lattice'
import { type Balances, type Command, ledgerName, type ObjectName } from '#objects'
import type { ChangesOptions, ObjectsOptions, PageOptions, ReadOptions, WatchOptions } from './arguments.js'
import type { Result } from './batcher.js'
import type { Connection } from './connection.js'
import { Counter, Flag, GrowingSet, LastWriterMap, MaxRegister, RemovableSet } from './handles.js'
import { type Change, changesOf, type EntriesPage, type ObjectsPage, pagesOf } from './lists.js'
import { Ledger, Log, Snapshot } from './owned.js'

/** An object exists once it is named. */
export abstract class Scope {
  /** @internal */
  abstract readonly connection: Connection

  /** Resolves once the update is decided. However often it is retried, it applies once. */
  abstract update(command: Command): Promise<Result>

  protected abstract named(object: ObjectName): ObjectName

  read(object: ObjectName, options?: ReadOptions): Promise<Result> {
    return this.connection.read(this.named(object), options)
  }

  /** The present value, and then later ones as it changes. Values in between may be skipped. */
  watch(object: ObjectName, options?: WatchOptions): AsyncGenerator<Result> {
    return this.connection.watch(this.named(object), options)
  }

  /** The first value seen that is at least the threshold. Only the signal limits the wait. */
  waitFor(object: ObjectName, threshold: Json, options?: WatchOptions): Promise<Result> {
    return this.connection.waitFor(this.named(object), threshold, options)
  }

  /** The objects that have been written, in pages that are all of one cut. */
  objects(options?: ObjectsOptions): AsyncGenerator<ObjectsPage> {
    return pagesOf(this.connection, { space: this.named({ type: '', name: '' }).space }, 'objects', options)
  }

  /** An object's keys or members with their values, in pages that are all of one cut. */
  entries(object: ObjectName, options?: PageOptions): AsyncGenerator<EntriesPage> {
    return pagesOf(this.connection, this.named(object), 'entries', options)
  }

  /** The entries that change after a cut, with none missed. */
  changes(object: ObjectName, options?: ChangesOptions): AsyncGenerator<Change> {
    return changesOf(this.connection, this.named(object), options)
  }

  set<T extends Json = Json>(name: string): GrowingSet<T> {
    return new GrowingSet(this, this.named({ type: 'set', name }))
  }

  removableSet<T extends Json = Json>(name: string): RemovableSet<T> {
    return new RemovableSet(this, this.named({ type: 'removable-set', name }))
  }

  counter(name: string): Counter {
    return new Counter(this, this.named({ type: 'counter', name }))
  }

  max(name: string): MaxRegister {
    return new MaxRegister(this, this.named({ type: 'max', name }))
  }

  flag(name: string): Flag {
    return new Flag(this, this.named({ type: 'flag', name }))
  }

  map<T extends Json = Json>(name: string): LastWriterMap<T> {
    return new LastWriterMap(this, this.named({ type: 'map', name }))
  }

  snapshot<T extends Json = Json>(name: string): Snapshot<T> {
    return new Snapshot(this, this.named({ type: 'snapshot', name }))
  }

  log<T extends Json = Json>(name: string): Log<T> {
    return new Log(this, this.named({ type: 'log', name }))
  }

  /** By its full name, which is the `object.name` of what `openLedger` gave. */
  ledger(name: string): Ledger {
    return new Ledger(this, this.named({ type: 'ledger', name }))
  }

  /** The same label, balances and issuers always give the same ledger, which is funded once. */
  async openLedger(label: string, balances: Balances, issuers: readonly string[] = []): Promise<Ledger> {
    const ledger = this.ledger(ledgerName(label, balances, issuers))
    await this.update({ ...ledger.object, op: 'open', balances, ...(issuers.length > 0 && { issuers }) })
    return ledger
  }
}
