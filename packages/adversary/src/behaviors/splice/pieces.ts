// A message taken apart by its schema, and put together again with one piece changed.
import { type AnyMessage, type BehaviorContext, isList, isRecord, type Part } from '#core'

export interface Piece {
  readonly path: Part['path']
  readonly data: unknown
  /** Of its field. An item has its list's, with brackets. */
  readonly name: string
  /** Pieces of one kind can stand in for each other. */
  readonly kind: string
  /** What the schema says of it. It says nothing of an object, a text or a `null`. */
  readonly part?: Part
}

export const ENDORSEMENT = 'period,signature,signer'

/** In an order that is the same however the message travelled. The message itself is not among them. */
export function piecesOf(context: Pick<BehaviorContext, 'rewrite'>, message: AnyMessage): Piece[] {
  const parts = new Map<string, Part>()
  context.rewrite(message, (part) => {
    if (part.role !== 'nullable') parts.set(part.path.join('\n'), part)
    return part.data
  })
  const pieces: Piece[] = []
  function visit(data: unknown, path: Part['path'], name: string): void {
    const part = parts.get(path.join('\n'))
    const keys = !part && isRecord(data) ? Object.keys(data).sort() : undefined
    const role = part?.role ?? keys?.join()
    // Numbers of one name count one thing, and a word means something only in its own field.
    const kind =
      role === undefined || ['list', 'count', 'choice'].includes(role) ? `${role ?? 'word'} ${name}` : role
    if (path.length > 0 && name !== 'type') pieces.push({ path, data, name, kind, part })
    for (const key of keys ?? []) visit((data as AnyMessage)[key], [...path, key], key)
    if (role === 'list' && isList(data)) data.forEach((item, i) => visit(item, [...path, i], `${name}[]`))
  }
  visit(message, [], '')
  return pieces
}

export function withPiece<T>(whole: T, [key, ...rest]: Part['path'], data: unknown): T {
  if (key === undefined) return data as T
  if (isList(whole)) return whole.with(+key, withPiece(whole[+key], rest, data)) as T
  return { ...whole, [key]: withPiece((whole as AnyMessage)[key], rest, data) }
}
