// GLA_α: long-lived lattice agreement, asynchronous, for a majority of peers that do not crash.
// Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 5.1.
//
// Every peer runs the same numbered instances of LA_δ, and learns the value of each. New values are forwarded to
// all, so that a slow peer's are proposed by the fast.
// As printed it is neither safe nor live; the descriptor lists the mends. Every proposal holds the whole value.
import { type Context, type Machine, type PeerId, type PeerSet, Step } from '#core'
import type { Json, Lattice } from '#lattice'
import { othersOf } from '../../shared/members.js'
import { Instances } from './instances.js'
import type { GlaAlphaMessage } from './messages.js'

type GlaStep = Step<GlaAlphaMessage>

export class GlaAlpha implements Machine<GlaAlphaMessage> {
  readonly #others: PeerSet
  readonly #instances: Instances<Json>
  readonly #lattice: Lattice
  /** The join of this peer's own values. */
  #offered: Json
  #learned: Json

  constructor(context: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {
    const { lattice } = context
    this.#others = othersOf(context)
    this.#lattice = lattice
    this.#offered = this.#learned = lattice.bottom
    this.#instances = new Instances(context, lattice, {
      unlearned: (value) => (lattice.leq(value, this.#learned) ? lattice.bottom : value),
      learn: (_sequence, value, accepted, step) => {
        if (lattice.leq(value, this.#learned)) return accepted
        this.#learned = value
        step.decide({ value })
        return accepted
      },
      // All learned values form one chain, so the latest serves a slow peer as well as the one that it asks for.
      recall: () => this.#learned,
    })
  }

  propose(value: Json): GlaStep {
    const step: GlaStep = new Step()
    this.#offered = this.#lattice.join(this.#offered, value)
    return step.send(this.#others, { type: 'forward', value }).merge(this.#instances.buffer(value))
  }

  receive(from: PeerId, message: GlaAlphaMessage): GlaStep {
    return message.type === 'forward'
      ? this.#instances.buffer(message.value)
      : this.#instances.receive(from, message)
  }

  relink(peer: PeerId): GlaStep {
    const step: GlaStep = new Step()
    return step.send(peer, { type: 'forward', value: this.#offered }).merge(this.#instances.relink(peer))
  }
}
