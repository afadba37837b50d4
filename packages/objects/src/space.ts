// A space is named by a public key. Its commands come in envelopes, signed by that key or by a delegate whom it has granted
// a prefix of names. Whether one counts depends on the envelope and its epoch alone, and so not on the order.
import { type Signer, toHex } from '#crypto'
import { isList, isRecord, quote } from '#lattice'
import * as v from 'valibot'
import { natural, parseFields, publicKey } from './fields.js'
import { objectLimits } from './limits.js'
import { type Fields, ObjectError } from './object-type.js'
import { ownedFields, type OwnerSignatures } from './owner.js'

const utf8 = new TextEncoder()
const signed = { period: ownedFields.period, signature: ownedFields.signature }

const grantSchema = v.strictObject({
  to: publicKey,
  prefix: v.pipe(v.string(), v.maxLength(objectLimits.nameLength, 'too long for a name')),
  lastEpoch: natural,
  ...signed,
})

const envelopeSchema = v.strictObject({
  space: publicKey,
  commands: v.pipe(
    v.custom<readonly unknown[]>(isList, 'expected a list'),
    v.check(
      ({ length }) => length > 0 && length <= objectLimits.envelopeCommands,
      `expected 1 to ${objectLimits.envelopeCommands} commands`,
    ),
  ),
  grant: v.exactOptional(grantSchema),
  ...signed,
})

/** Lets the key `to` write the objects whose names start with `prefix`, until the epoch `lastEpoch` ends. */
export type Grant = Readonly<v.InferOutput<typeof grantSchema>>
export type Envelope = Readonly<v.InferOutput<typeof envelopeSchema>>
type Terms = Pick<Grant, 'to' | 'prefix' | 'lastEpoch'>

/** Whoever made the command may not write there. */
export class ForbiddenError extends ObjectError {}

/** A command out of a sound envelope. No JSON can pass for one. */
export class Authorized {
  constructor(
    readonly space: string,
    readonly command: Fields,
  ) {}
}

/** Any other command of a caller's has a type. */
export function isEnvelope(command: unknown): command is Fields {
  return isRecord(command) && !('type' in command) && 'space' in command
}

function grantBytes(realm: string, space: string, period: number, terms: Terms): Uint8Array {
  const { to, prefix, lastEpoch } = terms
  return utf8.encode(JSON.stringify(['hasse/grant/1', realm, space, period, to, prefix, lastEpoch]))
}

function envelopeBytes(
  realm: string,
  space: string,
  signer: string,
  period: number,
  commands: unknown,
): Uint8Array {
  return utf8.encode(JSON.stringify(['hasse/space/1', realm, space, signer, period, commands]))
}

function signatureOf(key: Signer, bytes: Uint8Array): Pick<Grant, 'period' | 'signature'> {
  return { ...(key.period > 0 && { period: key.period }), signature: toHex(key.sign(bytes)) }
}

/** `key` is the space's own. */
export function signGrant(key: Signer, cluster: string, { to, prefix, lastEpoch }: Terms): Grant {
  const terms = { to, prefix, lastEpoch }
  const bytes = grantBytes(cluster, toHex(key.publicKey), key.period, terms)
  return parseFields(grantSchema, { ...terms, ...signatureOf(key, bytes) })
}

/** Without a grant, `key` is the space's own. */
export function signCommands(
  key: Signer,
  cluster: string,
  space: string,
  commands: readonly object[],
  grant?: Grant,
): Envelope {
  const bytes = envelopeBytes(cluster, space, toHex(key.publicKey), key.period, commands)
  return { space, commands, ...(grant && { grant }), ...signatureOf(key, bytes) }
}

/** Writing out a deeper value could overflow the stack at one replica and not at another. */
function nestsWithin(value: unknown, depth: number): boolean {
  if (typeof value !== 'object' || value === null) return true
  return depth > 0 && Object.values(value).every((part) => nestsWithin(part, depth - 1))
}

export interface Opened {
  readonly commands: readonly Authorized[]
  readonly lastEpoch: number
}

/** Throws an `ObjectError` unless the space's key stands behind every command. */
export function openEnvelope(given: Fields, realm: string, signatures: OwnerSignatures): Opened {
  if (!('signature' in given))
    throw new ForbiddenError('a write in a space needs the signature of its key, or of a delegate')
  const { space, commands, grant, period = 0, signature } = parseFields(envelopeSchema, given)
  if (!commands.every(isRecord) || !nestsWithin(commands, objectLimits.envelopeDepth))
    throw new ObjectError(`commands are JSON objects, within ${objectLimits.envelopeDepth} levels`)
  if (commands.filter((command) => 'signature' in command).length > objectLimits.envelopeSignatures)
    throw new ObjectError(`an envelope holds at most ${objectLimits.envelopeSignatures} owned operations`)
  if (grant) {
    const { period: granted = 0, prefix } = grant
    if (!signatures.holds(grantBytes(realm, space, granted, grant), grant.signature, space, granted))
      throw new ForbiddenError('the grant is not signed by the space’s key, for this cluster')
    if (!commands.every(({ name }) => typeof name === 'string' && name.startsWith(prefix)))
      throw new ForbiddenError(`the grant covers only the names that start with ${quote(prefix)}`)
  }
  const signer = grant?.to ?? space
  if (!signatures.holds(envelopeBytes(realm, space, signer, period, commands), signature, signer, period))
    throw new ForbiddenError(
      `the signature is not the ${grant ? 'delegate' : 'space'}’s, for these commands and this cluster`,
    )
  return {
    commands: commands.map((command) => new Authorized(space, command)),
    lastEpoch: grant?.lastEpoch ?? Infinity,
  }
}
