import type { Json } from '#lattice'
import { type Balances, ledgerName } from '#objects'
import type { ClientOptions } from './arguments.js'
import { Caller } from './caller.js'
import { Connection } from './connection.js'
import { Counter, Flag, GrowingSet, LastWriterMap, MaxRegister, RemovableSet } from './handles.js'
import { nodePlatform } from './node-platform.js'
import { Ledger, Log, Snapshot } from './owned.js'

/** A connection to a store, with a typed handle for each built-in type. An object exists once it is named. */
export class Client extends Connection {
  set<T extends Json = Json>(name: string): GrowingSet<T> {
    return new GrowingSet(this, { type: 'set', name })
  }

  removableSet<T extends Json = Json>(name: string): RemovableSet<T> {
    return new RemovableSet(this, { type: 'removable-set', name })
  }

  counter(name: string): Counter {
    return new Counter(this, { type: 'counter', name })
  }

  max(name: string): MaxRegister {
    return new MaxRegister(this, { type: 'max', name })
  }

  flag(name: string): Flag {
    return new Flag(this, { type: 'flag', name })
  }

  map<T extends Json = Json>(name: string): LastWriterMap<T> {
    return new LastWriterMap(this, { type: 'map', name })
  }

  snapshot<T extends Json = Json>(name: string): Snapshot<T> {
    return new Snapshot(this, { type: 'snapshot', name })
  }

  log<T extends Json = Json>(name: string): Log<T> {
    return new Log(this, { type: 'log', name })
  }

  /** By its full name, which is the `object.name` of what `openLedger` gave. */
  ledger(name: string): Ledger {
    return new Ledger(this, { type: 'ledger', name })
  }

  /** The same label and balances always give the same ledger, which is funded once. */
  async openLedger(label: string, balances: Balances): Promise<Ledger> {
    const ledger = this.ledger(ledgerName(label, balances))
    await this.update({ ...ledger.object, op: 'open', balances })
    return ledger
  }
}

const thisProcess = new Caller(nodePlatform)

/** Opens no socket until the first operation. */
export function connect(options: ClientOptions): Client {
  return new Client(options, thisProcess)
}
