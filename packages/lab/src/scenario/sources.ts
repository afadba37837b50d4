// What a scenario names: built-in things, and the files and modules beside it.
import { resolve } from 'node:path'
import { isModulePath } from '#adversary'
import { primitives } from '#constructions'
import {
  InputError,
  isList,
  isRecord,
  limits,
  type Path,
  type Protocol,
  quoted,
  ShapeError,
  suggestion,
} from '#core'
import { loadModule, tryLoading } from '#files'
import {
  defineLattice,
  isLatticePath,
  type Lattice,
  LatticeError,
  type LatticeSpec,
  resolveLattice,
} from '#lattice'
import { catalogue } from '../catalogue.js'

/** Runs something whose errors know no place, and gives them one. */
export async function placed<T>(at: Path, action: () => T | Promise<T>): Promise<T> {
  try {
    return await action()
  } catch (error) {
    const unplaced =
      error instanceof LatticeError || (error instanceof InputError && !(error instanceof ShapeError))
    throw unplaced ? new ShapeError(at, error.message) : error
  }
}

/** A `wary` load is refused if it hangs. That takes a thread, so it is left out where the module is known to load. */
async function load(path: string, wary: boolean): Promise<unknown> {
  if (wary) await tryLoading(path)
  return loadModule(path)
}

export async function loadBeside(
  base: string,
  path: string,
  at: Path,
  wary: boolean,
): Promise<{ path: string; exported: unknown }> {
  const absolute = resolve(base, path)
  return { path: absolute, exported: await placed(at, () => load(absolute, wary)) }
}

/** Loads the modules that a protocol's options name. `paths` finds them again from anywhere. */
export async function loadOptions(
  { options: specs = {} }: Protocol,
  written: unknown,
  base: string,
  wary = true,
): Promise<{ loaded: unknown; paths: Record<string, string> }> {
  if (!isRecord(written)) return { loaded: written, paths: {} }
  const loaded = { ...written }
  const paths: Record<string, string> = {}
  for (const [key, { kind }] of Object.entries(specs)) {
    const given = written[key]
    if (kind !== 'function' || typeof given !== 'string') continue
    const { path, exported } = await loadBeside(base, given, ['options', key], wary)
    loaded[key] = exported ?? null
    paths[key] = path
  }
  return { loaded, paths }
}

const isFunction = (field: unknown): boolean => typeof field === 'function'
const DESCRIPTOR: readonly (readonly [key: string, expected: string, test: (field: unknown) => boolean])[] = [
  [
    'id',
    `a name of up to ${limits.nameLength} characters`,
    (id) => typeof id === 'string' && id.length <= limits.nameLength,
  ],
  ['timing', '"asynchronous" or "synchronous"', (word) => word === 'asynchronous' || word === 'synchronous'],
  ['faultModel', '"byzantine" or "crash"', (word) => word === 'byzantine' || word === 'crash'],
  ['resilience', 'a number from 1, such as 3 for n > 3f', (ratio) => typeof ratio === 'number' && ratio >= 1],
  ['lifetime', '"one-shot" or "long-lived"', (word) => word === 'one-shot' || word === 'long-lived'],
  ['messages', 'a function', isFunction],
  ['slot', 'a function', isFunction],
  ['create', 'a function', isFunction],
]

function asProtocol(candidate: unknown): Protocol {
  if (!isRecord(candidate)) {
    throw new ShapeError(
      ['protocol'],
      'expected an id, or the path of a module whose default export is a protocol',
    )
  }
  const [key, expected] = DESCRIPTOR.find(([name, , test]) => !test(candidate[name])) ?? []
  if (key !== undefined) throw new ShapeError(['protocol'], `the protocol's ${key} must be ${expected ?? ''}`)
  return candidate as unknown as Protocol
}

/** The two parts of `OBJECT:PROTOCOL`. */
export function layersOf(spec: string): readonly [object: string, beneath: string] | undefined {
  const [, object, beneath] = /^([\w-]{2,}):([^:].*)$/.exec(spec.trim()) ?? []
  return object && beneath ? [object, beneath] : undefined
}

async function findLayered(
  [object, beneath]: readonly [string, string],
  base: string,
  wary: boolean,
): Promise<{ use: string; protocol: Protocol }> {
  if (layersOf(beneath))
    throw new ShapeError(['protocol'], 'an object runs on a protocol, not on another object')
  const [upper, lower] = [await findProtocol(object, base, wary), await findProtocol(beneath, base, wary)]
  const protocol = await placed(['protocol'], () => upper.protocol.over?.(lower.protocol))
  if (protocol) return { use: `${upper.use}:${lower.use}`, protocol }
  throw new ShapeError(['protocol'], `${upper.use} runs on no other protocol; remove what follows it`)
}

const loaders: typeof catalogue = { ...catalogue, ...primitives }
/** Those that are loaded. Even then an `import` is slow. */
const builtIn = new Map<string, Protocol>()

/**
 * `spec` is an id in any letter case, a module's path, a descriptor, or `OBJECT:PROTOCOL`. `use` finds it again
 * from anywhere.
 */
export async function findProtocol(
  spec: unknown,
  base: string,
  wary = true,
): Promise<{ use: string; protocol: Protocol }> {
  if (typeof spec !== 'string') {
    const protocol = asProtocol(spec)
    return { use: protocol.id, protocol }
  }
  const layers = layersOf(spec)
  if (layers) return findLayered(layers, base, wary)
  if (isModulePath(spec)) {
    const { path, exported } = await loadBeside(base, spec, ['protocol'], wary)
    return { use: path, protocol: asProtocol(exported) }
  }
  const id = spec.trim().toLowerCase()
  const loader = Object.hasOwn(loaders, id) ? loaders[id] : undefined
  const protocol = builtIn.get(id) ?? (await loader?.())?.default
  if (protocol) {
    builtIn.set(id, protocol)
    return { use: id, protocol }
  }
  throw new ShapeError(
    ['protocol'],
    `there is no protocol ${quoted(spec)}; ${suggestion(id, Object.keys(loaders))}`,
  )
}

function withAbsolutePaths(spec: unknown, base: string): unknown {
  if (typeof spec === 'string') return isLatticePath(spec) ? resolve(base, spec) : spec.toLowerCase()
  if (isList(spec)) return spec.map((part) => withAbsolutePaths(part, base))
  return Object.fromEntries(
    Object.entries(spec as object).map(([key, part]) => [key, withAbsolutePaths(part, base)]),
  )
}

export function isLattice(spec: unknown): boolean {
  return isRecord(spec) && typeof spec.join === 'function'
}

export function findLattice(
  spec: unknown,
  base: string,
  wary = true,
): Promise<{ use: LatticeSpec; lattice: Lattice }> {
  return placed(['lattice'], async () => {
    if (isLattice(spec)) {
      const lattice = defineLattice(spec)
      return { use: lattice.name, lattice }
    }
    const lattice = await resolveLattice(spec, (path) => load(resolve(base, path), wary))
    return { use: withAbsolutePaths(spec, base) as LatticeSpec, lattice }
  })
}
