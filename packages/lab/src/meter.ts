// What a run cost. Only correct peers count, since a faulty one can spend as much as it likes.
import { type Conduct, equalData, type PeerEvent, type PeerId } from '#core'

type Decide = Extract<PeerEvent, { type: 'decide' }>

export interface Costs {
  /** By peer, faulty ones too. A message to k peers counts k times, one to oneself not at all, and a write once. */
  readonly sent: number[]
  /** The largest value that a machine gave for each measure. */
  readonly measures: Record<string, number>
  bytes: number
  signatures: number
}

export class Meter {
  readonly total: Costs
  /** The costs when a correct peer last put out anything new. It is the fair figure for a run that never rests. */
  untilNews: Costs
  /** How often each rare path was reached. */
  readonly paths: Record<string, number> = {}
  /** The longest that the network held a message between peers that do not lie. */
  longestDelay = 0
  /** By peer. */
  readonly #lastDecided: Decide[] = []

  /** Counting bytes makes every packet be encoded, which a fast simulation avoids. */
  constructor(
    private readonly conduct: readonly Conduct[],
    private readonly countsBytes: boolean,
  ) {
    this.untilNews = this.total = { sent: conduct.map(() => 0), measures: {}, bytes: 0, signatures: 0 }
  }

  observe(time: number, peer: PeerId, event: PeerEvent): void {
    const { conduct, total } = this
    if (event.type === 'send' || event.type === 'write') {
      total.sent[peer] = (total.sent[peer] ?? 0) + 1
      if (this.countsBytes && conduct[peer] === 'correct') total.bytes += event.packet.bytes.length
      if (event.type === 'send' && conduct[peer] !== 'byzantine' && conduct[event.to] !== 'byzantine') {
        this.longestDelay = Math.max(this.longestDelay, event.due - time)
      }
    } else if (conduct[peer] !== 'correct') return
    else if (event.type === 'signed') total.signatures += event.count
    else if (event.type === 'reach') this.paths[event.path] = (this.paths[event.path] ?? 0) + 1
    else if (event.type === 'measure') {
      total.measures[event.name] = Math.max(total.measures[event.name] ?? -Infinity, event.value)
    } else if (event.type === 'respond' || (event.type === 'decide' && this.#isNews(peer, event))) {
      this.untilNews = { ...total, sent: [...total.sent], measures: { ...total.measures } }
    }
  }

  #isNews(peer: PeerId, decision: Decide): boolean {
    const last = this.#lastDecided[peer]
    this.#lastDecided[peer] = decision
    if (decision.isIncrement) return true
    return last?.instance !== decision.instance || !equalData(last.value, decision.value)
  }
}
