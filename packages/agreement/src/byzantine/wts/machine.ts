// Wait Till Safe: one-shot Byzantine lattice agreement without signatures, asynchronous, for n > 3f.
// Di Luna, Anceaume and Querzoni, "Byzantine Generalized Lattice Agreement", section 5.
//
// Every peer discloses its value by reliable broadcast, which holds a liar to one value. A message is safe once
// all the values that it names have been delivered, and waits until then. Over safe messages the peers run
// crash-tolerant agreement: propose, collect a quorum of acks, and grow the proposal on a nack.
// The descriptor lists where this departs from the printed algorithm.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import { type Context, type Machine, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { Deciding } from './deciding.js'
import type { WtsMessage } from './messages.js'

type WtsStep = Step<WtsMessage>

export class Wts implements Machine<WtsMessage> {
  readonly #context: Context<WtsMessage>
  readonly #disclosures: ReliableBroadcast<Json>
  readonly #deciding: Deciding

  constructor(context: Context<WtsMessage>) {
    this.#context = context
    const { n, f, self, admits } = context
    this.#disclosures = new ReliableBroadcast({ n, f, self, admits })
    this.#deciding = new Deciding(context)
  }

  propose(value: Json): WtsStep {
    return this.#afterDisclosure(this.#disclosures.broadcast(value))
  }

  receive(from: PeerId, message: WtsMessage): WtsStep {
    if (message.type === 'disclosure') return this.#afterDisclosure(this.#disclosures.receive(from, message))
    return this.#deciding.receive(from, message)
  }

  #afterDisclosure(inner: BroadcastStep<Json>): WtsStep {
    const { n, f, self } = this.#context
    const deciding = this.#deciding
    const step: WtsStep = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'disclosure', ...message }) as const)
    for (const { origin, payload } of deliveries) {
      step.merge(deciding.addSafe({ origin, value: payload }))
      if (!deciding.begun && deciding.safeOrigins.length >= n - f && deciding.isSafe([self])) {
        step.merge(deciding.begin(deciding.safeOrigins))
      }
    }
    return step
  }
}
