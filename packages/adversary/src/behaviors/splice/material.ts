// All that a liar has seen, as stuff to make lies of: the pieces of messages, their signatures, and the certificates that
// those add up to.
import {
  type AnyMessage,
  type BehaviorContext,
  type Endorsement,
  type Envelope,
  equalData,
  type Said,
  type Signed,
} from '#core'
import type { Random } from '#lattice'
import { adversaryLimits } from '../../limits.js'
import { type Piece, piecesOf } from './pieces.js'

/** How many messages are looked into for one piece. */
const LOOKS = 12

export class Material {
  readonly #envelopes: Envelope[] = []
  readonly #pieces = new WeakMap<AnyMessage, readonly Piece[]>()
  readonly #opened = new WeakMap<object, Said<AnyMessage> | undefined>()

  constructor(private readonly context: BehaviorContext) {}

  /** Past its limit, it forgets one of the older half. */
  keep(envelope: Envelope): void {
    const envelopes = this.#envelopes
    if (envelopes.at(-1)?.from === envelope.from && equalData(envelopes.at(-1)?.message, envelope.message))
      return
    if (envelopes.push(envelope) > adversaryLimits.material)
      envelopes.splice(this.context.random.int(0, envelopes.length >> 1), 1)
  }

  piecesOf(message: AnyMessage): readonly Piece[] {
    const pieces = this.#pieces.get(message) ?? piecesOf(this.context, message)
    this.#pieces.set(message, pieces)
    return pieces
  }

  open(signed: Signed): Said<AnyMessage> | undefined {
    if (!this.#opened.has(signed)) this.#opened.set(signed, this.context.open(signed))
    return this.#opened.get(signed)
  }

  /** Recent ones are the likeliest. */
  envelope(random: Random, fits?: (envelope: Envelope) => boolean): Envelope | undefined {
    const fitting = fits ? this.#envelopes.filter(fits) : this.#envelopes
    return fitting.at(-1 - Math.floor(fitting.length * random.next() ** 2))
  }

  /** A piece of some message, or of a statement within one. */
  piece(random: Random, fits: (piece: Piece) => boolean): Piece | undefined {
    for (let look = 0; look < LOOKS; look++) {
      const message = this.envelope(random)?.message
      const pieces = message ? this.piecesOf(message) : []
      const nested = pieces.filter(({ kind }) => kind === 'signed')
      const inner = nested.length > 0 ? this.open(random.pick(nested).data as Signed) : undefined
      const fitting = [...pieces, ...(inner ? this.piecesOf(inner.message) : [])].filter(fits)
      if (fitting.length > 0) return random.pick(fitting)
    }
    return undefined
  }

  /** A message as its sender signed it, which may be the liar itself. */
  statement(random: Random, type?: string): Said<AnyMessage> | undefined {
    const envelope = this.envelope(
      random,
      type === undefined ? undefined : ({ message }) => message.type === type,
    )
    return envelope && this.#saidIn(envelope)
  }

  /** Every signature that it has seen on some message, and its own. */
  certificate(random: Random): Endorsement[] {
    const alikeTo = (chosen?: Envelope): Envelope[] =>
      this.#envelopes.filter(({ message }) => equalData(message, chosen?.message))
    const [alike = []] = [1, 2, 3]
      .map(() => alikeTo(this.envelope(random)))
      .sort((a, b) => b.length - a.length)
    const [chosen] = alike
    if (!chosen) return []
    const all = [
      ...alike.map((envelope) => this.#saidIn(envelope)),
      this.context.sign(chosen.message, chosen.instance),
    ]
    return [
      ...new Map(all.flatMap((said) => (said ? [[said.from, said.endorsement] as const] : []))).values(),
    ]
  }

  #saidIn({ signed, message, instance }: Envelope): Said<AnyMessage> | undefined {
    return signed ? this.open(signed) : this.context.sign(message, instance)
  }
}
