// What a run cost. Only correct peers count, since a faulty one can spend as much as it likes.
import type { Conduct, PeerEvent, PeerId } from '#core'

export class Meter {
  /** By peer, faulty ones too. A message to k peers counts k times, one to oneself not at all, and a write once. */
  readonly sent: number[]
  /** The largest value that a machine gave for each measure. */
  readonly measures: Record<string, number> = {}
  /** How often each rare path was reached. */
  readonly paths: Record<string, number> = {}
  bytes = 0
  signatures = 0
  /** The longest that the network held a message between peers that do not lie. */
  longestDelay = 0

  /** Counting bytes makes every packet be encoded, which a fast simulation avoids. */
  constructor(
    private readonly conduct: readonly Conduct[],
    private readonly countsBytes: boolean,
  ) {
    this.sent = conduct.map(() => 0)
  }

  observe(time: number, peer: PeerId, event: PeerEvent): void {
    const { conduct } = this
    if (event.type === 'send' || event.type === 'write') {
      this.sent[peer] = (this.sent[peer] ?? 0) + 1
      if (this.countsBytes && conduct[peer] === 'correct') this.bytes += event.packet.bytes.length
      if (event.type === 'send' && conduct[peer] !== 'byzantine' && conduct[event.to] !== 'byzantine') {
        this.longestDelay = Math.max(this.longestDelay, event.due - time)
      }
    } else if (conduct[peer] !== 'correct') return
    else if (event.type === 'signed') this.signatures += event.count
    else if (event.type === 'reach') this.paths[event.path] = (this.paths[event.path] ?? 0) + 1
    else if (event.type === 'measure') {
      this.measures[event.name] = Math.max(this.measures[event.name] ?? -Infinity, event.value)
    }
  }
}
