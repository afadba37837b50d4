// Links between simulated processes. Each keeps its order. One that goes down loses what is on its way, and both ends
// are told once it is up again.
import { itemAt, type Packet, type PeerId } from '#core'
import type { Random } from '#lattice'
import type { Process } from './process.js'
import type { Timeline } from './timeline.js'

export interface LinkEnd {
  readonly process: Process
  receive(from: PeerId, packet: Packet): void
  relink(peer: PeerId): void
  /** Whom it lets in. A link is up only while each end wants the other. */
  wants: readonly PeerId[]
}

/** One direction. */
interface Link {
  /** Counts the times that it went down. */
  session: number
  isUp: boolean
  /** How many reasons there are for it to stay down. */
  cuts: number
  /** When the last packet arrives, or before which none does. */
  due: number
  /** Some links are slower than others throughout. */
  delay: number
}

export class Links {
  readonly #ends: (LinkEnd | undefined)[]
  readonly #links: readonly Link[]

  constructor(
    private readonly timeline: Timeline,
    private readonly n: number,
    private readonly timing: { readonly delay: number; readonly jitter: number },
    private readonly random: Random,
  ) {
    this.#ends = Array.from({ length: n }, () => undefined)
    this.#links = Array.from({ length: n * n }, () => ({
      session: 0,
      isUp: false,
      cuts: 0,
      due: 0,
      delay: timing.delay + timing.jitter * random.next() ** 3,
    }))
  }

  isUp(from: PeerId, to: PeerId): boolean {
    return from === to || this.#link(from, to).isUp
  }

  attach(peer: PeerId, end: LinkEnd): void {
    this.#ends[peer] = end
    for (const other of end.wants) this.#dial(peer, other)
  }

  want(peer: PeerId, others: readonly PeerId[]): void {
    const end = this.#ends[peer]
    if (!end) return
    const before = end.wants
    end.wants = others
    for (const other of others) if (!before.includes(other)) this.#dial(peer, other)
    for (const other of before.filter((each) => !others.includes(each))) {
      this.#drop(peer, other)
      this.#drop(other, peer)
    }
  }

  /** What the peer has already sent may still arrive. */
  detach(peer: PeerId): void {
    this.#ends[peer] = undefined
    for (const other of this.#ends.keys()) {
      this.#drop(other, peer)
      if (this.random.chance(0.3)) this.#drop(peer, other)
      else this.#link(peer, other).isUp = false
    }
  }

  send(from: PeerId, to: PeerId, packet: Packet): void {
    const [link, source, target] = [this.#link(from, to), this.#ends[from], this.#ends[to]]
    if (!link.isUp || !source || !target) return
    const { session } = link
    link.due = Math.max(link.due, source.process.now() + link.delay + this.#jitter())
    target.process.at(link.due, () => {
      if (link.session === session) target.receive(from, packet)
    })
  }

  /** Takes the link down both ways for a time. */
  cut(a: PeerId, b: PeerId, milliseconds: number): void {
    const both = [this.#drop(a, b), this.#drop(b, a)]
    for (const link of both) link.cuts++
    this.timeline.at(this.timeline.time + milliseconds, () => {
      for (const link of both) link.cuts--
      this.#dial(a, b)
    })
  }

  /** What is sent from now on waits for a time. */
  hold(from: PeerId, to: PeerId, milliseconds: number): void {
    const link = this.#link(from, to)
    link.due = Math.max(link.due, this.timeline.time + milliseconds)
  }

  /** Adds to the delay both ways. A negative time takes that back. */
  lengthen(a: PeerId, b: PeerId, milliseconds: number): void {
    for (const link of [this.#link(a, b), this.#link(b, a)]) link.delay += milliseconds
  }

  #link(from: PeerId, to: PeerId): Link {
    return itemAt(this.#links, from * this.n + to)
  }

  #jitter(): number {
    return this.timing.jitter * this.random.next() ** 3
  }

  #drop(from: PeerId, to: PeerId): Link {
    const link = this.#link(from, to)
    link.session++
    link.isUp = false
    return link
  }

  #dial(a: PeerId, b: PeerId): void {
    if (a === b) return
    this.timeline.at(this.timeline.time + 2 * this.timing.delay + this.#jitter(), () => {
      const [first, second, link] = [this.#ends[a], this.#ends[b], this.#link(a, b)]
      if (!first || !second || link.isUp || link.cuts > 0) return
      if (!first.wants.includes(b) || !second.wants.includes(a)) return
      for (const opened of [this.#drop(a, b), this.#drop(b, a)]) opened.isUp = true
      first.process.after(0, () => first.relink(b))
      second.process.after(0, () => second.relink(a))
    })
  }
}
