// Early-stopping lattice agreement: one-shot, synchronous, for any number of crashes.
// Mavronicolas, "A Bound on the Rounds to Reach Lattice Agreement", section 3.
//
// A peer broadcasts its value, and decides it if it is comparable with all that came. If not, it joins them all and
// goes again. It needs to know neither n, f nor the lattice's height.
// A round here is an exchange and the choice that follows it, which the paper counts to the next round.
import { type Inbox, type RoundMachine, Step } from '#core'
import { joinAll, type Json, type Lattice } from '#lattice'
import type { ValueMessage } from './messages.js'

export class Mavronicolas implements RoundMachine<ValueMessage> {
  finished = false
  #value: Json

  constructor(private readonly lattice: Lattice) {
    this.#value = lattice.bottom
  }

  propose(value: Json): void {
    this.#value = value
  }

  open(round: number): Step<ValueMessage> {
    if (this.lattice.leq(this.#value, this.lattice.bottom)) return this.#decide()
    return new Step<ValueMessage>().send('all', { type: 'value', round, value: this.#value })
  }

  close(round: number, inbox: Inbox<ValueMessage>): Step<ValueMessage> {
    const { lattice } = this
    const step = new Step<ValueMessage>()
    if (this.finished) return step
    const own = this.#value
    const values = [...inbox.values()].map(({ message }) => message.value)
    if (values.every((value) => lattice.leq(value, own) || lattice.leq(own, value))) return this.#decide()
    this.#value = joinAll(lattice, [own, ...values])
    return round > 1 ? step.reach('third-exchange') : step
  }

  #decide(): Step<ValueMessage> {
    this.finished = true
    return new Step<ValueMessage>().decide({ value: this.#value })
  }
}
