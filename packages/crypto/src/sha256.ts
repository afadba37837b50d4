import { sha256 as nobleSha256 } from '@noble/hashes/sha2.js'
import { nodeCrypto } from './platform.js'

export function sha256(bytes: Uint8Array): Uint8Array {
  return nodeCrypto ? new Uint8Array(nodeCrypto.hash('sha256', bytes, 'buffer')) : nobleSha256(bytes)
}

/** For bytes that come in pieces. */
export function sha256Stream(): { update(bytes: Uint8Array): unknown; digest(): Uint8Array } {
  return nodeCrypto ? nodeCrypto.createHash('sha256') : nobleSha256.create()
}
