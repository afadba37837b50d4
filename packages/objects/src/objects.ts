// The objects as a function of a set of commands, kept up one command at a time.
import { isRecord, type Json, parseJson, quote } from '#lattice'
import * as v from 'valibot'
import { Backlog } from './backlog.js'
import { Endorsements, type Endorser, offeredBody } from './endorsement.js'
import { integer, natural, parseFields, publicKey } from './fields.js'
import { JoinError, keep, keptIn, mend } from './kept.js'
import { objectLimits } from './limits.js'
import { bareName, checkName, qualified, qualifiedName } from './names.js'
import {
  type Fields,
  type Listing,
  ObjectError,
  type ObjectName,
  type ObjectType,
  type Operation,
  rankOf,
  type Realm,
  refusing,
  type Stamp,
} from './object-type.js'
import { digestOf, OwnerSignatures } from './owner.js'
import { type Row, type Rows, Tables } from './rows.js'
import type { Shown } from './shown.js'
import { Authorized, isEnvelope, type Opened, openEnvelope } from './space.js'
import { type Turn, TURN_PREFIX } from './turn.js'
import { counter } from './types/counter.js'
import { map, removableSet } from './types/last-writer.js'
import { ledger, record } from './types/ledger.js'
import { log } from './types/log.js'
import { flag, maxRegister } from './types/scalars.js'
import { set } from './types/set.js'
import { snapshot } from './types/snapshot.js'

export const builtInTypes: readonly ObjectType[] = [
  set,
  removableSet,
  counter,
  maxRegister,
  flag,
  map,
  snapshot,
  log,
  ledger,
]

/** An operation on an object. Its other fields are the operation's: `op` and its arguments. */
export interface Command extends Pick<ObjectName, 'type' | 'name'>, Fields {
  /** Commands with the same object, id and operation apply once. */
  readonly id?: string
  /** For a stamped type: a cut that was decided after the write began. It makes the write safe to repeat anywhere. */
  readonly at?: readonly number[]
}

/** What the agreement protocol knows about a command, and its author cannot forge. */
export interface Origin extends Endorser {
  /** The rank of a decision that was made before the command was proposed. */
  readonly clock: number
}

export interface CheckedCommand {
  readonly object: ObjectName
  readonly type: ObjectType
  readonly operation: Operation
  readonly id?: string
  /** The rank of `at`. */
  readonly clock?: number
}

const endorsement = v.strictObject({
  op: v.literal('endorse'),
  digest: publicKey,
  epoch: v.optional(natural, 0),
})
const cut = v.object({
  at: v.pipe(
    v.array(v.pipe(integer, v.minValue(0, 'expected a height from 0'))),
    v.maxLength(objectLimits.cutLength, 'too long for a cut'),
  ),
})

const NO_ROWS: Rows = { get: () => undefined, set: () => undefined, scan: () => [] }

function partsOf(given: unknown): { readonly space?: string; readonly command: unknown } {
  return given instanceof Authorized ? given : { command: given }
}

function isEndorsement(command: unknown): command is Fields {
  return isRecord(command) && command.op === 'endorse'
}

function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt()
  } catch (error) {
    if (error instanceof ObjectError) return undefined
    throw error
  }
}

export class Objects {
  readonly signatures: OwnerSignatures
  readonly #types = new Map<string, ObjectType>()

  constructor(
    readonly realm: Realm,
    userTypes: readonly ObjectType[] = [],
  ) {
    this.signatures = new OwnerSignatures(realm.id)
    for (const type of [...builtInTypes, ...userTypes]) {
      if (this.#types.has(type.name)) throw new ObjectError(`two object types are named ${quote(type.name)}`)
      this.#types.set(type.name, type)
    }
  }

  get typeNames(): string[] {
    return [...this.#types.keys()]
  }

  /** Throws an `ObjectError` unless a client may submit this command. */
  check(given: unknown): CheckedCommand {
    const { space, command } = partsOf(given)
    if (!isRecord(command)) throw new ObjectError('a command is a JSON object')
    const { type: typeName, name, id, at, ...fields } = command
    const type = this.#type(typeName)
    const object = qualified({ type: type.name, name: checkName('the name', name), space })
    // A replica that relayed one would be putting its own word behind it.
    if (fields.op === 'endorse') throw new ObjectError('only replicas endorse')
    if (at !== undefined && type.kind !== 'stamped') throw new ObjectError(`a ${type.name} takes no "at"`)
    // Or else a replica could replay it, to a new effect.
    if (space !== undefined && type.kind === 'stamped' && at === undefined)
      throw new ObjectError(`in a space, a write to a ${type.name} needs "at"`)
    if (space !== undefined && type.kind === 'counted' && id === undefined)
      throw new ObjectError(`in a space, an update of a ${type.name} needs an "id"`)
    return {
      object,
      type,
      operation: refusing(() => type.parse(fields, object, (owned) => this.signatures.check(object, owned))),
      id: id === undefined ? undefined : checkName('the id', id),
      clock: at === undefined ? undefined : rankOf(parseFields(cut, { at }).at),
    }
  }

  /** Throws an `ObjectError` unless the space's key stands behind every command. */
  open(envelope: Fields): Opened {
    return openEnvelope(envelope, this.realm.id, this.signatures)
  }

  /**
   * Decided commands, with each envelope's in its place, or `null` if it does not count. Given `isWanted`, it leaves out
   * those on other names, which are qualified ones.
   */
  *unpack(
    commands: readonly unknown[],
    { epoch = 0 }: Endorser,
    isWanted?: (name: string) => boolean,
  ): Generator {
    for (const command of commands) {
      const isAbout = (each: unknown, space?: unknown): boolean =>
        !isWanted ||
        (isRecord(each) &&
          typeof each.name === 'string' &&
          isWanted(qualifiedName(each.name, typeof space === 'string' ? space : undefined)))
      if (!isEnvelope(command)) {
        if (isAbout(command)) yield command
        continue
      }
      const { space, commands: inside } = command
      if (isWanted && !(Array.isArray(inside) && inside.some((each) => isAbout(each, space)))) continue
      const opened = unlessRefused(() => this.open(command))
      if (!opened || opened.lastEpoch < epoch) yield null
      else yield* opened.commands.filter((each) => isAbout(each.command, space))
    }
  }

  /** Verifies the signatures in a command, one to a step. The outcomes are remembered for when it is applied. */
  *verify(given: unknown): Generator<undefined, void> {
    for (const each of this.unpack([given], { replica: 0 })) {
      const { command } = partsOf(each)
      if (isRecord(command) && 'signature' in command) yield void unlessRefused(() => this.check(each))
    }
  }

  /** Sets a row of an export. One that the first release wrote has no histories of accounts. */
  restore(rows: Rows, [key, text]: Row): void {
    rows.set(key, text)
    if (!key.startsWith(`${ledger.name}\n`)) return
    const [type = '', name = '', table] = key.split('\n', 3)
    if (table === 'applied') record(new Tables(rows, { type, name }), JSON.parse(text) as Json)
  }

  /**
   * Adds a decided command to the set that `rows` reflects, and returns the object that it is about. A malformed
   * command is skipped, and gives undefined.
   *
   * The order does not matter, with one exception: where a replica repeats a stamped write that has an id and no `at`,
   * its first copy must be applied first. What the command releases may be left for `resume`.
   */
  apply(rows: Rows, given: unknown, origin: Origin): ObjectName | undefined {
    const { space, command } = partsOf(given)
    try {
      return isEndorsement(given)
        ? this.#endorse(rows, given, origin)
        : this.#apply(rows, this.check(given), origin)
    } catch (error) {
      if (!(error instanceof ObjectError)) throw error
      if (!builtInTypes.some(({ name }) => isRecord(command) && name === command.type))
        keep(rows, command, space)
      return error instanceof JoinError ? error.object : undefined
    }
  }

  /** Tries the commands again that a user's type could not apply, since its module may have been mended. */
  *retryKept(rows: Rows): Generator<undefined, void> {
    for (const kept of keptIn(rows)) {
      if (kept) mend(rows, kept)
      yield
    }
    for (const kept of keptIn(rows)) {
      if (kept) rows.set(kept.key, undefined)
      if (kept) this.apply(rows, kept.command, { replica: 0, clock: 0 })
      yield
    }
  }

  /** Does one bounded step of the work that commands have released, and gives its object. Nothing means that none is left. */
  resume(rows: Rows): ObjectName | undefined {
    const backlog = new Backlog(rows)
    const task = backlog.shift()
    if (!task) return undefined
    if ('digest' in task) this.#countOffered(rows, task, task.digest)
    else
      this.#type(task.type).resume?.(new Tables(rows, task), task.owner, (owner) =>
        backlog.push(task, { owner }),
      )
    return task
  }

  /** Whether `resume` has work left on the object, or on any. Until it has none, the rows are not yet a value. */
  isResuming(rows: Rows, object?: ObjectName): boolean {
    return new Backlog(rows).has(object)
  }

  /** Whether an operation would have to wait behind more of its owner's than a replica admits. */
  isTooEarly(rows: Rows, { object, operation: { slot } }: CheckedCommand): boolean {
    const [owner, seq] = slot?.split('/') ?? []
    if (owner === undefined || Number(seq) <= objectLimits.numbersAhead) return false
    return (
      Number(seq) > (this.show(rows, object, TURN_PREFIX + owner) as Turn).seq + objectLimits.numbersAhead
    )
  }

  /** Throws an `ObjectError` unless this can be read. Gives the key in canonical form. */
  checkRead(object: ObjectName, key?: unknown): Json | undefined {
    const type = this.#type(object.type)
    checkName('the name', object.name)
    if (key === undefined) return undefined
    const parsed = refusing(() => parseJson(key))
    if (!type.part) throw new ObjectError(`a ${type.name} has no keys or members`)
    this.show(NO_ROWS, object, parsed)
    return parsed
  }

  /** The value, or one key or member of it. Throws an `ObjectError` if it has none, because a user's type failed on it. */
  show(rows: Rows, object: ObjectName, key?: Json): Shown {
    const type = this.#type(object.type)
    const tables = new Tables(rows, object)
    type.checkIntact?.(tables)
    const shown = tables.open('value')
    return key === undefined ? type.value(shown, tables) : (type.part?.(shown, key, tables) ?? null)
  }

  /** Throws an `ObjectError` unless the object has entries. */
  listingOf(rows: Rows, object: ObjectName): Listing {
    const type = this.#type(object.type)
    if (!type.listing) throw new ObjectError(`a ${type.name} has no entries; read or watch it whole`)
    type.checkIntact?.(new Tables(rows, object))
    return type.listing
  }

  /** The keys of the object's entries that a command on it, which `rows` reflect, may have changed. */
  touchedBy(
    rows: Rows,
    object: ObjectName,
    command: unknown,
    known: ReadonlySet<string>,
  ): Iterable<string> | 'all' {
    const tables = new Tables(rows, object)
    const body = unlessRefused(() => {
      if (isEndorsement(command)) {
        const { type, digest } = command
        return type === object.type && typeof digest === 'string'
          ? tables.open('offered').get(digest)
          : undefined
      }
      const checked = this.check(command)
      return checked.type.name === object.type ? checked.operation.body : undefined
    })
    return body === undefined ? [] : (this.listingOf(rows, object).touches?.(body, tables, known) ?? 'all')
  }

  #type(name: unknown): ObjectType {
    const type = this.#types.get(typeof name === 'string' ? name : '')
    if (type) return type
    throw new ObjectError(
      `there is no type ${quote(typeof name === 'string' ? name : '')}; the types are ${this.typeNames.join(', ')}`,
    )
  }

  #apply(rows: Rows, command: CheckedCommand, origin: Origin): ObjectName {
    const { object, operation, clock = origin.clock } = command
    // A stamp from the future would freeze the key. One from the past only makes its own write lose.
    if (clock > origin.clock) throw new ObjectError('the stamp is of a cut that was not decided yet')
    const tables = new Tables(rows, object)
    if (operation.slot !== undefined)
      this.#endorsements(rows, object).offer(operation.slot, operation.body, origin.epoch)
    else if (isFirstCopy(tables, command, origin))
      this.#count(rows, object, operation.body, [this.realm.era, clock])
    return object
  }

  #endorse(rows: Rows, { type, name, ...fields }: Fields, origin: Origin): ObjectName {
    checkName('the name', typeof name === 'string' ? bareName(name) : name)
    const object = { type: this.#type(type).name, name: String(name) }
    const { digest, epoch } = parseFields(endorsement, fields)
    // One that was sealed again in a later epoch is stale.
    if (epoch === (origin.epoch ?? 0)) this.#endorsements(rows, object).endorse(digest, origin)
    return object
  }

  #endorsements(rows: Rows, object: ObjectName): Endorsements {
    // A batch of short endorsements must not cost the copying of as many long operations.
    const count = (digest: string, isLong: boolean): void =>
      isLong ? new Backlog(rows).push(object, { digest }) : this.#countOffered(rows, object, digest)
    return new Endorsements(rows, object, this.realm, count, this.#type(object.type).voidOf)
  }

  #countOffered(rows: Rows, object: ObjectName, digest: string): void {
    this.#count(rows, object, offeredBody(new Tables(rows, object), digest), [this.realm.era, 0])
  }

  /** The first owner released goes on at once, since that is all that an operation in its turn needs. */
  #count(rows: Rows, object: ObjectName, body: Json, stamp: Stamp): void {
    const [type, tables] = [this.#type(object.type), new Tables(rows, object)]
    const released: string[] = []
    const release = (owner: string): void => void released.push(owner)
    type.apply(tables, body, stamp, release)
    const first = released.pop()
    if (first !== undefined) type.resume?.(tables, first, release)
    for (const owner of released) new Backlog(rows).push(object, { owner })
  }
}

/** The operation is part of a command's identity, so that taking someone's id cannot suppress their command. */
function isFirstCopy(
  tables: Tables,
  { type, operation, id, clock }: CheckedCommand,
  origin: Origin,
): boolean {
  if (id === undefined || type.kind === 'idempotent' || clock !== undefined) return true
  // Each replica gives a write its own stamp, and choosing among them would depend on the order.
  const scope = type.kind === 'stamped' ? origin.replica : null
  const identity = digestOf([id, scope, operation.body])
  const seen = tables.open<1>('seen')
  if (seen.has(identity)) return false
  seen.set(identity, 1)
  return true
}
