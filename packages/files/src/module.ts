// Users' own behaviours, lattices and protocols. They are trusted local code, and are not sandboxed.
import { access, constants, stat } from 'node:fs/promises'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { isMainThread, Worker } from 'node:worker_threads'
import { InputError, PluginError, printable } from '#core'
import { fileLimits } from './limits.js'
import { describeFailure } from './text.js'

const ENTRIES = ['lattice', 'crypto', 'adversary', 'protocol', 'evidence', 'client', 'objects', 'node']

/** So that a plugin can import `hasse/…` wherever it lies, and gets the very copy that is running it. */
function aliases(): Record<string, string> {
  const entry = (name: string): string => fileURLToPath(new URL(`../../api/dist/${name}.js`, import.meta.url))
  return {
    ...Object.fromEntries(ENTRIES.map((name) => [`hasse/${name}`, entry(name)])),
    hasse: entry('index'),
  }
}

let edit: ((code: string, file: string) => string) | undefined

/** Passes each module that is transpiled from now on through a function. Node's own loader has hooks for the others. */
export function transformModules(transform: NonNullable<typeof edit>): void {
  edit = transform
}

async function transpiled(path: string): Promise<unknown> {
  const { createJiti } = await import('jiti')
  const options = { alias: aliases(), fsCache: false, interopDefault: false, sourceMaps: true }
  const [jiti, transform] = [createJiti(import.meta.url, options), edit]
  if (!transform) return jiti.import(path)
  return createJiti(import.meta.url, {
    ...options,
    transform: (given) => ({ code: transform(jiti.transform(given), given.filename ?? path) }),
  }).import(path)
}

async function imported(path: string): Promise<unknown> {
  if (/\.[cm]?ts$/i.test(path)) return transpiled(path)
  try {
    return await import(pathToFileURL(path).href)
  } catch (error) {
    // Node finds neither `hasse` outside a project that has it, nor `export` in a folder marked as CommonJS.
    const unresolved = error instanceof Error && error.message.includes("Cannot find package 'hasse'")
    if (unresolved || error instanceof SyntaxError) return transpiled(path)
    throw error
  }
}

/** By path. A search asks for a module in each of its cases. */
const loaded = new Map<string, unknown>()

/** The default export of a JavaScript or TypeScript module at an absolute path. */
export async function loadModule(path: string): Promise<unknown> {
  if (loaded.has(path)) return loaded.get(path)
  const found = await access(path, constants.R_OK)
    .then(() => stat(path))
    .catch((error: unknown) => {
      throw describeFailure('load', path, error)
    })
  if (!found.isFile() || !/\.[cm]?[jt]s$/i.test(path)) {
    throw new InputError(`cannot load ${printable(path)}: give a .js, .mjs or .ts file`)
  }
  try {
    const exported = ((await imported(path)) as { readonly default?: unknown }).default
    loaded.set(path, exported)
    return exported
  } catch (error) {
    throw PluginError.from(`loading ${printable(path)}`, error)
  }
}

/** Modules that this process will load, and so never evaluate again. */
const tried = new Set<string>()

/**
 * Throws an `InputError` if a module never finishes loading. It tries in a thread, which unlike this one can be
 * stopped in the middle of an endless loop.
 */
export async function tryLoading(path: string, patience: number = fileLimits.loadMs): Promise<void> {
  // A search's threads load only what its main thread has.
  if (tried.has(path) || loaded.has(path) || !isMainThread) return
  const options = { workerData: path, execArgv: [], stdout: true, stderr: true }
  const trial = new Worker(new URL('trial.js', import.meta.url), options)
  let timer: NodeJS.Timeout | undefined
  const problem = await new Promise<string | undefined>((resolve) => {
    timer = setTimeout(resolve, patience, `it was still loading after ${patience / 1000}s`)
    trial.on('message', () => resolve(undefined)).on('error', () => resolve(undefined))
    trial.on('exit', () => resolve('it exits, or awaits something that never comes'))
  })
  clearTimeout(timer)
  void trial.terminate()
  if (problem !== undefined)
    throw new InputError(`cannot load ${printable(path)}: ${problem}; mend the code at its top level`)
  tried.add(path)
}
