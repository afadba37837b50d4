import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js'
import { nodeCrypto } from './platform.js'

export function toHex(bytes: Uint8Array): string {
  return nodeCrypto ? Buffer.from(bytes).toString('hex') : bytesToHex(bytes)
}

/** Reads hex in either case. Throws a `RangeError`, which never quotes the text: it may be a secret. */
export function fromHex(text: string): Uint8Array {
  if (text.length % 2 !== 0) throw new RangeError(`hex needs an even number of digits, found ${text.length}`)
  const stray = text.search(/[^0-9a-fA-F]/)
  if (stray >= 0) throw new RangeError(`character ${stray + 1} is not a hex digit`)
  return hexToBytes(text)
}

/** May stop at the first difference, so it is for public data only. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  if (a.length !== b.length) return false
  // Every decoded message is compared with its encoding, and on a large one the loop is slow.
  if (nodeCrypto && a.length > 1024) return Buffer.compare(a, b) === 0
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false
  return true
}

export function concatBytes(...parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0))
  let offset = 0
  for (const part of parts) {
    whole.set(part, offset)
    offset += part.length
  }
  return whole
}
