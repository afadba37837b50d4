// Prints what a forward-secure check costs against a plain Ed25519 one. Run `npm run build` first.
import { randomBytes } from 'node:crypto'
import { cpus } from 'node:os'
import {
  defaultBackend,
  ed25519Signer,
  ed25519Verifier,
  ForwardSecureKey,
  forwardSecureVerifier,
} from '#crypto'
import { median } from './markdown.js'

const depths = [6, 12, 16]
const rounds = 31
const messages = Array.from({ length: 200 }, () => randomBytes(100))

/** Returns a function that checks a signature on every message, and gives the microseconds of CPU for one. */
function timer(key, verifierFor) {
  const signatures = messages.map((message) => key.sign(message))
  return () => {
    const start = process.cpuUsage()
    for (const [i, message] of messages.entries()) {
      if (!verifierFor().verify(message, signatures[i], key.period))
        throw new Error('a valid signature was refused')
    }
    const { user, system } = process.cpuUsage(start)
    return (user + system) / messages.length
  }
}

function measure(depth) {
  const plainKey = ed25519Signer(randomBytes(32))
  const plain = ed25519Verifier(plainKey.publicKey)
  const key = ForwardSecureKey.generate(randomBytes(32), depth)
  key.evolve(5)
  const cached = forwardSecureVerifier(key.publicKey, depth)
  const timers = [
    timer(plainKey, () => plain),
    timer(key, () => cached),
    timer(key, () => forwardSecureVerifier(key.publicKey, depth)),
  ]
  // The three take turns, so that a change in the machine's load touches them alike. The first round warms up.
  const samples = Array.from({ length: rounds + 1 }, () => timers.map((time) => time())).slice(1)
  const medianOf = (pick, digits) => Number(median(samples.map(pick)).toFixed(digits))
  return {
    'plain µs': medianOf(([plain]) => plain, 1),
    'cached µs': medianOf(([, cached]) => cached, 1),
    'uncached µs': medianOf(([, , uncached]) => uncached, 1),
    'cached / plain': medianOf(([plain, cached]) => cached / plain, 2),
  }
}

console.log(
  `Node ${process.versions.node}, ${defaultBackend().name}, ${cpus()[0]?.model ?? 'unknown processor'}`,
)
console.log(`CPU time of one check: medians of ${rounds} rounds of ${messages.length} messages of 100 bytes`)
const results = depths.map(measure)
console.table(Object.fromEntries(results.map((result, i) => [`depth ${depths[i]}`, result])))
