// Tells the peers' values in any protocol's messages by the texts that they are made of, such as the elements of a set.
import { type Input, isList, isRecord, type PeerId } from '#core'

/** Whether any text in the data, at any depth, passes the test. What is signed or hashed within it is not text. */
export function someText(data: unknown, test: (text: string) => boolean): boolean {
  if (typeof data === 'string') return test(data)
  if (isList(data)) return data.some((item) => someText(item, test))
  if (isRecord(data)) for (const key in data) if (someText(data[key], test)) return true
  return false
}

/** A set of words, with a bit for each. */
export type WordSet = number

/** Any more words share their bits with earlier ones. */
const BITS = 30

/** The texts in the inputs of one run. */
export class Words {
  readonly #bits = new Map<string, WordSet>()
  readonly #written: WordSet[] = []

  /** Takes note of an input's words, and gives them. What a peer writes stands for all that it wrote before, too. */
  add(peer: PeerId, input: Input): WordSet {
    const before = input.type === 'invoke' ? (this.#written[peer] ?? 0) : 0
    const value = input.type === 'propose' ? input.value : input.operation.value
    someText(value, (text) => {
      if (!this.#bits.has(text)) this.#bits.set(text, before | (1 << (this.#bits.size % BITS)))
      return false
    })
    return (this.#written[peer] = before | this.in(value))
  }

  in(data: unknown): WordSet {
    if (typeof data !== 'object') return typeof data === 'string' ? (this.#bits.get(data) ?? 0) : 0
    let words = 0
    if (isList(data)) for (const item of data) words |= this.in(item)
    else if (isRecord(data)) for (const key in data) words |= this.in(data[key])
    return words
  }
}

export function sizeOf(words: WordSet): number {
  let size = 0
  for (let rest = words; rest !== 0; rest &= rest - 1) size++
  return size
}

function firstBitOf(words: WordSet): number {
  return 31 - Math.clz32(words & -words)
}

/** For each peer, some words that it has come to hold. */
export class Holdings {
  readonly #byPeer: WordSet[]
  /** By bit, how many peers hold the word. */
  readonly #holders = new Uint16Array(BITS)

  constructor(
    n: number,
    private readonly quorum: number,
  ) {
    this.#byPeer = Array<WordSet>(n).fill(0)
  }

  of(peer: number): WordSet {
    return this.#byPeer[peer] ?? 0
  }

  add(peer: number, words: WordSet): void {
    for (let rest = words & ~this.of(peer); rest !== 0; rest &= rest - 1) {
      const bit = firstBitOf(rest)
      this.#holders[bit] = (this.#holders[bit] ?? 0) + 1
    }
    this.#byPeer[peer] = this.of(peer) | words
  }

  /** What those of the words that the peer lacks are worth: each up to 1, and little once a quorum holds it. */
  worthTo(peer: number, words: WordSet): number {
    let worth = 0
    for (let rest = words & ~this.of(peer); rest !== 0; rest &= rest - 1) {
      const holders = this.#holdersOf(rest)
      worth += holders < this.quorum ? 0.5 + 0.5 / Math.max(1, holders) : 0.02
    }
    return worth
  }

  /** How many of the words no quorum holds. */
  rareAmong(words: WordSet): number {
    let count = 0
    for (let rest = words; rest !== 0; rest &= rest - 1) if (this.#holdersOf(rest) < this.quorum) count++
    return count
  }

  #holdersOf(words: WordSet): number {
    return this.#holders[firstBitOf(words)] ?? 0
  }
}
