// Acks are reliable broadcasts, so that the end of a round is public. A quorum of them for one cut in one round
// is a commit.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import { byzantineQuorum, type Context, type PeerId, Step, Tally } from '#core'
import { type Cut, sizeOf } from './cut.js'
import { gwtsLimits } from './limits.js'
import type { Gwts } from './messages.js'

type Ack = Gwts<'ack'>

export interface Commit {
  readonly round: number
  readonly cut: Cut
}

export type AckStep = Step<Ack, Commit>

/** The acks of cuts of one size in one round. An acceptor's acks form a chain, so it has at most one here. */
interface Poll {
  readonly round: number
  readonly size: number
  readonly broadcast: ReliableBroadcast<Cut>
  readonly delivered: Tally<Cut>
}

export class Acks {
  readonly #polls = new Map<string, Poll>()
  #round = 0
  #decidedSize = 0

  constructor(private readonly setting: Pick<Context, 'n' | 'f' | 'self'>) {}

  enter(round: number): AckStep {
    const step: AckStep = new Step()
    this.#round = round
    this.#forget()
    for (const poll of this.#polls.values()) this.#carryOut(poll, poll.broadcast.recheck(), step)
    return step
  }

  /** `decided` must only grow, even in a fork: a forgotten poll that opened again could get a second echo. */
  settle(decided: Cut): void {
    this.#decidedSize = sizeOf(decided)
    this.#forget()
  }

  /** Acks a cut in the present round. */
  broadcast(cut: Cut): AckStep {
    const poll = this.#pollOf(this.#round, sizeOf(cut))
    return this.#carryOut(poll, poll.broadcast.broadcast(cut), new Step())
  }

  isTooEarly({ round, payload }: Ack, delivered: Cut): boolean {
    const { window } = gwtsLimits
    return round > this.#round + window || sizeOf(payload) > sizeOf(delivered) + window * this.setting.n
  }

  /** The message must not be too early. */
  receive(from: PeerId, message: Ack): AckStep {
    const size = sizeOf(message.payload)
    if (this.#isObsolete(message.round, size)) return new Step()
    const poll = this.#pollOf(message.round, size)
    return this.#carryOut(poll, poll.broadcast.receive(from, message), new Step())
  }

  /** All that this peer has said about acks, and that still matters. */
  standing(): Ack[] {
    return [...this.#polls.values()].flatMap(({ round, broadcast }) =>
      broadcast.standing().map((message) => ({ type: 'ack', round, ...message }) as const),
    )
  }

  /**
   * The largest commit of the last round to end is never obsolete at any correct peer, so all come to see it.
   * Whoever is further behind follows the f+1 correct peers that acked it.
   */
  #isObsolete(round: number, size: number): boolean {
    return round < this.#round - gwtsLimits.window || size < this.#decidedSize
  }

  #forget(): void {
    for (const [key, { round, size }] of this.#polls)
      if (this.#isObsolete(round, size)) this.#polls.delete(key)
  }

  #pollOf(round: number, size: number): Poll {
    const key = `${round}/${size}`
    const { n, f, self } = this.setting
    const poll = this.#polls.get(key) ?? {
      round,
      size,
      // An echo shows that its round has begun, which peers that are behind rely on.
      broadcast: new ReliableBroadcast<Cut>({ n, f, self, mayEcho: () => round <= this.#round }),
      delivered: new Tally(),
    }
    this.#polls.set(key, poll)
    return poll
  }

  #carryOut({ round, delivered }: Poll, inner: BroadcastStep<Cut>, step: AckStep): AckStep {
    const { n, f } = this.setting
    const acks = step.nest(inner, (message) => ({ type: 'ack', round, ...message }) as const)
    for (const { origin, payload: cut } of acks) {
      if (delivered.vote(origin, cut) === byzantineQuorum(n, f)) step.output({ round, cut })
    }
    return step
  }
}
