// Fields are checked by hand because a schema library's messages quote the input, and this input is secret.
import { fromHex, toHex } from './bytes.js'
import { Ed25519Key } from './ed25519.js'
import { ForwardSecureKey } from './forward-secure-key.js'
import { secretLength } from './key-tree.js'
import { MAX_KEY_DEPTH } from './limits.js'
import { sha256 } from './sha256.js'
import { KeyError } from './signer.js'

export type SecretKey = Ed25519Key | ForwardSecureKey

/** The JSON document that stores a secret key. Bytes are in hex. */
export type KeyFile = {
  readonly version: 1
  readonly publicKey: string
  readonly secretKey: string
  /** SHA-256 of the secret. It finds a damaged seed on loading rather than many periods later. */
  readonly checksum: string
} & (
  | { readonly scheme: 'ed25519' }
  | { readonly scheme: 'forward-secure'; readonly depth: number; readonly period: number }
)

export function keyToFile(key: SecretKey): KeyFile {
  const secret = key.toBytes()
  const bytes = { publicKey: toHex(key.publicKey), secretKey: toHex(secret), checksum: toHex(sha256(secret)) }
  secret.fill(0)
  return key instanceof ForwardSecureKey
    ? { version: 1, scheme: 'forward-secure', depth: key.depth, period: key.period, ...bytes }
    : { version: 1, scheme: 'ed25519', ...bytes }
}

type Fields = Partial<Record<keyof KeyFile | 'depth' | 'period', unknown>>

function readSecret({ secretKey }: Fields): Uint8Array {
  const fits = typeof secretKey === 'string' && secretKey.length <= 2 * secretLength(MAX_KEY_DEPTH)
  if (!fits || !/^([0-9a-f]{2})+$/.test(secretKey)) {
    throw new KeyError("the key file's secretKey is not a key in lower-case hex")
  }
  return fromHex(secretKey)
}

function readKey({ scheme, depth, period }: Fields, secret: Uint8Array): SecretKey {
  if (scheme === 'ed25519') return new Ed25519Key(secret)
  if (scheme !== 'forward-secure')
    throw new KeyError("the key file's scheme must be ed25519 or forward-secure")
  if (typeof depth !== 'number' || typeof period !== 'number') {
    throw new KeyError('a forward-secure key file needs the numbers depth and period')
  }
  return ForwardSecureKey.fromBytes(secret, depth, period)
}

/** The key in a parsed key file. Throws a `KeyError` unless all its fields agree. */
export function keyFromFile(json: unknown): SecretKey {
  if (typeof json !== 'object' || json === null) throw new KeyError('a key file holds a JSON object')
  const fields: Fields = json
  if (typeof fields.version !== 'number')
    throw new KeyError('this is not a key file: it has no version number')
  if (fields.version !== 1)
    throw new KeyError(`the key file has version ${fields.version}; only 1 can be read`)
  const secret = readSecret(fields)
  try {
    if (fields.checksum !== toHex(sha256(secret)))
      throw new KeyError('the key file is damaged: its checksum is wrong')
    const key = readKey(fields, secret)
    if (fields.publicKey !== toHex(key.publicKey)) {
      throw new KeyError("the key file's publicKey does not belong to its secretKey")
    }
    return key
  } finally {
    secret.fill(0)
  }
}
