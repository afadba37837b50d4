// Asset transfer that is Byzantine linearizable, with one account for each peer. Shared registers, n > 2f.
// Cohen and Keidar, "Tame the Wild with Byzantine Linearizability", appendix A.
//
// A peer's segment of the snapshot lists its payments. To pay, it scans, checks its funds and appends. Unlike in
// the paper, each payment is reliably broadcast first, which keeps a liar from changing its list afterwards.
import * as v from 'valibot'
import { namesOf } from '#agreement/shared/members'
import { knownPeer, parseOperation } from '#agreement/shared/procedures/arguments'
import {
  type Context,
  itemAt,
  mapping,
  type Operation,
  type OptionSpecs,
  type PeerId,
  type Setting,
  wholeNumber,
} from '#core'
import type { Json } from '#lattice'
import { Broadcast } from '../broadcast.js'
import { type Content, type ContentOf, type Delivery, OPEN_CHANNEL } from '../messages.js'
import { Process, type Program } from '../process.js'
import { Snapshot } from '../snapshot.js'
import { balancesUnder } from './balances.js'

export const options = {
  balance: { kind: 'count', default: 10, summary: 'what each account holds at first' },
} as const satisfies OptionSpecs

type TransferOperation =
  { readonly op: 'transfer'; readonly to: string; readonly amount: number } | { readonly op: 'read' }

export function parseTransferOperation(
  operation: Operation,
  setting: Pick<Setting, 'members'>,
): TransferOperation {
  const forms = {
    transfer: mapping({ op: v.literal('transfer'), to: knownPeer(setting), amount: wholeNumber(1) }),
    read: mapping({ op: v.literal('read') }),
  }
  return parseOperation(forms, operation)
}

export class CkTransfer extends Process {
  readonly #channels: Broadcast
  readonly #snapshot: Snapshot
  #payments: readonly Delivery[] = []

  constructor(private readonly context: Context<Content, typeof options>) {
    super()
    this.#channels = new Broadcast(context, this)
    this.#snapshot = new Snapshot(context, this, this.#channels, (owner, entry) =>
      this.#listsEveryPayment(owner, entry),
    )
  }

  protected *perform(operation: Operation): Program<Json> {
    const { self, options } = this.context
    const call = parseTransferOperation(operation, this.context)
    const names = namesOf(this.context)
    const balances = balancesUnder(yield* this.#snapshot.scan(), options.balance)
    if (call.op === 'read')
      return Object.fromEntries(names.map((name, peer) => [name, itemAt(balances, peer)]))
    if (itemAt(balances, self) < call.amount) return false
    const value = { to: names.indexOf(call.to), amount: call.amount }
    const payment = yield* this.#channels.broadcast(OPEN_CHANNEL, this.#payments.length, { value })
    this.#payments = [...this.#payments, payment]
    yield* this.#snapshot.update({ value: null, deliveries: this.#payments })
    return true
  }

  protected help(): Program {
    return this.#snapshot.help()
  }

  /** An owner's k-th entry must hold its first k broadcasts, so a later entry extends an earlier one. */
  #listsEveryPayment(owner: PeerId, { seq, deliveries }: ContentOf<'entry'>): boolean {
    return (
      deliveries.length === seq &&
      deliveries.every(
        (payment, i) =>
          payment.origin === owner &&
          payment.channel === OPEN_CHANNEL &&
          payment.index === i &&
          this.#channels.isCertified(payment),
      )
    )
  }
}
