// Operations that only their owner may make. The owner is a plain or a forward-secure key, which no replica holds.
import { ed25519Verifier, forwardSecureVerifier, fromHex, sha256, type Signer, toHex } from '#crypto'
import { type Json, parseJson } from '#lattice'
import * as v from 'valibot'
import { positive, publicKey } from './fields.js'
import { ObjectError, type ObjectName } from './object-type.js'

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

function signedBytes(realmId: string, { type, name }: ObjectName, operation: Unsigned): Uint8Array {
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

type Signed = Unsigned & { readonly owner: string; readonly period?: number; readonly signature: string }

/**
 * Throws unless the owner signed the operation for this object. A signature's length gives the kind and depth of its
 * key. To claim another depth is no way in: that takes a preimage of a hash, or the secret key of one.
 */
export function checkOwner(realmId: string, object: ObjectName, { signature, ...operation }: Signed): void {
  const key = fromHex(operation.owner)
  const depth = signature.length / 64 - 3
  const verifier = depth < 0 ? ed25519Verifier(key) : forwardSecureVerifier(key, depth)
  if (!verifier.verify(signedBytes(realmId, object, operation), fromHex(signature), operation.period ?? 0)) {
    throw new ObjectError("the signature is not the owner's, for this operation, object and cluster")
  }
}
