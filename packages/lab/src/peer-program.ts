// The program of one peer's process on the mesh. Its secret key is made here, and never leaves.
import { randomBytes } from 'node:crypto'
import { corrupt } from '#adversary'
import { itemAt, Network, Reader } from '#core'
import { toHex } from '#crypto'
import { Random } from '#lattice'
import { servePeer } from '#mesh'
import { clusterOf, rosterOf, signerOf } from './keys.js'
import type { PeerSetup } from './mesh-run.js'
import { resolveScenario } from './scenario/resolve.js'

void servePeer(async (setup) => {
  const { scenario, cluster, liars, mayHang, open } = setup as PeerSetup
  const plan = await resolveScenario(scenario, { open })
  const secret = randomBytes(32)
  const signer = signerOf(plan, secret)
  secret.fill(0)
  return {
    publicKey: toHex(signer.publicKey),
    mayHang,
    join(self, publicKeys) {
      const { seed, peers } = plan
      const { inputs, faults } = itemAt(peers, self)
      const reader = new Reader(clusterOf(plan, rosterOf(plan, cluster, publicKeys)))
      return {
        inputs,
        network: new Network(plan.conditions(liars), peers.length, new Random(seed, 'network', self)),
        actor: (port) =>
          corrupt({ self, signer, reader, randomSeed: `${seed}/0` }, faults, { seed, liars }, port),
        messageOf: (packet) => reader.messageIn(packet),
      }
    },
  }
})
