// The edits that make a message a lie. Each changes one piece, and keeps to the schema.
import {
  type AnyMessage,
  type BehaviorContext,
  digestOf,
  encodeStatement,
  type Endorsement,
  type Envelope,
  equalData,
  isList,
  isRecord,
  type Signed,
} from '#core'
import type { Random } from '#lattice'
import { variantsOf } from '../variants.js'
import type { Material } from './material.js'
import { ENDORSEMENT, type Piece, withPiece } from './pieces.js'

/** Of statements within statements. */
const DEEPEST = 2

function isWithin({ path }: Piece, outer: Piece): boolean {
  return path.length > outer.path.length && outer.path.every((key, i) => key === path[i])
}

/** A proof is checked by the most code, and a spoilt signature by the least. */
function weightOf({ name, kind, part }: Piece): number {
  if (name === 'period' || name === 'signature') return 0.3
  return part?.role === 'list' || kind === 'signed' || kind === ENDORSEMENT ? 3 : 1
}

export class Liar {
  constructor(
    private readonly context: BehaviorContext,
    private readonly material: Material,
    private readonly random: Random,
    private readonly instance = 0,
  ) {}

  /** The message with one to three pieces changed. */
  lie(message: AnyMessage): AnyMessage {
    return this.#edited(message, 0, this.random.pick([1, 1, 1, 2, 3]))
  }

  /** A message of any type that it has seen, made to fit the one that has come. */
  answer({ from, message }: Envelope): AnyMessage {
    const { context, material, random } = this
    const types = ({ message: { type } }: Envelope): string => type
    const wanted = random.pick([1, 2, 3].flatMap(() => material.envelope(random) ?? []).map(types))
    let answer = material.envelope(random, (envelope) => types(envelope) === wanted)?.message ?? message
    const [given, isEdited] = [material.piecesOf(message), random.chance(0.5)]
    for (const { path, name, kind, part } of material.piecesOf(answer)) {
      // Only a simple field is sure to fit in another message, and only what fits can be edited.
      if (path.length > 1 || random.chance(0.1) || (isEdited && (!part || part.role === 'list'))) continue
      const same = given.find((piece) => piece.name === name && piece.kind === kind)
      if (same) answer = withPiece(answer, path, same.data)
      else if (kind === 'peer') answer = withPiece(answer, path, context.peers.indexOf(from))
      else if (kind === 'digest' && random.chance(0.5)) answer = withPiece(answer, path, digestOf(message))
    }
    return isEdited ? this.lie(answer) : answer
  }

  /** A field is no likelier because many items share it. */
  #choose(pieces: readonly Piece[]): Piece | undefined {
    const weights = new Map(pieces.map((piece) => [piece.name, weightOf(piece)]))
    let lot = this.random.next() * [...weights.values()].reduce((sum, weight) => sum + weight, 0)
    const [name] = [...weights].find(([, weight]) => (lot -= weight) < 0) ?? []
    const named = pieces.filter((piece) => piece.name === name)
    return this.random.chance(0.3) ? named.at(-1) : named[this.random.int(0, named.length - 1)]
  }

  /** No edit is made within another, whose result may not be what the schema says of its place. */
  #edited(message: AnyMessage, depth: number, edits = 1): AnyMessage {
    const pieces = this.material.piecesOf(message)
    let [lie, free] = [message, pieces]
    for (let piece; edits > 0 && (piece = this.#choose(free)); edits--) {
      const { kind, data: real } = piece
      const data = this.#otherwise(piece, pieces, depth)
      // The same change wherever the message holds the same, so that it agrees with itself.
      const places = this.random.chance(0.5)
        ? [piece]
        : free.filter((other) => other.kind === kind && equalData(other.data, real))
      for (const { path } of places) lie = withPiece(lie, path, data)
      const named =
        kind !== 'digest' && this.random.chance(0.7) ? free.filter((other) => other.kind === 'digest') : []
      // And wherever it names that by its digest.
      const digest = named.length > 0 ? digestOf(real) : undefined
      for (const { path } of named.filter((other) => other.data === digest))
        lie = withPiece(lie, path, digestOf(data))
      free = free.filter(
        (other) =>
          !places.some((place) => place === other || isWithin(other, place) || isWithin(place, other)),
      )
    }
    return lie
  }

  #otherwise(piece: Piece, pieces: readonly Piece[], depth: number): unknown {
    const { context, random } = this
    const { kind, data, part } = piece
    if (part?.role === 'list' && isList(data)) return this.#otherList(piece, data, pieces, depth)
    const seen = random.chance(part && kind !== 'signed' ? 0.5 : 0.4) ? this.#seenLike(piece) : undefined
    if (seen) return seen.data
    if (kind === 'signed') return this.#otherStatement(data as Signed, depth)
    if (kind === ENDORSEMENT) return this.#otherEndorsement(data as Endorsement)
    if (!part && isRecord(data)) {
      const inner = this.#choose(pieces.filter((other) => isWithin(other, piece)))
      return inner
        ? withPiece(data, inner.path.slice(piece.path.length), this.#otherwise(inner, pieces, depth))
        : data
    }
    const variants = part
      ? variantsOf(context, part, random).filter((variant) => !equalData(variant, data))
      : []
    return variants.length > 0 ? random.pick(variants) : (this.#seenLike(piece) ?? piece).data
  }

  #seenLike({ kind, name, data }: Piece): Piece | undefined {
    const byName = data === null || this.random.chance(0.6)
    return this.material.piece(
      this.random,
      (other) =>
        (byName
          ? other.name === name && (other.kind === kind || data === null || other.data === null)
          : other.kind === kind) && !equalData(other.data, data),
    )
  }

  /** Another that is genuine, the same or another in the liar's own name, or one with a signature that is not for it. */
  #otherStatement(signed: Signed, depth: number): Signed {
    const { context, material, random } = this
    const said = material.open(signed)
    if (!said || random.chance(0.3))
      return material.statement(random, random.chance(0.7) ? said?.message.type : undefined)?.signed ?? signed
    const message =
      depth < DEEPEST && random.chance(0.8) ? this.#edited(said.message, depth + 1) : said.message
    const own = context.sign(message, this.instance)
    if (said.statement.signer === context.self || random.chance(0.5)) return own.signed
    return {
      bytes: encodeStatement({ ...own.statement, signer: said.statement.signer }),
      signature: signed.signature,
    }
  }

  #otherEndorsement(endorsement: Endorsement): Endorsement {
    const { context, material, random } = this
    const said = material.statement(random)
    if (!said || random.chance(0.35)) return { ...endorsement, signer: random.int(0, context.n - 1) }
    if (random.chance(0.5)) return said.endorsement
    return context.sign(
      random.chance(0.5) ? said.message : this.#edited(said.message, DEEPEST),
      this.instance,
    ).endorsement
  }

  #otherList(
    list: Piece,
    items: readonly unknown[],
    pieces: readonly Piece[],
    depth: number,
  ): readonly unknown[] {
    const { material, random } = this
    const own = pieces.filter((piece) => isWithin(piece, list) && piece.path.length === list.path.length + 1)
    const item = own.length > 0 ? random.pick(own) : undefined
    const seenItem = (): unknown[] => {
      const seen = item
        ? this.#seenLike(item)
        : material.piece(random, ({ name }) => name === `${list.name}[]`)
      return seen ? [seen.data] : []
    }
    const seenList = (): readonly unknown[] => {
      const seen = this.#seenLike(list)?.data
      return isList(seen) ? seen : items
    }
    if (!item) return random.chance(0.5) ? seenItem() : seenList()
    const forged = (): unknown => this.#otherwise(item, pieces, depth)
    const at = Number(item.path.at(-1))
    const choices = [
      () => [...items, forged()],
      () => [forged(), ...items],
      () => items.with(-1, forged()),
      // What comes after a genuine item may be checked less.
      () => items.map((each, i) => (i === 0 ? each : this.#otherwise(own[i] ?? item, pieces, depth))),
      () => [...items, ...seenItem()],
      () => [...items, item.data],
      () => items.map(() => item.data),
      () => items.with(at === 0 ? -1 : 0, item.data),
      () => items.toSpliced(at, 1),
      () => items.slice(0, at),
      () => items.toReversed(),
      seenList,
      seenList,
      () => (item.kind === ENDORSEMENT ? material.certificate(random) : [...items, ...seenList()]),
    ]
    return random.pick(choices)()
  }
}
