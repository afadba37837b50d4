// Checks on what a program passes in. An option that was ignored, or a value that was changed, would go unnoticed.
import * as v from 'valibot'
import { baseUrl, InputError, mapping, parseShape, quoted, ShapeError } from '#core'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { ObjectName } from '#objects'
import { RefusedError } from './errors.js'
import { consistency } from '#store/wire'

export interface ClientOptions {
  /** The parsed `roster.json` of the cluster. */
  readonly roster: unknown
  /** Trust the roster alone: ask every replica, and believe only what f+1 have signed. */
  readonly verify?: boolean
  /** The names of the replicas to trust, in order of preference. The default is all, in roster order. */
  readonly replicas?: readonly string[]
  /** Base URLs of replicas to ask for the present members, in case the roster's have all gone. They need not be trusted. */
  readonly contacts?: readonly string[]
  /** One token, or one for each replica by name. A replica could use a shared one at the others. */
  readonly token?: string | Readonly<Record<string, string>>
  /** Milliseconds to wait for each answer. The default is 10,000. */
  readonly timeout?: number
}

export interface ReadOptions {
  /** One key or member, in place of the whole value. */
  readonly key?: Json
  /** `local` skips agreement, and may be stale. A verifying client ignores it. */
  readonly consistency?: 'linearizable' | 'local'
}

export interface WatchOptions {
  readonly key?: Json
  readonly signal?: AbortSignal
  /** Told why, each time that no replica has served the watch for a while. The watch goes on trying. */
  readonly onTrouble?: (reason: string) => void
}

const anything = v.optional(v.unknown())
const token = v.pipe(
  v.string('expected a token, as text'),
  v.regex(/^[ -~]*$/, 'a token is one line of ASCII'),
)

const clientOptions = mapping({
  roster: v.unknown(),
  verify: v.optional(v.boolean()),
  replicas: v.optional(v.array(v.string())),
  contacts: v.optional(v.array(baseUrl)),
  token: v.optional(
    v.lazy((given) => (typeof given === 'object' ? v.record(v.string(), v.optional(token)) : token)),
  ),
  timeout: anything,
})
const readOptions = mapping({ key: anything, consistency: v.optional(consistency) })
const watchOptions = mapping({
  key: anything,
  signal: v.optional(v.instance(AbortSignal)),
  onTrouble: v.optional(v.function()),
})

export function checkClientOptions(options: ClientOptions): void {
  parseShape(clientOptions, options, ['options'])
  const { timeout } = options
  if (timeout !== undefined && !(timeout > 0 && timeout < 2 ** 31))
    throw new InputError('the timeout is milliseconds, above 0')
}

function checkCall(object: ObjectName, schema: v.GenericSchema, options: unknown): void {
  // A key among the object's fields would be passed over, and the whole value given in place of its part.
  if ('key' in object) throw new RefusedError(`give the key ${quoted(object.key)} among the options`)
  try {
    if (options !== undefined) parseShape(schema, options, ['options'])
  } catch (error) {
    throw error instanceof ShapeError ? new RefusedError(error.message) : error
  }
}

export function checkRead(object: ObjectName, options: ReadOptions | undefined): void {
  checkCall(object, readOptions, options)
}

export function checkWatch(object: ObjectName, options: WatchOptions | undefined): void {
  checkCall(object, watchOptions, options)
}

/** A copy, which later changes to the original do not reach. `JSON.stringify` would turn NaN into null, and a Map into {}. */
export function valueOf(value: unknown): Json {
  try {
    return parseJson(value)
  } catch (error) {
    throw error instanceof LatticeError ? new RefusedError(error.message) : error
  }
}

export function textOf(operation: object): string {
  for (const field of Object.values(operation))
    if (field !== undefined && typeof field !== 'string') valueOf(field)
  return JSON.stringify(operation)
}
