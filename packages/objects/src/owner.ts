// Operations that only their owner may make. The owner is an Ed25519 key, which no replica holds.
import { ed25519Verifier, fromHex, sha256, type Signer, toHex } from '#crypto'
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
  signature: v.pipe(v.string(), v.regex(/^[0-9a-f]{128}$/, 'expected 128 lower-case hex digits')),
}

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
  const owned = { ...operation, owner: toHex(key.publicKey) }
  return { ...owned, signature: toHex(key.sign(signedBytes(realmId, object, owned))) }
}

/** Throws unless the owner signed the operation for this object. */
export function checkOwner(
  realmId: string,
  object: ObjectName,
  { signature, ...operation }: Unsigned & { readonly owner: string; readonly signature: string },
): void {
  const verifier = ed25519Verifier(fromHex(operation.owner))
  if (!verifier.verify(signedBytes(realmId, object, operation), fromHex(signature), 0)) {
    throw new ObjectError("the signature is not the owner's, for this operation, object and cluster")
  }
}
