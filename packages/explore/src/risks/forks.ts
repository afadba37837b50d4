// Steps towards a fork: a peer goes on with words that no quorum has, or with a value that is apart from another's.
import { Holdings, type Words, type WordSet } from '#adversary'
import { type AnyMessage, everyPeer, itemAt } from '#core'
import type { Coverage } from '../coverage.js'
import { isBroadcast, isWithin, type Sent, type WordStep } from './steps.js'

/** Longer text is a digest or a value, and no name of a phase or group. */
const LABEL_LENGTH = 12

/** A broadcast that did more than bring out its sender's own input. */
interface Broadcast extends Sent {
  readonly kind: string
  /** Its kind, after that of the broadcast before it. */
  readonly stage: string
}

interface Watched {
  own: WordSet
  /** Of its latest broadcast. */
  kind: string
  broadcast?: Broadcast
  /** By type and field, in what it has sent. */
  readonly highest: Map<string, number>
}

function areApart(a: WordSet, b: WordSet): boolean {
  return !isWithin(a, b) && !isWithin(b, a)
}

/** For each number that both messages have, whether it is the same. */
function likenessOf(a: AnyMessage, b: AnyMessage): boolean[] {
  return Object.keys(a).flatMap((field) =>
    typeof a[field] === 'number' && field in b ? [a[field] === b[field]] : [],
  )
}

export class ForkWatcher {
  readonly #said: Holdings
  readonly #peers: readonly Watched[]
  readonly #outcomes: WordSet[] = []
  #given: WordSet = 0

  constructor(
    { n, f }: { readonly n: number; readonly f: number },
    private readonly words: Words,
    private readonly coverage: Coverage,
  ) {
    this.#said = new Holdings(n, n - f)
    this.#peers = everyPeer(n).map(() => ({ own: 0, kind: '', highest: new Map() }))
  }

  see(step: WordStep): void {
    const { peer, given = 0, outcome } = step
    const watched = itemAt(this.#peers, peer)
    watched.own |= given
    this.#given |= given
    for (const sent of step.sent) {
      const isDebut = isWithin(sent.words, watched.own) && !isWithin(sent.words, this.#said.of(peer))
      this.#said.add(peer, sent.words)
      if (isBroadcast(sent)) this.#broadcast(watched, sent, isDebut, step)
      else this.#answer(watched, sent.message, step)
    }
    if (outcome !== undefined && !this.#outcomes.includes(outcome)) this.#outcomes.push(outcome)
  }

  #broadcast(watched: Watched, sent: Sent, isDebut: boolean, step: WordStep): void {
    const { message, words } = sent
    const { kind: before, broadcast: last } = watched
    const kind = (watched.kind = this.#kindOf(message))
    if (words === 0 || isDebut) {
      if (last?.kind === before && this.#isAstray(last))
        this.coverage.add(`${last.stage}>${kind} astray`, step)
      return
    }
    const stage = `${before}>${kind}`
    watched.broadcast = { ...sent, kind, stage }
    if (words === this.#given) return
    const rare = Math.min(2, this.#said.rareAmong(words))
    if (rare > 0) this.coverage.add(`${stage} rare ${rare}`, step)
    for (const { broadcast } of this.#peers) {
      if (broadcast === undefined || !areApart(words, broadcast.words)) continue
      const relation = likenessOf(message, broadcast.message).includes(false) ? ' ≠ ' : ' = '
      this.coverage.add([stage, broadcast.stage].sort().join(relation), step)
    }
  }

  /** An answer with a lower number than before, which is not the asker's own, may let a stray peer through. */
  #answer({ highest }: Watched, message: AnyMessage, step: WordStep): void {
    const asked = step.cause?.message
    for (const field in message) {
      const value = message[field]
      if (typeof value !== 'number' || asked === undefined || field in asked) continue
      const place = `${message.type}.${field}`
      if (value >= (highest.get(place) ?? 0)) highest.set(place, value)
      else if (likenessOf(message, asked).includes(true)) this.#fall(place, step)
    }
  }

  #fall(place: string, step: WordStep): void {
    for (const { broadcast, kind } of this.#peers)
      if (broadcast && this.#isAstray(broadcast))
        this.coverage.add(`${place} falls: ${broadcast.stage}>${kind}`, step)
  }

  /** Whether it would be a fork if the peer ended there. */
  #isAstray({ words }: Broadcast): boolean {
    return this.#outcomes.some((outcome) => areApart(outcome, words))
  }

  #kindOf(message: AnyMessage): string {
    const isLabel = (value: unknown): boolean =>
      typeof value === 'string' && value.length <= LABEL_LENGTH && this.words.in(value) === 0
    return Object.values(message).filter(isLabel).sort().join('.')
  }
}
