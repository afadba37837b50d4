import { everyPeer, isSubset, type PeerId, type PeerSet, type Setting, union } from '#core'
import { type Entries, type EntryReader, supremum } from './entries.js'
import type { Delivery } from './messages.js'

/**
 * The messages of one instance of the snapshot: each peer's start, then the sets of peers whose starts it has.
 * A saved proof is checked by replaying it into a new one.
 */
export class Instance {
  /** All that has been taken, in order. */
  readonly proof: Delivery[] = []
  senders: PeerSet = []
  /** The supremum of the senders' starts. */
  entries: Entries
  /** By peer: how many of its messages have been taken, and the senders that those name. */
  readonly #taken: number[] = []
  readonly #named: PeerSet[] = []

  constructor(
    readonly channel: number,
    private readonly setting: Pick<Setting, 'n' | 'f'>,
    private readonly reader: EntryReader,
  ) {
    this.entries = everyPeer(setting.n).map(() => null)
  }

  nextIndex(peer: PeerId): number {
    return this.#taken[peer] ?? 0
  }

  /** False if the message is out of turn, malformed, or names a sender whose start is still missing. */
  take(delivery: Delivery): boolean {
    const { origin, channel, index, payload } = delivery
    if (channel !== this.channel || index !== this.nextIndex(origin) || index > this.setting.n) return false
    if (index === 0) {
      const start = 'entries' in payload && this.reader.open(payload.entries)
      if (!start) return false
      this.entries = supremum(this.entries, start)
      this.senders = union(this.senders, [origin])
    } else {
      if (!('senders' in payload) || !isSubset(payload.senders, this.senders)) return false
      this.#named[origin] = union(this.#named[origin] ?? [], payload.senders)
    }
    this.#taken[origin] = index + 1
    this.proof.push(delivery)
    return true
  }

  /** Two such quorums share a peer, who may lie but has only one sequence of sets. So stable arrays are comparable. */
  get isStable(): boolean {
    const { n, f } = this.setting
    return this.#named.filter((named) => named.length === this.senders.length).length >= n - f
  }
}
