// `JSON.parse` cannot be interrupted, and a megabyte of small values takes it tens of milliseconds. This hands it a long
// list or object a few members at a time.
import { endOfString } from './json.js'

type Member = readonly [key: string, value: unknown]

/** A list or object that has been opened. */
interface Container {
  readonly start: number
  /** Where the members that are not parsed yet begin, and where the latest of them does. */
  from: number
  latest: number
  /** Present once some members have been parsed. */
  parsed?: unknown[]
  /** A value in the latest member that was itself parsed in pieces. */
  inner?: { readonly start: number; readonly end: number; readonly value: unknown }
}

/** Gives what `JSON.parse` gives, or throws a `SyntaxError` where that would. It yields around each piece. */
export function* parseInPieces(json: string, pieceLength: number): Generator<undefined, unknown> {
  const open: Container[] = []
  const root: Container = { start: -1, from: 0, latest: 0 }

  function take(container: Container, members: string, value?: unknown): void {
    const isList = json[container.start] === '['
    const piece = JSON.parse(isList ? `[${members}]` : `{${members}}`) as unknown[]
    const items = isList ? piece : Object.entries(piece)
    if (items.length === 0) throw new SyntaxError(`a value is missing after position ${container.from}`)
    if (value !== undefined) items[0] = isList ? value : [(items[0] as Member)[0], value]
    const parsed = (container.parsed ??= [])
    for (const item of items) parsed.push(item)
  }

  /** The latest member, with a stand-in for the value that is parsed already. */
  function around({ latest }: Container, inner: NonNullable<Container['inner']>, end: number): string {
    return `${json.slice(latest, inner.start)} 0 ${json.slice(inner.end, end)}`
  }

  function parseUpTo(container: Container, end: number): void {
    const { from, latest, inner } = container
    if (inner && latest > from) take(container, json.slice(from, latest - 1))
    take(container, inner ? around(container, inner, end) : json.slice(from, end), inner?.value)
    container.from = end + 1
    container.inner = undefined
  }

  yield
  for (let at = 0; at < json.length; at++) {
    const mark = json[at]
    const container = open.at(-1)
    if (mark === '"') at = endOfString(json, at)
    else if (mark === '[' || mark === '{') open.push({ start: at, from: at + 1, latest: at + 1 })
    else if (container && mark === ',') {
      if (container.inner ?? at - container.from > pieceLength) {
        parseUpTo(container, at)
        yield
      }
      container.latest = at + 1
    } else if (container && (mark === ']' || mark === '}')) {
      open.pop()
      if (!container.parsed && !container.inner) continue
      if ((json[container.start] === '[') !== (mark === ']'))
        throw new SyntaxError(`the bracket at position ${at} closes nothing`)
      parseUpTo(container, at)
      const [outer, items] = [open.at(-1) ?? root, container.parsed ?? []]
      if (outer.inner) throw new SyntaxError(`a comma is missing before position ${container.start}`)
      const value = mark === ']' ? items : Object.fromEntries(items as Member[])
      outer.inner = { start: container.start, end: at + 1, value }
      yield
    }
  }
  if (open.some(({ parsed, inner }) => parsed ?? inner)) throw new SyntaxError('the text ends early')
  const whole: unknown = JSON.parse(root.inner ? around(root, root.inner, json.length) : json)
  return root.inner ? root.inner.value : whole
}
