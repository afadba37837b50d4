// LA_γ: one-shot lattice agreement for an unknown height, synchronous, for any number of crashes.
// Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.2.2.
//
// Peers exchange and join their inputs once, then run LA_α for heights 2, 4, 8 and so on until it decides. Every
// undecided peer spends the same number of rounds on a guess, which keeps them in step.
// Heights count different inputs, as in `la-alpha`, so the bound is not the paper's; the descriptor says why.
import { type Context, type Inbox, type RoundMachine, Step } from '#core'
import type { Json } from '#lattice'
import { decisionOf } from '../../shared/decision.js'
import { Descent } from '../la-alpha/descent.js'
import type { AlphaMessage } from '../la-alpha/messages.js'
import { rankedViews } from '../la-alpha/ranked-views.js'
import { joinViews, type View } from '../view.js'

export class LaGamma implements RoundMachine<AlphaMessage> {
  finished = false
  #input: View = []
  #guess = 1
  /** Present from the end of round 1. */
  #descent: Descent<View> | undefined

  constructor(private readonly context: Pick<Context, 'n' | 'self' | 'lattice'>) {}

  propose(value: Json): void {
    this.#input = [{ origin: this.context.self, value }]
  }

  open(round: number): Step<AlphaMessage> {
    const position = this.#descent?.position ?? { group: '', value: this.#input }
    return new Step<AlphaMessage>().send('all', { type: 'position', round, ...position })
  }

  close(_round: number, inbox: Inbox<AlphaMessage>): Step<AlphaMessage> {
    const { n, lattice } = this.context
    const step = new Step<AlphaMessage>()
    const positions = [...inbox.values()].map(({ message }) => message)
    const descent = this.#descent
    if (!descent) {
      this.#guessHigher(joinViews([this.#input, ...positions.map(({ value }) => value)]))
      return step
    }
    descent.classify(positions)
    if (descent.state === 'descending') return step
    // A guess of n is high enough unless someone lies, and then no higher one would help.
    this.finished = descent.state === 'decided' || this.#guess >= n
    if (descent.state === 'decided') return step.decide(decisionOf(lattice, descent.position.value))
    this.#guessHigher(descent.position.value)
    return step.reach('higher-guess')
  }

  #guessHigher(view: View): void {
    this.#guess *= 2
    this.#descent = new Descent(rankedViews(this.context.lattice), this.#guess, view)
  }
}
