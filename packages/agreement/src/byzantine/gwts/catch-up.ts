// What lets a peer drop messages that come too early, and still miss nothing: it remembers whose they were, and
// asks for them again once it has moved on. An answer can be large, so nobody gets two for one step forward.
import { everyPeer, itemAt, type PeerId } from '#core'

interface Source {
  readonly peer: PeerId
  /** The latest round that it has spoken of. A correct peer speaks only of rounds that have begun. */
  round: number
  missed: boolean
  /** This peer's progress when it last asked. Asking again from the same place would bring nothing new. */
  askedAt: number
  answerDue: boolean
  /** The progress that it shared with this peer when it was last answered. */
  servedAt: number
}

export class CatchUp {
  readonly #sources: readonly Source[]
  #begunRound = 0

  constructor(
    n: number,
    private readonly f: number,
  ) {
    this.#sources = everyPeer(n).map((peer) => ({
      peer,
      round: 0,
      missed: false,
      askedAt: -1,
      answerDue: false,
      servedAt: -1,
    }))
  }

  /** The latest round that some correct peer has reached, going by what f+1 peers say. */
  get begunRound(): number {
    return this.#begunRound
  }

  heard(peer: PeerId, round: number): void {
    const source = itemAt(this.#sources, peer)
    if (round <= source.round) return
    source.round = round
    const latestFirst = this.#sources.map(({ round }) => round).sort((a, b) => b - a)
    this.#begunRound = itemAt(latestFirst, this.f)
  }

  /** Returns whether this is news, so that a flood is reported once. */
  dropped(peer: PeerId): boolean {
    const source = itemAt(this.#sources, peer)
    const isNews = !source.missed
    source.missed = true
    return isNews
  }

  asked(peer: PeerId, progress: number): void {
    Object.assign(itemAt(this.#sources, peer), { missed: false, askedAt: progress, answerDue: true })
  }

  answered(peer: PeerId, more: boolean): void {
    const source = itemAt(this.#sources, peer)
    source.answerDue = false
    source.missed ||= more
  }

  /** Whether to answer a peer. It cannot use anything new unless the progress that both have made has grown. */
  serve(peer: PeerId, sharedProgress: number): boolean {
    const source = itemAt(this.#sources, peer)
    if (sharedProgress <= source.servedAt) return false
    source.servedAt = sharedProgress
    return true
  }

  /** The last answer to the peer may have been lost. */
  relinked(peer: PeerId): void {
    itemAt(this.#sources, peer).servedAt = -1
  }

  /** Whom to ask now. `progress` is any number that rises whenever the window moves. */
  due(progress: number): PeerId[] {
    return this.#sources
      .filter(({ missed, answerDue, askedAt }) => missed && !answerDue && progress > askedAt)
      .map(({ peer }) => peer)
  }
}
