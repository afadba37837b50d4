import { expect, test } from 'vitest'
import { catalogue } from '#agreement'
import { maxFaults } from '#core'
import { Random } from '#lattice'
import { expectHolds, peersWith } from '../kit/index.js'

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
export function survivesItsAttacks(id, n, { seeds = 2 } = {}) {
  test(`${id} survives its targeted attacks`, async () => {
    const { default: protocol } = await catalogue[id]()
    const reached = new Set()
    let seed = 0
    for (const { name } of protocol.attacks) {
      for (let i = 0; i < seeds; i++) {
        const peers = peersWith(n, i === 0 ? maxFaults(protocol, n) : 1, name)
        const network = { delay: 1, jitter: 3, reorder: true, scheduler: lateDeliveries(++seed) }
        const { recorder } = await expectHolds(
          { protocol: id, seed, peers, network },
          { fidelity: 'trusting' },
        )
        for (const path of Object.keys(recorder.meter.paths)) reached.add(path)
      }
    }
    expect([...reached].sort()).toEqual(protocol.paths.toSorted())
  })
}
