// YAML 1.2 as plain data. The library's own conversion and its search for repeated keys take quadratic time, and it
// counts aliases rather than what they stand for, so only its parser is used.
import { getHeapStatistics } from 'node:v8'
import * as yaml from 'yaml'
import { isList, isRecord, type Path, quoted } from '#core'
import { type Flaw, repeatedKey, TOO_DEEP } from './json.js'
import { fileLimits } from './limits.js'
import { roundingOf } from './number.js'
import { type Document, errorAt, lineAt } from './parse.js'

type Refuse = (offset: number, problem: string) => never

const INVALID = 'this is not valid YAML'
const OPTIONS = { schema: 'core', resolveKnownTags: false, stringKeys: true, uniqueKeys: false } as const

/** Stops at deep nesting, before anything recurses into it. */
function* tokensOf(text: string, refuse: Refuse): Generator<yaml.CST.Token> {
  const parser = new yaml.Parser()
  const heap = getHeapStatistics()
  let room = (heap.heap_size_limit - heap.used_heap_size) / fileLimits.heapBytesPerToken
  for (const lexeme of new yaml.Lexer().lex(text)) {
    if (--room < 0) refuse(parser.offset, 'this much YAML needs more memory than Node has; write it as JSON')
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') refuse(token.offset, `${INVALID}: ${token.message}`)
      yield token
    }
    // Beside the open collections, the stack holds the document and a scalar.
    if (parser.stack.length > fileLimits.depth + 2) refuse(parser.offset, TOO_DEEP)
  }
  yield* parser.end()
}

/** The composer goes on after an error, and a million of them fill the memory. This one stops at the first. */
function composerFor(refuse: Refuse): yaml.Composer {
  const composer = new yaml.Composer(OPTIONS)
  let first: Flaw | undefined
  function onError(source: number | number[] | { offset: number }, code: string, message: string): never {
    // It reports our own exception as a further error.
    first ??= {
      offset: typeof source === 'number' ? source : Array.isArray(source) ? (source[0] ?? 0) : source.offset,
      problem: code === 'NON_STRING_KEY' ? 'a key must be plain text' : `${INVALID}: ${message}`,
    }
    refuse(first.offset, first.problem)
  }
  Object.assign(composer, { onError })
  return composer
}

function treeOf(text: string, refuse: Refuse): yaml.Document.Parsed | undefined {
  const [document, second] = composerFor(refuse).compose(tokensOf(text, refuse), true, text.length)
  const flaw = document?.errors[0] ?? document?.warnings[0]
  if (flaw) refuse(flaw.pos[0], `${INVALID}: ${flaw.message}`)
  if (second) refuse(second.range[0], 'a second document begins here; keep one in a file')
  if (document?.directives.yaml.version === '1.1') refuse(0, 'only YAML 1.2 is read; remove the %YAML line')
  return document
}

/** What some data comes to once its aliases are expanded. */
interface Built {
  readonly data: unknown
  readonly values: number
  readonly characters: number
  readonly depth: number
}

/** Builds the data. An alias shares its anchor's, and is charged for all of it. */
class Builder {
  /** `built` is absent while the anchor's own node is being built. */
  readonly #anchors = new Map<string, { built?: Built }>()
  #merged = 0

  constructor(private readonly refuse: Refuse) {}

  build(node: yaml.ParsedNode | null): Built {
    if (node === null) return { data: null, values: 1, characters: 0, depth: 0 }
    if (yaml.isAlias(node)) {
      const problem = `no anchor ${quoted(node.source)} is complete before this alias`
      return this.#anchors.get(node.source)?.built ?? this.refuse(node.range[0], problem)
    }
    const anchor: { built?: Built } = {}
    if (node.anchor !== undefined) this.#anchors.set(node.anchor, anchor)
    return (anchor.built = yaml.isScalar(node) ? this.#scalarOf(node) : this.#collectionOf(node))
  }

  #scalarOf({ value, source, range: [at] }: yaml.Scalar.Parsed): Built {
    if (typeof value === 'number' && /^[-+]?0\d+$/.test(source))
      this.refuse(at, `${quoted(source)} may be octal, decimal or text; drop the leading 0, or add quotes`)
    const rounding = typeof value === 'number' && roundingOf(source)
    if (rounding) this.refuse(at, rounding)
    return { data: value, values: 1, characters: source.length, depth: 0 }
  }

  #collectionOf(node: yaml.YAMLSeq.Parsed | yaml.YAMLMap.Parsed): Built {
    let [values, characters, depth] = [1, 0, 1]
    const dataOf = (part: yaml.ParsedNode | null): unknown => {
      const built = this.build(part)
      const refuse = (problem: string): never => this.refuse((part ?? node).range[0], problem)
      if ((values += built.values) > fileLimits.values)
        refuse(`aliases expand this to over ${fileLimits.values} values`)
      if ((characters += built.characters) > fileLimits.bytes)
        refuse(`aliases expand this to over ${fileLimits.bytes} characters`)
      if ((depth = Math.max(depth, built.depth + 1)) > fileLimits.depth) refuse(TOO_DEEP)
      return built.data
    }
    const data = yaml.isSeq(node) ? node.items.map(dataOf) : this.#recordOf(node, dataOf)
    return { data, values, characters, depth }
  }

  /** A mapping's own keys win over those that `<<` brings in, and of those the first. */
  #recordOf({ items }: yaml.YAMLMap.Parsed, dataOf: (part: yaml.ParsedNode | null) => unknown): unknown {
    const entries = new Map<string, unknown>()
    const own = new Set<string>()
    for (const pair of items) {
      const [key, data] = [String(dataOf(pair.key)), dataOf(pair.value)]
      const [at] = pair.key.range
      if (own.has(key)) this.refuse(at, repeatedKey(key))
      own.add(key)
      if (key !== '<<' || !yaml.isScalar(pair.key) || pair.key.type !== 'PLAIN') {
        entries.set(key, data)
        continue
      }
      for (const source of isList(data) ? data : [data]) {
        if (!isRecord(source)) this.refuse(at, '<< takes a mapping, or a list of them')
        const merged = Object.entries(source)
        if ((this.#merged += merged.length) > fileLimits.mergedKeys)
          this.refuse(at, `<< brings in over ${fileLimits.mergedKeys} keys`)
        for (const [name, part] of merged) if (!entries.has(name)) entries.set(name, part)
      }
    }
    return Object.fromEntries(entries)
  }
}

function offsetOf(tree: yaml.Document, place: Path): number | undefined {
  const parent: unknown = tree.getIn(place.slice(0, -1), true)
  const entry =
    yaml.isMap(parent) && parent.items.find(({ key }) => yaml.isScalar(key) && key.value === place.at(-1))
  const node: unknown = entry ? entry.key : tree.getIn(place, true)
  if (yaml.isNode(node) && node.range) return node.range[0]
  return place.length > 1 ? offsetOf(tree, place.slice(0, -1)) : undefined
}

export function parseYaml(path: string, text: string): Document {
  const refuse: Refuse = (offset, problem) => {
    const line = text
      .slice(text.lastIndexOf('\n', offset) + 1)
      .split('\n', 1)
      .join('')
    const mend = /[\u00a0\u3000]/.test(line) ? '; the line has a space that is not a plain one' : ''
    throw errorAt(path, lineAt(text, offset), problem + mend)
  }
  const tree = treeOf(text, refuse)
  if (!tree?.contents) throw errorAt(path, undefined, 'the file is empty')
  const { data } = new Builder(refuse).build(tree.contents)
  return { path, data, lineOf: (place) => lineAt(text, offsetOf(tree, place)) }
}
