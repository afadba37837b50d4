// The objects whose operations bear their owner's signature. An owner's calls apply in the order in which they were made.
import { quoted } from '#core'
import type { Signer } from '#crypto'
import type { Json } from '#lattice'
import { type Account, type Balances, type LedgerTurn, type Turn } from '#objects'
import { valueOf } from './arguments.js'
import { RefusedError } from './errors.js'
import { Handle } from './handles.js'
import { OwnerCall } from './owner.js'

/** One register for each owner, all read at one instant. */
export class Snapshot<T extends Json> extends Handle<Record<string, T>> {
  async get(owner: string): Promise<T | null> {
    return (await this.part<{ value: T | null }>(owner)).value
  }

  /** Two processes may write under one number. They were concurrent, so it is as if one came after the other. */
  async write(key: Signer, value: T): Promise<void> {
    const operation = { op: 'write', value: valueOf(value) }
    await OwnerCall.inTurn(this.connection, this.object, key, async (call) => {
      const { seq } = await call.look<{ seq: number }>(call.owner)
      await call.submit({ ...operation, seq: seq + 1 })
    })
  }
}

/** Each sender's messages in order, the same for every reader. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the inherited `read` uses it too
export class Log<T extends Json> extends Handle<Record<string, T[]>> {
  /** Gives the message's number, once it is delivered. */
  async append(key: Signer, value: T): Promise<number> {
    const operation = { op: 'append', value: valueOf(value) }
    return OwnerCall.inTurn(this.connection, this.object, key, (call) => call.claim(operation))
  }
}

/** Accounts are public keys in hex. */
export class Ledger extends Handle<Balances> {
  async balance(account: string): Promise<number> {
    return (await this.part<Account>(account)).balance
  }

  /** False if the balance is too low, in which case no transfer was signed. */
  async transfer(key: Signer, to: string, amount: number): Promise<boolean> {
    const operation = { op: 'transfer', to: valueOf(to), amount: valueOf(amount) }
    const { name } = this.object
    const short = new RefusedError(`the owner has less than ${amount}`)
    const check = (turn: Turn): void => {
      const { opened, balance } = turn as LedgerTurn
      const hint = /\.[0-9a-f]{64}$/.test(name)
        ? ''
        : '; give the full name that opening it gave, not its label'
      if (!opened) throw new RefusedError(`there is no such ledger as ${quoted(name)}${hint}`, 404)
      if (balance < amount) throw short
    }
    try {
      await OwnerCall.inTurn(this.connection, this.object, key, (call) => call.claim(operation, check))
      return true
    } catch (error) {
      if (error === short) return false
      throw error
    }
  }
}
