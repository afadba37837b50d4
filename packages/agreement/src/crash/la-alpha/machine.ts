// LA_α: one-shot lattice agreement for a known height, synchronous, for any number of crashes.
// Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.1.
//
// Each round halves the range of heights in a peer's group: those who see a high join adopt it and go up, and the
// rest keep their values and go down. A peer decides as soon as all its group is comparable with it.
// Heights here count different inputs, from 1; the descriptor says why.
import { type Context, type Inbox, type PeerId, type RoundMachine, Step } from '#core'
import type { Json, Lattice } from '#lattice'
import { decisionOf } from '../../shared/decision.js'
import type { View } from '../view.js'
import { Descent } from './descent.js'
import type { AlphaMessage } from './messages.js'
import { rankedViews } from './ranked-views.js'

export class LaAlpha implements RoundMachine<AlphaMessage> {
  readonly #self: PeerId
  readonly #lattice: Lattice
  #descent: Descent<View>

  constructor(
    { self, lattice }: Pick<Context, 'self' | 'lattice'>,
    private readonly height: number,
  ) {
    this.#self = self
    this.#lattice = lattice
    this.#descent = new Descent(rankedViews(lattice), height, [])
  }

  get finished(): boolean {
    return this.#descent.state !== 'descending'
  }

  propose(value: Json): void {
    this.#descent = new Descent(rankedViews(this.#lattice), this.height, [{ origin: this.#self, value }])
  }

  open(round: number): Step<AlphaMessage> {
    return new Step<AlphaMessage>().send('all', { type: 'position', round, ...this.#descent.position })
  }

  close(_round: number, inbox: Inbox<AlphaMessage>): Step<AlphaMessage> {
    const step = new Step<AlphaMessage>()
    const descent = this.#descent
    descent.classify([...inbox.values()].map(({ message }) => message))
    switch (descent.state) {
      case 'decided':
        return step.decide(decisionOf(this.#lattice, descent.position.value))
      case 'exhausted':
        return step.milestone('more different inputs than the height allows', { height: this.height })
      case 'descending':
        return descent.position.group.endsWith('l') ? step.reach('lower-group') : step
    }
  }
}
