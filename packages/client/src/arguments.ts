// Checks on what a program passes in. An option that was ignored, or a value that was changed, would go unnoticed.
import * as v from 'valibot'
import { baseUrl, InputError, mapping, parseShape, quoted, ShapeError } from '#core'
import type { Signer } from '#crypto'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { Grant, ObjectName } from '#objects'
import { RefusedError } from './errors.js'
import { consistency, heights } from '#store/wire'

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
  /** The certificates to trust for `https` replicas, as PEM, in place of the system's. */
  readonly ca?: string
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

export interface SpaceOptions {
  /** To write with: the space's own, or the delegate's. */
  readonly key?: Signer
  readonly grant?: Grant
}

export interface PageOptions {
  readonly prefix?: string
  /** Items in a page. The default is 100. */
  readonly limit?: number
  /** The `next` and the `cut` of an earlier page, to go on from there. */
  readonly after?: string
  readonly at?: readonly number[]
}

export interface ObjectsOptions extends PageOptions {
  readonly type?: string
}

export interface ChangesOptions extends Omit<WatchOptions, 'key'> {
  /** The default is the present. */
  readonly since?: readonly number[]
  readonly prefix?: string
}

export interface PaymentOptions {
  /** The owner's payments with one id are one payment. */
  readonly id?: string
  readonly memo?: string
}

const text = v.optional(v.string())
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
  ca: v.optional(
    v.pipe(v.string(), v.includes('-----BEGIN CERTIFICATE-----', 'expected certificates as PEM text')),
  ),
  timeout: anything,
})
const readOptions = mapping({ key: anything, consistency: v.optional(consistency) })
const following = { signal: v.optional(v.instance(AbortSignal)), onTrouble: v.optional(v.function()) }
const watchOptions = mapping({ key: anything, ...following })
const changesOptions = mapping({ since: v.optional(heights), prefix: text, ...following })
const paging = { limit: v.optional(v.number()), after: text, at: v.optional(heights) }
const pageOptions = {
  entries: mapping({ prefix: text, ...paging }),
  objects: mapping({ type: text, prefix: text, ...paging }),
  history: mapping({ account: v.string(), ...paging }),
}
const paymentOptions = mapping({ id: text, memo: text })
const spaceKey = v.pipe(
  v.string(),
  v.regex(/^[0-9a-f]{64}$/, 'expected a public key: 64 lower-case hex digits'),
)
const spaceOptions = mapping({
  key: v.optional(v.looseObject({ publicKey: v.instance(Uint8Array), sign: v.function() })),
  grant: v.optional(v.looseObject({ to: spaceKey, prefix: v.string(), lastEpoch: v.number() })),
})

function checked<T>(schema: v.GenericSchema<unknown, T>, given: unknown, name = 'options'): T {
  try {
    return parseShape(schema, given, [name])
  } catch (error) {
    throw error instanceof ShapeError ? new RefusedError(error.message) : error
  }
}

export function checkSpaceOptions(publicKey: string, options: SpaceOptions): void {
  checked(spaceKey, publicKey, 'space')
  checked(spaceOptions, options)
}

export function checkPages(kind: keyof typeof pageOptions, options: object): PageOptions {
  return checked<PageOptions>(pageOptions[kind], options)
}

export function checkChanges(options: ChangesOptions): void {
  checked(changesOptions, options)
}

export function checkPayment(options: PaymentOptions): PaymentOptions {
  return checked(paymentOptions, options)
}

export function checkClientOptions(options: ClientOptions): void {
  parseShape(clientOptions, options, ['options'])
  const { timeout } = options
  if (timeout !== undefined && !(timeout > 0 && timeout < 2 ** 31))
    throw new InputError('the timeout is milliseconds, above 0')
}

function checkCall(object: ObjectName, schema: v.GenericSchema, options: unknown): void {
  // A key among the object's fields would be passed over, and the whole value given in place of its part.
  if ('key' in object) throw new RefusedError(`give the key ${quoted(object.key)} among the options`)
  if (options !== undefined) checked(schema, options)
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
