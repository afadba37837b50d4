// Operations that only their owner may make. The owner is a plain or a forward-secure key, which no replica holds.
import {
  concatBytes,
  ed25519Verifier,
  forwardSecureVerifier,
  fromHex,
  sha256,
  type Signer,
  toHex,
} from '#crypto'
import { type Json, parseJson } from '#lattice'
import * as v from 'valibot'
import { positive, publicKey } from './fields.js'
import { objectLimits } from './limits.js'
import { qualified } from './names.js'
import { ObjectError, type ObjectName, type Owned } from './object-type.js'

const utf8 = new TextEncoder()

export function digestOf(value: Json): string {
  return toHex(sha256(utf8.encode(JSON.stringify(value))))
}

/** The fields of every owned operation. Each owner numbers its operations on an object from 1. */
export const ownedFields = {
  owner: publicKey,
  seq: positive,
  /** Of a forward-secure key that has evolved. */
  period: v.exactOptional(positive),
  signature: v.pipe(
    v.string(),
    v.regex(
      /^(?:[0-9a-f]{64}){2,64}$/,
      'expected a signature: 128 lower-case hex digits, or 64 more for each node of its path',
    ),
  ),
}

/** Tells two calls apart that are otherwise equal. */
export const nonce = v.pipe(v.string(), v.regex(/^[0-9a-f]{32}$/, 'expected 32 lower-case hex digits'))

type Unsigned = Readonly<Record<string, Json>>

function signedBytes(realmId: string, object: ObjectName, operation: Unsigned): Uint8Array {
  const { type, name } = qualified(object)
  return utf8.encode(JSON.stringify(['hasse/owner/1', realmId, type, name, parseJson(operation)]))
}

/** Adds `owner` and `signature` to an operation that has its `op` and `seq`. */
export function signOperation(
  key: Signer,
  realmId: string,
  object: ObjectName,
  operation: Unsigned,
): Unsigned {
  const owned = { ...operation, owner: toHex(key.publicKey), ...(key.period > 0 && { period: key.period }) }
  return { ...owned, signature: toHex(key.sign(signedBytes(realmId, object, owned))) }
}

/** Checks owners' signatures, and remembers the outcomes: a replica meets each when it admits, vouches and applies. */
export class OwnerSignatures {
  /** How many it has had to verify. */
  verified = 0
  /** The newer half, and the older. */
  #outcomes = [new Map<string, boolean>(), new Map<string, boolean>()] as const

  constructor(private readonly realmId: string) {}

  /** Throws unless the owner signed the operation for this object. */
  check(object: ObjectName, { signature, ...operation }: Owned): void {
    if (
      !this.holds(signedBytes(this.realmId, object, operation), signature, operation.owner, operation.period)
    )
      throw new ObjectError("the signature is not the owner's, for this operation, object and cluster")
  }

  /** The bytes must name the key and the period, since the outcome is remembered by them. */
  holds(bytes: Uint8Array, signature: string, owner: string, period = 0): boolean {
    const id = toHex(sha256(concatBytes(bytes, utf8.encode(signature))))
    const [newer, older] = this.#outcomes
    const holds = newer.get(id) ?? older.get(id) ?? this.#verify(bytes, signature, owner, period)
    if (newer.set(id, holds).size >= objectLimits.signatures / 2) this.#outcomes = [new Map(), newer]
    return holds
  }

  /**
   * A signature's length gives the kind and depth of its key. To claim another depth is no way in: that takes a preimage
   * of a hash, or the secret key of one.
   */
  #verify(bytes: Uint8Array, signature: string, owner: string, period: number): boolean {
    this.verified++
    const depth = signature.length / 64 - 3
    const verifier =
      depth < 0 ? ed25519Verifier(fromHex(owner)) : forwardSecureVerifier(fromHex(owner), depth)
    return verifier.verify(bytes, fromHex(signature), period)
  }
}
