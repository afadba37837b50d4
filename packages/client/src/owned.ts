// The objects whose operations bear their owner's signature. An owner makes one at a time on each object.
import { setTimeout as sleep } from 'node:timers/promises'
import { isRecord } from '#core'
import { type Signer, toHex } from '#crypto'
import { equalValues, type Json } from '#lattice'
import { type Account, type Balances, type Command, signOperation } from '#objects'
import { OutcomeUnknownError, RefusedError } from './errors.js'
import { type Fields, Handle } from './handles.js'
import { clientLimits } from './limits.js'

class Owned<Whole> extends Handle<Whole> {
  protected signed(key: Signer, operation: Fields): Fields {
    return signOperation(key, this.connection.roster.cluster, this.object, operation)
  }

  /** A decided operation counts only once f+1 replicas have endorsed it, which takes another decision. */
  protected async claim(key: Signer, op: string, seq: number, content: Fields): Promise<void> {
    const command: Command = { ...this.object, ...this.signed(key, { op, seq, ...content }) }
    await this.connection.update(command)
    const deadline = performance.now() + this.connection.timeout
    for (let polls = 0; performance.now() < deadline; polls++) {
      const entry = await this.part<Json>(`${toHex(key.publicKey)}/${seq}`).catch((error: unknown) => {
        // The operation is decided, so a refusal of this read must not pass for a refusal of it.
        if (error instanceof RefusedError) throw new OutcomeUnknownError(error.message, command)
        throw error instanceof OutcomeUnknownError ? new OutcomeUnknownError(error.reason, command) : error
      })
      if (isRecord(entry)) {
        if (Object.entries(content).every(([field, value]) => equalValues(entry[field] ?? null, value)))
          return
        throw new RefusedError(`another operation of this owner took number ${seq}`, 409)
      }
      await sleep(Math.min(polls, clientLimits.pauseMs))
    }
    throw new OutcomeUnknownError(
      `number ${seq} is decided but not applied; its owner may have signed a rival`,
      command,
    )
  }
}

/** One register for each owner, all read at one instant. */
export class Snapshot<T extends Json> extends Owned<Record<string, T>> {
  async get(owner: string): Promise<T | null> {
    return (await this.part<{ value: T | null }>(owner)).value
  }

  async write(key: Signer, value: T): Promise<void> {
    const { seq } = await this.part<{ seq: number }>(toHex(key.publicKey))
    await this.update(this.signed(key, { op: 'write', seq: seq + 1, value }))
  }
}

/** Each sender's messages in order, the same for every reader. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- the inherited `read` uses it too
export class Log<T extends Json> extends Owned<Record<string, T[]>> {
  /** Gives the message's number, once it is delivered. */
  async append(key: Signer, value: T): Promise<number> {
    const seq = (await this.part<number>(toHex(key.publicKey))) + 1
    await this.claim(key, 'append', seq, { value })
    return seq
  }
}

/** Accounts are public keys in hex. */
export class Ledger extends Owned<Balances> {
  async balance(account: string): Promise<number> {
    return (await this.part<Account>(account)).balance
  }

  /** False if the balance is too low, in which case nothing was signed. */
  async transfer(key: Signer, to: string, amount: number): Promise<boolean> {
    const { balance, next } = await this.part<Account>(toHex(key.publicKey))
    if (balance < amount) return false
    await this.claim(key, 'transfer', next, { to, amount })
    return true
  }
}
