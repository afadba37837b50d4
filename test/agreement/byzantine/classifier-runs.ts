import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { maxFaults } from '#core'
import { Random } from '#lattice'
import { expectHolds, peersWith } from '../../kit/index.js'

/**
 * Plain jitter lets every peer see nearly everything, and all go the same way down the tree. Making a few deliveries
 * very late, each for one peer, starts the peers on different values and splits them.
 */
function lateDeliveries(seed) {
  const random = new Random(seed, 'late deliveries')
  const delays = new Map()
  return ({ to, message }) => {
    if (message?.phase !== 'ready' || message.type === 'report') return undefined
    const delivery = `${to}/${message.type}/${message.origin}/${message.payload.group}`
    if (!delays.has(delivery)) delays.set(delivery, random.next() < 0.25 ? random.int(20, 200) : 1)
    return delays.get(delivery)
  }
}

/** Declares a test that a classifier survives each of its attacks, and that the runs reach all its rare paths. */
export function survivesAttacksOnEveryPath(id, n) {
  test(`${id} survives its targeted attacks`, async () => {
    const { default: protocol } = await catalogue[id]()
    const reached = new Set()
    for (const [seed, { name }] of protocol.attacks.entries()) {
      const peers = peersWith(n, maxFaults(protocol, n), name)
      const network = { delay: 1, jitter: 3, reorder: true, scheduler: lateDeliveries(seed + 1) }
      const { recorder } = await expectHolds(
        { protocol: id, seed: seed + 1, peers, network },
        { fidelity: 'trusting' },
      )
      for (const path of Object.keys(recorder.meter.paths)) reached.add(path)
    }
    expect([...reached].sort()).toEqual(protocol.paths.toSorted())
  })
}

/** Declares a single run, for a size at which the whole matrix takes too long. */
export function holdsOnce(id, n, f) {
  test(`${id} holds with f = ${f}, one silent and the rest equivocating`, async () => {
    const peers = peersWith(n, f, 'equivocate', (k) => k === n && { behavior: 'silent' })
    const network = { delay: 1, jitter: 20, reorder: true }
    await expectHolds({ protocol: id, faults: f, peers, network }, { fidelity: 'trusting' })
  })
}
