import { test } from 'vitest'
import { expectHolds, holdsEverywhere, peersWith } from '../../kit/index.js'

/**
 * Declares the matrix for a protocol with n > 3f whose large runs are dear. From f = 3 it runs only the smallest n,
 * with f silent and with f equivocating peers, unless `HASSE_EXHAUSTIVE` is set.
 */
export function holdsUpToFiveFaults(id) {
  if (process.env.HASSE_EXHAUSTIVE === '1') return holdsEverywhere(id)
  holdsEverywhere(id, { maxF: 2 })
  for (const f of [3, 4, 5]) {
    test(`${id} holds with f = ${f}`, async () => {
      for (const behavior of ['silent', 'equivocate']) {
        const peers = peersWith(3 * f + 1, f, behavior)
        const network = { delay: 1, jitter: 20, reorder: true }
        await expectHolds({ protocol: id, faults: f, peers, network }, { fidelity: 'trusting' })
      }
    })
  }
}
