// The vouches and accepts of other peers, in tables that no peer can make grow.
import { type Endorsement, itemAt, type LaneId, type PeerId, type Said, type Step } from '#core'
import { covers, type Cut, rankOf, type Tip } from '#evidence/gsbs/index'
import type { Of } from './messages.js'

export type Vouch = Said<Of<'vouch'>>
export type Accept = Said<Of<'accept'>>

/** Checks signatures only once enough votes match, and no more of them than it takes. */
function certificateOf(
  step: Step<unknown, unknown>,
  votes: readonly Said[],
  quorum: number,
): Endorsement[] | undefined {
  if (votes.length < quorum) return undefined
  const certificate: Endorsement[] = []
  for (const vote of votes) {
    if (!vote.authentic) step.blame(vote.from, 'bad-signature')
    else if (certificate.push(vote.endorsement) === quorum) return certificate
  }
  return undefined
}

/** Each peer's highest vouch in each lane. A correct peer's higher vouch means that its lower ones are decided. */
export class Vouches {
  readonly #lanes: Map<PeerId, Vouch>[]

  constructor(
    lanes: number,
    private readonly quorum: number,
  ) {
    this.#lanes = Array.from({ length: lanes }, () => new Map<PeerId, Vouch>())
  }

  latest(lane: LaneId, voucher: PeerId): Vouch | undefined {
    return itemAt(this.#lanes, lane).get(voucher)
  }

  record(vouch: Vouch): void {
    itemAt(this.#lanes, vouch.message.lane).set(vouch.from, vouch)
  }

  inLane(lane: LaneId): Vouch[] {
    return [...itemAt(this.#lanes, lane).values()]
  }

  by(voucher: PeerId): Vouch[] {
    return this.#lanes.flatMap((lane) => lane.get(voucher) ?? [])
  }

  matching(lane: LaneId, { height, hash }: Tip): Vouch[] {
    return this.inLane(lane).filter(({ message }) => message.height === height && message.hash === hash)
  }

  certificate(step: Step<unknown, unknown>, lane: LaneId, tip: Tip): Endorsement[] | undefined {
    return certificateOf(step, this.matching(lane, tip), this.quorum)
  }
}

interface Ballot {
  readonly key: string
  readonly rank: number
  readonly accepts: Map<PeerId, Accept>
}

/** Each peer's recent accepts. Its highest alone would do in the end; the others let a decision come sooner. */
export class Accepts {
  readonly #latest = new Map<PeerId, Accept>()
  readonly #ballots = new Map<string, Ballot>()
  /** By peer, lowest rank first. */
  readonly #cast: Ballot[][]
  /** The peers whose latest accept has not been compared with this peer's cut. */
  readonly #unreviewed = new Set<PeerId>()

  constructor(
    private readonly n: number,
    private readonly quorum: number,
  ) {
    this.#cast = Array.from({ length: n }, () => [])
  }

  latest(peer: PeerId): Accept | undefined {
    return this.#latest.get(peer)
  }

  /** Gives a certificate if the accept completes one above the decided cut. */
  record(step: Step<unknown, unknown>, accept: Accept, decided: Cut): Endorsement[] | undefined {
    const { from, message } = accept
    const rank = rankOf(message.cut)
    const latest = this.#latest.get(from)
    if (!latest || rank > rankOf(latest.message.cut)) {
      this.#latest.set(from, accept)
      this.review(from)
    }
    if (rank <= rankOf(decided)) return undefined

    const key = message.cut.map(({ height, hash }) => `${height}:${hash}`).join()
    const ballot = this.#ballots.get(key) ?? { key, rank, accepts: new Map<PeerId, Accept>() }
    if (ballot.accepts.has(from)) return undefined
    this.#ballots.set(key, ballot)
    ballot.accepts.set(from, accept)
    const cast = itemAt(this.#cast, from)
    cast.splice(cast.findLastIndex((earlier) => earlier.rank <= rank) + 1, 0, ballot)
    // A correct peer's cut grows at most n times between two decisions.
    if (cast.length > 2 * this.n) this.#withdrawLowest(from)
    return ballot.accepts.size < this.quorum
      ? undefined
      : certificateOf(step, [...ballot.accepts.values()], this.quorum)
  }

  review(peer: PeerId): void {
    this.#unreviewed.add(peer)
  }

  /** The peers whose latest accept holds something that the cut lacks. Each accept is reported once. */
  newlyBeyond(cut: Cut): PeerId[] {
    const peers = [...this.#unreviewed].filter((peer) => !covers(cut, this.latest(peer)?.message.cut ?? cut))
    this.#unreviewed.clear()
    return peers
  }

  /** Drops the ballots that can no longer decide, and gives every accept that was open. */
  close(decided: Cut): Accept[] {
    const open = [...this.#ballots.values()].flatMap(({ accepts }) => [...accepts.values()])
    const rank = rankOf(decided)
    for (const [peer, cast] of this.#cast.entries()) {
      while (cast[0] && cast[0].rank <= rank) this.#withdrawLowest(peer)
    }
    return open
  }

  #withdrawLowest(peer: PeerId): void {
    const ballot = itemAt(this.#cast, peer).shift()
    ballot?.accepts.delete(peer)
    if (ballot?.accepts.size === 0) this.#ballots.delete(ballot.key)
  }
}
