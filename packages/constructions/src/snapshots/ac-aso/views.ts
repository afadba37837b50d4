import type { Segment, Segments } from '#agreement/shared/procedures/segments'
import { everyPeer, itemAt, type PeerId } from '#core'
import type { Json } from '#lattice'
import type { Written } from './messages.js'

/**
 * Which values a peer has had from each other. A writer's tags rise and every peer relays over ordered links, so
 * what came from one peer is a prefix of each writer's values, and its last tag stands for it.
 */
export class Views {
  /** By writer, in order of tag. A segment's `seq` is its tag. */
  readonly #values: Segment<Json>[][]
  /** By sender, then by writer. */
  readonly #lastTags: number[][]

  constructor(
    n: number,
    private readonly self: PeerId,
  ) {
    this.#values = everyPeer(n).map(() => [])
    this.#lastTags = everyPeer(n).map(() => everyPeer(n).map(() => 0))
  }

  /** Whether the value is new to this peer. */
  add(from: PeerId, { writer, tag, value }: Written): boolean {
    const isNew = tag > this.#lastTag(this.self, writer)
    if (isNew) itemAt(this.#values, writer).push({ seq: tag, value })
    for (const peer of [from, this.self])
      itemAt(this.#lastTags, peer)[writer] = Math.max(tag, this.#lastTag(peer, writer))
    return isNew
  }

  /** Each writer's latest value, among those from a peer that have at most this tag. */
  from(peer: PeerId, tag: number): Segments<Json> {
    return this.#values.map((values, writer) => {
      const last = Math.min(tag, this.#lastTag(peer, writer))
      return values.findLast(({ seq }) => seq <= last) ?? null
    })
  }

  /** How many peers, this one included, have sent every known value that has at most this tag. */
  equivalents(tag: number): number {
    const own = this.from(this.self, tag)
    return this.#lastTags.filter((tags) => tags.every((last, writer) => last >= (own[writer]?.seq ?? 0)))
      .length
  }

  #lastTag(peer: PeerId, writer: PeerId): number {
    return itemAt(itemAt(this.#lastTags, peer), writer)
  }
}
