// JSON and YAML files as plain data, with errors that name the file and the line.
import { ShapeError } from '#core'
import { offsetOf } from './json.js'
import { fileLimits } from './limits.js'
import { type Document, errorAt, lineAt, parseJson } from './parse.js'
import { readText, tooLarge } from './text.js'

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

export async function readJson(path: string, maxBytes?: number, maxValues?: number): Promise<Document> {
  const text = await readText(path, maxBytes)
  return {
    path,
    data: parseJson(path, text, maxValues),
    lineOf: (place) => lineAt(text, offsetOf(text, place)),
  }
}

/** Reads a file whose name ends in `.json` as JSON, and any other as YAML 1.2. */
export async function readYaml(path: string): Promise<Document> {
  if (/\.json$/i.test(path)) return readJson(path)
  const [text, { parseYaml }] = await Promise.all([readText(path), import('./yaml.js')])
  if (Buffer.byteLength(text) <= fileLimits.yamlBytes) return parseYaml(path, text)
  throw tooLarge(path, fileLimits.yamlBytes, ' for YAML; write it as a .json file')
}
