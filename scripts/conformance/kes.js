// The keys and signatures that Cardano's implementation of the sum composition publishes.
import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { equalBytes, ForwardSecureKey, forwardSecureVerifier, fromHex } from '#crypto'

// The misspelling is part of the published seed.
const SEED = new TextEncoder().encode('test string of 32 byte of lenght')
const MESSAGE = new TextEncoder().encode('test message')
const PUBLIC_KEY = fromHex('9b527f5907bd9ba20956d5b1db91d679b666b0c7e4c3a336eb6165ac58f99501')

function keyAt(depth, period) {
  const key = ForwardSecureKey.generate(SEED, depth)
  key.evolve(period)
  return key
}

const secret = (depth, period) => (published) => {
  const key = keyAt(depth, period)
  const loaded = ForwardSecureKey.fromBytes(published, depth, period)
  return equalBytes(key.toBytes(), published) && equalBytes(loaded.publicKey, key.publicKey)
}

const signature = (period) => (published, form) => {
  const key = keyAt(6, period)
  return (
    equalBytes(form === 'sum' ? key.signSum(MESSAGE) : key.sign(MESSAGE), published) &&
    forwardSecureVerifier(PUBLIC_KEY, 6, form).verify(MESSAGE, published, period)
  )
}

const checks = {
  key0: secret(0, 0),
  key1: secret(1, 0),
  key6: secret(6, 0),
  key6update1: secret(6, 1),
  key6update5: secret(6, 5),
  key6Sig: signature(0),
  key6Sig5: signature(5),
}

export default async function kes(vectorsDir) {
  const results = []
  for (const [form, prefix] of Object.entries({ sum: '', compact: 'compact' })) {
    for (const [name, check] of Object.entries(checks)) {
      const file = `${prefix}${name}.bin`
      results.push({ name: `kes ${file}`, ok: check(await readFile(join(vectorsDir, 'kes', file)), form) })
    }
  }
  return results
}
