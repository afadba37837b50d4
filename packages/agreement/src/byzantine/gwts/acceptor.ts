import { digestOf, type PeerId, Step } from '#core'
import { type Cut, emptyCut, isWithin, joinCuts } from './cut.js'
import type { Gwts } from './messages.js'

type Request = Gwts<'request'>
type Nack = Gwts<'nack'>

/** Answers each proposer's latest request, once it is safe and of the present round. */
export class Acceptor {
  #accepted: Cut
  #lastAck: Request | undefined
  /** By proposer. */
  readonly #latest = new Map<PeerId, Request>()
  readonly #unanswered = new Map<PeerId, Request>()
  readonly #nacks = new Map<PeerId, Nack>()

  constructor(n: number) {
    this.#accepted = emptyCut(n)
  }

  receive(proposer: PeerId, request: Request): void {
    const latest = this.#latest.get(proposer)
    if (latest && (request.round - latest.round || request.attempt - latest.attempt) <= 0) return
    this.#latest.set(proposer, request)
    this.#unanswered.set(proposer, request)
  }

  /** Acks nothing more that lacks these batches, so that a liar's quick commits cannot leave them out for ever. */
  absorb(safe: Cut): void {
    this.#accepted = joinCuts(this.#accepted, safe)
  }

  /** Sends nacks, and puts out the cuts to ack. A round that is over needs no answer, since its commit is public. */
  answer(round: number, safe: Cut): Step<Nack, Cut> {
    const step = new Step<Nack, Cut>()
    for (const [proposer, request] of this.#unanswered) {
      if (request.round !== round || !isWithin(request.cut, safe)) continue
      this.#unanswered.delete(proposer)
      if (!isWithin(this.#accepted, request.cut)) {
        const nack = { type: 'nack', proposer, request: digestOf(request), cut: this.#accepted } as const
        this.#nacks.set(proposer, nack)
        step.send(proposer, nack)
      } else if (this.#lastAck?.round !== round || !isWithin(request.cut, this.#lastAck.cut)) {
        this.#lastAck = request
        step.output(request.cut)
      }
      this.#accepted = joinCuts(this.#accepted, request.cut)
    }
    return step
  }

  lastNack(proposer: PeerId): Nack | undefined {
    return this.#nacks.get(proposer)
  }
}
