// The objects whose operations bear their owner's signature. An owner's calls apply in the order in which they were made.
import { quoted } from '#core'
import { type Signer, toHex } from '#crypto'
import type { Json } from '#lattice'
import {
  type Account,
  type Balances,
  type LedgerTurn,
  PAYMENT_PREFIX,
  type Transfer,
  type Turn,
} from '#objects'
import { checkPayment, type PageOptions, type PaymentOptions, valueOf } from './arguments.js'
import { RefusedError } from './errors.js'
import { Handle } from './handles.js'
import { type HistoryPage, pagesOf } from './lists.js'
import { OwnerCall } from './owner.js'

/** One register for each owner, all read at one instant. */
export class Snapshot<T extends Json> extends Handle<Record<string, T>> {
  async get(owner: string): Promise<T | null> {
    return (await this.part<{ value: T | null }>(owner)).value
  }

  /** Two processes may write under one number. They were concurrent, so it is as if one came after the other. */
  async write(key: Signer, value: T): Promise<void> {
    const operation = { op: 'write', value: valueOf(value) }
    await OwnerCall.inTurn(this.scope, this.object, key, async (call) => {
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
    return OwnerCall.inTurn(this.scope, this.object, key, (call) => call.claim(operation))
  }
}

/** Accounts are public keys in hex. */
export class Ledger extends Handle<Balances> {
  async balance(account: string): Promise<number> {
    return (await this.part<Account>(account)).balance
  }

  /** The transfers from and to an account, by payer and then in that payer's order. */
  history(account: string, options?: Omit<PageOptions, 'prefix'>): AsyncGenerator<HistoryPage> {
    return pagesOf(this.scope.connection, this.object, 'history', { ...options, account })
  }

  /** False if the balance is too low, in which case no transfer was signed. */
  transfer(key: Signer, to: string, amount: number, options: PaymentOptions = {}): Promise<boolean> {
    return this.#pay('transfer', key, to, amount, options)
  }

  /** Makes new money. `key` is one of the ledger's issuers. */
  async mint(key: Signer, to: string, amount: number, options: PaymentOptions = {}): Promise<void> {
    if (!(await this.#pay('mint', key, to, amount, options)))
      throw new RefusedError(`the issuer may not mint ${amount} more, or the total could pass 2^53 - 1`, 409)
  }

  async #pay(
    op: 'transfer' | 'mint',
    key: Signer,
    to: string,
    amount: number,
    options: PaymentOptions,
  ): Promise<boolean> {
    const { id, memo } = checkPayment(options)
    const notes = { ...(id !== undefined && { payment: id }), ...(memo && { memo }) }
    const operation = { op, to: valueOf(to), amount: valueOf(amount), ...notes }
    const { name } = this.object
    const short = new RefusedError(`the owner has less than ${amount}`)
    const check = (turn: Turn): void => {
      const { opened, balance, mintable } = turn as LedgerTurn
      const hint = /\.[0-9a-f]{64}$/.test(name)
        ? ''
        : '; give the full name that opening it gave, not its label'
      if (!opened) throw new RefusedError(`there is no such ledger as ${quoted(name)}${hint}`, 404)
      const funds = op === 'mint' ? mintable : balance
      if (funds === undefined) throw new RefusedError('the key is no issuer of this ledger', 403)
      if (funds < amount) throw short
    }
    const isMade = async (find: (key: string) => Promise<Transfer | null>): Promise<boolean> => {
      const made = id === undefined ? null : await find(`${PAYMENT_PREFIX}${toHex(key.publicKey)}/${id}`)
      if (!made || (made.to === to && made.amount === amount && !made.mint === (op === 'transfer')))
        return !!made
      throw new RefusedError(
        `the id ${quoted(id)} is that of another payment, of ${made.amount} to ${made.to}`,
        409,
      )
    }
    return OwnerCall.inTurn(this.scope, this.object, key, async (call) => {
      if (await isMade((part) => call.look(part))) return true
      try {
        await call.claim(operation, check)
      } catch (error) {
        if (error !== short) throw error
        // Another process may have made it meanwhile, and so spent the balance.
        return isMade((part) => call.look(part))
      }
      // If another process used the id first, the replicas have made this one void.
      await isMade((part) => this.part(part))
      return true
    })
  }
}
