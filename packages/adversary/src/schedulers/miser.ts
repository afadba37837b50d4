// The adversary of the proofs: it sees every packet in flight, and what each peer knows. It lets one peer at a time get
// on with its work and gives away as little as it can, so that peers decide on as little as their protocol lets them.
import {
  type AnyMessage,
  type Dispatcher,
  equalData,
  type Flight,
  type Input,
  itemAt,
  type PeerId,
} from '#core'
import type { Random } from '#lattice'
import { Knowledge } from './knowledge.js'
import { type Turn, Turns } from './turns.js'
import type { WordSet } from './words.js'

interface Held<T> extends Pick<Flight, 'from' | 'to'> {
  readonly message: AnyMessage | undefined
  readonly packet: T
  readonly words: WordSet
  /** Whose work it is: the asker's if it is an answer, and otherwise its sender's. */
  owner: PeerId
  /** Whether it is an answer with a higher number than the asker knew. */
  readonly isAhead: boolean
  readonly lot: number
}

/** What delivering a packet costs. Giving away a word that one peer alone holds costs 2. */
const COSTS = { ahead: 1, wanted: -2, distraction: 0.3, age: 0.05, distance: 0.01, lot: 0.002 }
/** A word is worth more than this until a quorum has heard it. */
const RARE = 0.5

export class Miser<T> implements Dispatcher<T> {
  readonly pace = 0.25
  /** In order of sending. */
  readonly #held: Held<T>[] = []
  readonly #knowledge: Knowledge
  readonly #turns: Turns
  #turn: Turn | undefined
  #random: Random
  /** Of the step that a peer is taking: the packet that it handles, the last that it sent, and whether it broadcast. */
  #step: { readonly cause?: Held<T>; effect?: Held<T>; hasBroadcast?: boolean } = {}

  constructor(
    private readonly n: number,
    f: number,
    private readonly keepsOrder: boolean,
    readonly until: number,
    /** The same stream until the next branch. */
    private readonly randomAt: (time: number) => Random,
  ) {
    this.#knowledge = new Knowledge(n, f)
    this.#turns = new Turns(n)
    this.#random = randomAt(0)
  }

  given(peer: PeerId, input: Input): void {
    this.#step = {}
    this.#knowledge.given(peer, input)
  }

  finished(peer: PeerId): void {
    if (this.#turn?.lead === peer) this.#turn = undefined
    if (!this.#step.hasBroadcast) this.#turns.resting.add(peer)
  }

  hold(flight: Flight, packet: T): void {
    const { from, to } = flight
    const message = flight.message as AnyMessage | undefined
    const { cause, effect } = this.#step
    const copied = effect?.from === from && equalData(effect.message, message) ? effect : undefined
    if (copied) {
      copied.owner = from
      this.#step.hasBroadcast = true
      this.#turns.resting.delete(from)
    }
    const isAnswer = !copied && cause?.to === from && cause.from === to && cause.owner === to
    const isAhead = isAnswer && this.#knowledge.isAhead(to, message)
    const words = copied?.words ?? this.#knowledge.said(from, message)
    const [owner, lot] = [isAnswer ? to : from, this.#random.next()]
    this.#held.push((this.#step.effect = { from, to, message, packet, words, owner, isAhead, lot }))
  }

  next(now: number): T | undefined {
    const random = this.randomAt(now)
    if (random !== this.#random) [this.#random, this.#turn] = [random, undefined]
    if (this.#held.length === 0) return undefined
    let index = this.#turn && this.#choose(this.#turn)
    while (index === undefined) index = this.#choose((this.#turn = this.#turns.draw(random)))
    const cause = itemAt(this.#held.splice(index, 1), 0)
    this.#knowledge.heard(cause.to, cause.message, cause.words)
    this.#step = { cause }
    return cause.packet
  }

  release(): T[] {
    const packets = this.#held.splice(0).map(({ packet }) => packet)
    return this.keepsOrder ? packets : this.randomAt(this.until).shuffled(packets)
  }

  /** The place of the next packet, unless the turn is over. */
  #choose(turn: Turn): number | undefined {
    const index = turn.packets-- > 0 ? this.#cheapest(turn) : undefined
    if (index === undefined) return undefined
    const { to, words } = itemAt(this.#held, index)
    const leaks = this.#knowledge.newsTo(to, to === turn.lead ? words & ~turn.wanted : words) > RARE
    return leaks && this.#random.chance(turn.qualm) ? undefined : index
  }

  #cheapest(turn: Turn): number | undefined {
    const { lead, patience } = turn
    const held = this.#held
    const busyLinks = this.keepsOrder ? new Set<number>() : undefined
    let [cheapest, least]: [number | undefined, number] = [undefined, Infinity]
    for (let index = 0; index < held.length; index++) {
      const candidate = itemAt(held, index)
      const { from, to, owner } = candidate
      // On a link that keeps order, the lead's answers stand in the way of its own work.
      const isRelevant = to === lead || (from === lead && (owner === lead || this.keepsOrder))
      if (!isRelevant || busyLinks?.has(from * this.n + to)) continue
      busyLinks?.add(from * this.n + to)
      const cost = this.#costOf(candidate, turn) + (COSTS.age * patience * index) / held.length
      if (cost >= least) continue
      cheapest = index
      least = cost
    }
    return cheapest
  }

  #costOf(
    { from, to, words, owner, isAhead, lot }: Held<T>,
    { lead, wanted, wariness, focus, distances }: Turn,
  ): number {
    const knowledge = this.#knowledge
    // Whoever is asked may answer with all that it has said before.
    const taken = to === lead ? words : knowledge.saidBy(to)
    return (
      (to === lead ? 0 : knowledge.worthTo(to, words)) +
      wariness * (knowledge.worthTo(lead, taken & ~wanted) + (isAhead ? COSTS.ahead : 0)) +
      COSTS.wanted * knowledge.newsTo(lead, taken & wanted) +
      (owner === lead ? 0 : COSTS.distraction * focus) +
      COSTS.distance * itemAt(distances, to === lead ? from : to) +
      COSTS.lot * lot
    )
  }
}
