// Copies of the user's modules that a run needs, so that its folder and its peers work on any machine.
import { existsSync } from 'node:fs'
import { mkdir, readFile, stat, writeFile } from 'node:fs/promises'
import { dirname, isAbsolute, join, parse, relative, resolve, sep } from 'node:path'
import { isList, isRecord } from '#core'
import { jsonText, writeWhole } from '#files'
import { labLimits } from '../limits.js'
import { layersOf } from '../scenario/sources.js'

const MODULES = 'copied-modules'
/** Says where the modules came from, as seen from the run's folder. */
const ORIGIN = 'origin.json'
const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"](\.\.?\/[^'"\n]+)['"]/g

/** A scenario in which each text that may name a module is what `edit` makes of it. */
function withPaths(scenario: unknown, edit: (path: string) => string): unknown {
  const within = (data: unknown, keys?: readonly string[]): unknown => {
    if (typeof data === 'string') {
      const layers = layersOf(data)
      return layers ? `${layers[0]}:${edit(layers[1])}` : edit(data)
    }
    if (isList(data)) return data.map((item) => within(item, keys))
    if (!isRecord(data)) return data
    const inner = (key: string): string[] | undefined => ({ peers: ['behavior'], behavior: ['use'] })[key]
    return Object.fromEntries(
      Object.entries(data).map(([key, part]) => [
        key,
        keys?.includes(key) === false ? part : within(part, keys && inner(key)),
      ]),
    )
  }
  return within(scenario, ['protocol', 'options', 'lattice', 'peers'])
}

async function isFile(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isFile() === true
}

/** With all that they import by relative paths. */
async function closureOf(modules: readonly string[]): Promise<string[]> {
  const files = new Set(modules)
  for (const file of files) {
    for (const [, specifier = ''] of (await readFile(file, 'utf8')).matchAll(RELATIVE_IMPORT)) {
      const path = resolve(dirname(file), specifier)
      for (const guess of [path, path.replace(/js$/, 'ts'), `${path}.js`, `${path}.ts`])
        if (files.size < labLimits.modules && (await isFile(guess))) files.add(guess)
    }
  }
  return [...files]
}

function commonFolder(paths: readonly string[]): string {
  let folder = dirname(paths[0] ?? sep)
  while (folder !== dirname(folder) && paths.some((path) => relative(folder, path).split(sep)[0] === '..'))
    folder = dirname(folder)
  return folder
}

const withSlashes = (path: string): string => path.replaceAll(sep, '/')

/** The scenario's modules by their paths within their common folder, and the scenario with those paths after a prefix. */
export async function bundleOf(
  scenario: unknown,
  prefix = './',
): Promise<{ scenario: unknown; bundle: Map<string, Uint8Array>; root: string }> {
  const named: string[] = []
  withPaths(scenario, (path) => {
    if (isAbsolute(path) && /\.[cm]?[jt]s$/i.test(path) && existsSync(path)) named.push(path)
    return path
  })
  const files = await closureOf(named)
  const root = commonFolder(files)
  const nameOf = (path: string): string => withSlashes(relative(root, path))
  const bundle = new Map<string, Uint8Array>()
  for (const file of files) bundle.set(nameOf(file), await readFile(file))
  return {
    scenario: withPaths(scenario, (path) => (named.includes(path) ? prefix + nameOf(path) : path)),
    bundle,
    root,
  }
}

/** Copies them into the folder, and gives the scenario that names the copies. */
export async function keepModules(original: unknown, folder: string): Promise<unknown> {
  const { scenario, bundle, root } = await bundleOf(original, `./${MODULES}/`)
  if (bundle.size === 0) return scenario
  for (const [name, bytes] of bundle) {
    await mkdir(dirname(join(folder, MODULES, name)), { recursive: true })
    await writeFile(join(folder, MODULES, name), bytes)
  }
  // A way that leads through the root of the file system is an absolute path in all but name.
  const isNear = commonFolder([join(resolve(folder), MODULES), join(root, ORIGIN)]) !== parse(root).root
  if (isNear)
    await writeWhole(
      join(folder, MODULES, ORIGIN),
      jsonText({ version: 1, folder: withSlashes(relative(folder, root)) }),
      { replace: true },
    )
  return scenario
}

/** The scenario of a folder with the original of each module that is still where it was, since that is what its author mends. */
export async function withOriginals(scenario: unknown, folder: string): Promise<unknown> {
  const origin: unknown = await readFile(join(folder, MODULES, ORIGIN), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined)
  if (!isRecord(origin) || origin.version !== 1 || typeof origin.folder !== 'string') return scenario
  const [root, prefix] = [resolve(folder, origin.folder), `./${MODULES}/`]
  return withPaths(scenario, (path) => {
    const original = join(root, path.slice(prefix.length))
    return path.startsWith(prefix) && existsSync(original) ? original : path
  })
}

/** Of each path in a stack trace, it keeps the file and its folder. */
export function withoutPlaces(stack: string): string {
  return stack.replace(/^(\s+at (?:.*?\()?)(?:file:\/\/|[A-Z]:)?[/\\].*[/\\]([^/\\]+[/\\][^/\\]+)$/gm, '$1$2')
}
