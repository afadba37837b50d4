// Holds every packet of a run, works out whose work each is, and hands them over as a policy chooses.
import { type AnyMessage, type Dispatcher, equalData, type Flight, type Input, type PeerId } from '#core'
import type { Random } from '#lattice'
import { adversaryLimits } from '../../limits.js'
import { Knowledge } from './knowledge.js'
import type { Adaptive, Held, Policy, PolicyContext } from './policy.js'

interface HeldPacket<T> extends Held {
  readonly packet: T
  owner: PeerId
}

export interface Dispatch extends Pick<PolicyContext, 'peers' | 'f' | 'keepsOrder' | 'options'> {
  readonly until: number
  /** The same stream until the next branch. */
  readonly randomAt: (time: number) => Random
}

/** Milliseconds between two deliveries. */
export const PACE = 0.25

export class AdaptiveDispatcher<T> implements Dispatcher<T> {
  readonly pace = PACE
  readonly until: number
  /** In order of sending. */
  readonly #held: HeldPacket<T>[] = []
  readonly #knowledge: Knowledge
  readonly #resting = new Set<PeerId>()
  readonly #policy: Policy
  #random: Random
  /** Of the step that a peer is taking: the packet that it handles, the last that it sent, and whether it broadcast. */
  #step: { readonly cause?: Held; effect?: HeldPacket<T>; hasBroadcast?: boolean } = {}

  constructor(
    adaptive: Adaptive,
    private readonly dispatch: Dispatch,
  ) {
    this.until = dispatch.until
    this.#knowledge = new Knowledge(dispatch.peers.length, dispatch.f)
    this.#random = dispatch.randomAt(0)
    this.#policy = adaptive.adopt(
      { ...dispatch, knowledge: this.#knowledge, resting: this.#resting },
      this.#random,
    )
    this.#policy.begin(this.#random)
  }

  get isHolding(): boolean {
    return this.#held.length > 0
  }

  given(peer: PeerId, input: Input): void {
    this.#step = {}
    this.#knowledge.given(peer, input)
    this.#policy.given?.(peer)
  }

  finished(peer: PeerId): void {
    if (!this.#step.hasBroadcast) this.#resting.add(peer)
    this.#policy.finished?.(peer)
  }

  hold(flight: Flight, packet: T): void {
    const { from, to } = flight
    const message = flight.message as AnyMessage | undefined
    const { cause, effect } = this.#step
    const copied = effect?.from === from && equalData(effect.message, message) ? effect : undefined
    if (copied) {
      copied.owner = from
      this.#step.hasBroadcast = true
      this.#resting.delete(from)
    }
    const isAnswer = !copied && cause?.to === from && cause.from === to && cause.owner === to
    const isAhead = isAnswer && this.#knowledge.isAhead(to, message)
    const words = copied?.words ?? this.#knowledge.said(from, message)
    const [owner, lot] = [isAnswer ? to : from, this.#random.next()]
    const held = (this.#step.effect = { from, to, message, packet, words, owner, isAhead, lot })
    this.#held.push(held)
    this.#policy.sent?.(held)
  }

  next(now: number): T | undefined {
    const random = this.dispatch.randomAt(now)
    if (random !== this.#random) this.#policy.begin((this.#random = random))
    if (this.#held.length === 0) return undefined
    const cause = this.#policy.choose(this.#choices())
    if (cause === undefined) return undefined
    this.#held.splice(this.#held.indexOf(cause), 1)
    this.#knowledge.heard(cause.to, cause.message, cause.words)
    this.#step = { cause }
    return cause.packet
  }

  release(): T[] {
    const packets = this.#held.splice(0).map(({ packet }) => packet)
    return this.dispatch.keepsOrder ? packets : this.dispatch.randomAt(this.until).shuffled(packets)
  }

  /** Where links keep order, only the first on each may arrive. */
  #choices(): HeldPacket<T>[] {
    const { keepsOrder, peers } = this.dispatch
    const oldest = this.#held.slice(0, adversaryLimits.choices)
    if (!keepsOrder) return oldest
    const links = new Set<number>()
    return oldest.filter(({ from, to }) => links.size < links.add(from * peers.length + to).size)
  }
}
