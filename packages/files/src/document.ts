// JSON and YAML files as plain data, with errors that name the file and the line.
import { isList, isRecord, type Path, ShapeError } from '#core'
import { flawOf } from './json.js'
import { fileLimits } from './limits.js'
import { errorAt, parseJson } from './parse.js'
import { readText } from './text.js'

export interface Document {
  readonly path: string
  readonly data: unknown
  lineOf?(place: Path): number | undefined
}

/** Runs something that interprets a document, and adds the file and line to any `ShapeError` from it. */
export async function within<T>(
  document: Document,
  interpret: (data: unknown) => T | Promise<T>,
): Promise<T> {
  try {
    return await interpret(document.data)
  } catch (error) {
    throw error instanceof ShapeError
      ? errorAt(document.path, document.lineOf?.(error.path), error.message)
      : error
  }
}

export async function readJson(path: string, maxBytes?: number): Promise<Document> {
  return { path, data: parseJson(path, await readText(path, maxBytes)) }
}

/** One value for each line. A last line with no end is left out, since a crash cuts a log short that way. */
export async function readJsonLines(path: string, maxBytes?: number): Promise<unknown[]> {
  const lines = (await readText(path, maxBytes)).split('\n')
  return lines.flatMap((line, i): unknown[] => {
    if (line.trim() === '') return []
    try {
      if (flawOf(line) === undefined) return [JSON.parse(line)]
    } catch {
      if (i > 0 && i === lines.length - 1) return []
    }
    throw errorAt(path, i + 1, 'this is not a line of JSON')
  })
}

/** Aliases let a short file stand for an enormous or endless value. */
function excessOf(data: unknown): string | undefined {
  let values = 0
  const visit = (part: unknown, depth: number): string | undefined => {
    if (++values > fileLimits.values) return `the document expands to over ${fileLimits.values} values`
    if (!isList(part) && !isRecord(part)) return undefined
    if (depth === fileLimits.depth) return `the document nests over ${fileLimits.depth} levels deep`
    for (const child of Object.values(part)) {
      const excess = visit(child, depth + 1)
      if (excess !== undefined) return excess
    }
    return undefined
  }
  return visit(data, 0)
}

/** Reads YAML 1.2, and so JSON too. */
export async function readYaml(path: string): Promise<Document> {
  const [text, yaml] = await Promise.all([readText(path), import('yaml')])
  const lineCounter = new yaml.LineCounter()
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line
  const document = yaml.parseDocument(text, {
    lineCounter,
    prettyErrors: false,
    logLevel: 'error',
    merge: true,
  })
  const [flaw] = [...document.errors, ...document.warnings]
  if (flaw) throw errorAt(path, lineAt(flaw.pos[0]), `this is not valid YAML: ${flaw.message}`)
  if (document.contents === null) throw errorAt(path, undefined, 'the file is empty')
  let data: unknown
  try {
    data = document.toJS({ maxAliasCount: 10_000 })
  } catch (error) {
    throw errorAt(path, undefined, `this is not valid YAML: ${error instanceof Error ? error.message : ''}`)
  }
  const excess = excessOf(data)
  if (excess !== undefined) throw errorAt(path, undefined, excess)

  function lineOf(place: Path): number | undefined {
    const parent: unknown = document.getIn(place.slice(0, -1), true)
    const entry =
      yaml.isMap(parent) && parent.items.find(({ key }) => yaml.isScalar(key) && key.value === place.at(-1))
    const node: unknown = entry ? entry.key : document.getIn(place, true)
    if (yaml.isNode(node) && node.range) return lineAt(node.range[0])
    return place.length > 1 ? lineOf(place.slice(0, -1)) : undefined
  }
  return { path, data, lineOf }
}
