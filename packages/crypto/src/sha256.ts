import { sha256 as nobleSha256 } from '@noble/hashes/sha2.js'
import { nodeCrypto } from './platform.js'

export function sha256(bytes: Uint8Array): Uint8Array {
  return nodeCrypto ? new Uint8Array(nodeCrypto.hash('sha256', bytes, 'buffer')) : nobleSha256(bytes)
}
