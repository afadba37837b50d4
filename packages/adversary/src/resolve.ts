// From what a user wrote under `behavior` to behaviours with checked options.
import {
  type Behavior,
  isList,
  isRecord,
  type MessageSchema,
  type Options,
  parseOptions,
  type Path,
  type Protocol,
  quoted,
  ShapeError,
  suggestion,
  type Vocabulary,
} from '#core'
import { builtInBehaviors } from './catalogue.js'
import { adversaryLimits } from './limits.js'
import { closes, countsRounds, hasRound, parseWindow, type Window } from './window.js'

/** A behaviour as one peer has it. */
export interface Fault {
  /** Its name, or the path of its module. */
  readonly use: string
  readonly behavior: Behavior
  readonly options: Options
  /** When it acts, if not always. */
  readonly during?: Window
  /** A user's code gets copies of messages, so that it may edit them in place. */
  readonly plugin: boolean
}

export interface Environment extends Vocabulary {
  readonly protocol: Pick<Protocol, 'id' | 'attacks'>
  schemas(): readonly MessageSchema[]
  /** Gives a module's default export, with the path by which any process can load it again. */
  load(path: string, at: Path): Promise<{ readonly path: string; readonly exported: unknown }>
}

export function isModulePath(text: string): boolean {
  return /[/\\]|\.[cm]?[jt]s$/i.test(text)
}

function isBehavior(candidate: unknown): candidate is Behavior {
  return isRecord(candidate) && typeof candidate.name === 'string' && typeof candidate.create === 'function'
}

async function find(use: unknown, environment: Environment, at: Path): Promise<Omit<Fault, 'options'>> {
  if (isBehavior(use)) return { use: use.name, behavior: use, plugin: true }
  if (typeof use !== 'string') {
    throw new ShapeError(
      at,
      `expected a name, a path or { use: NAME_OR_PATH, …options }, found ${quoted(use)}`,
    )
  }
  if (isModulePath(use)) {
    const { path, exported } = await environment.load(use, at)
    if (isBehavior(exported)) return { use: path, behavior: exported, plugin: true }
    throw new ShapeError(
      at,
      `${quoted(path, 400)} is no behaviour; give it a default export { name, create(context) }`,
    )
  }
  const known = [...((environment.protocol.attacks ?? []) as readonly Behavior[]), ...builtInBehaviors]
  const behavior = known.find(({ name }) => name === use.trim().toLowerCase())
  if (behavior) return { use: behavior.name, behavior, plugin: false }
  const mend = suggestion(
    use,
    known.map(({ name }) => name),
  )
  throw new ShapeError(at, `there is no behaviour ${quoted(use)}; ${mend} (a plugin is given by its path)`)
}

function windowOf(during: unknown, environment: Environment, at: Path): Window {
  const window = parseWindow(during, at)
  if (!countsRounds(window) || environment.schemas().some(hasRound)) return window
  throw new ShapeError(at, `no message of ${environment.protocol.id} has a round; use from and until`)
}

async function resolveFault(spec: unknown, environment: Environment, at: Path): Promise<Fault> {
  const { use, during, ...given } = isRecord(spec) && 'use' in spec ? spec : { use: spec, during: undefined }
  const found = await find(use, environment, at)
  const { name, protocol = environment.protocol.id, options: specs } = found.behavior
  if (protocol !== environment.protocol.id) {
    throw new ShapeError(
      at,
      `behaviour ${quoted(name)} is written for ${quoted(protocol)}, and this run's protocol is ${quoted(environment.protocol.id)}`,
    )
  }
  const options = specs ? parseOptions(specs, given, environment, at) : (given as Options)
  return {
    ...found,
    options,
    ...(during !== undefined && { during: windowOf(during, environment, [...at, 'during']) }),
  }
}

/** Whether it only ever stops the peer. One that falls silent and speaks again has lost messages, and so lies. */
export function isBenign({ behavior, during = {} }: Fault): boolean {
  return behavior.benign === true && !closes(during)
}

/** `spec` is a name, a path, a behaviour, `{ use, …options }` or a list of those. Throws an `InputError`. */
export async function resolveFaults(spec: unknown, environment: Environment, at: Path): Promise<Fault[]> {
  if (spec === undefined || spec === null) return []
  const { behaviors, copies } = adversaryLimits
  const listed = isList(spec) ? spec : [spec]
  if (listed.length > behaviors) throw new ShapeError(at, `a peer has at most ${behaviors} behaviours`)
  const faults: Fault[] = []
  for (const [i, item] of listed.entries())
    faults.push(await resolveFault(item, environment, isList(spec) ? [...at, i] : at))
  const counts = faults.map(({ behavior }) => behavior.copies ?? 1)
  if (
    !counts.every((count) => Number.isInteger(count) && count >= 1) ||
    counts.reduce((a, b) => a * b, 1) > copies
  )
    throw new ShapeError(at, `a peer's behaviours may together run from 1 to ${copies} copies of it`)
  return faults
}
