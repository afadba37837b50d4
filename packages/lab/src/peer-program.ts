// The program of one peer's process on the mesh. Its secret key is made here, and never leaves this machine.
import { Corruptible } from '#adversary'
import { itemAt, Network, Packet, Reader } from '#core'
import { toHex } from '#crypto'
import { Random } from '#lattice'
import type { Account } from '#mesh/processes/control'
import { servePeer } from '#node/serve'
import { clusterOf, rosterOf, signerOf } from './keys.js'
import type { PeerSetup } from './peer-setup.js'
import { resolveScenario } from './scenario/resolve.js'

/** Tells of each step whether the restart is due after it. */
function watchFor(
  { after, on, skip = 0 }: NonNullable<PeerSetup['trigger']>,
  reader: Reader,
): (step: readonly Account[], saves: number) => boolean {
  let [effects, left] = [0, skip]
  const nameOf = (account: Account): string | undefined => {
    if (account.type === 'send') return reader.messageIn(Packet.fromBytes(account.bytes))?.type
    return account.type === 'reach'
      ? account.path
      : account.type === 'decide' || account.type === 'respond'
        ? account.type
        : undefined
  }
  return (step, saves) => {
    effects += saves + step.filter(({ type }) => type === 'send').length
    return after === undefined
      ? step.some((account) => nameOf(account) === on) && left-- === 0
      : effects > after
  }
}

void servePeer(async ({ setup, base }, secret) => {
  const { scenario, cluster, liars, mayHang, open, life, trigger } = setup as PeerSetup
  const plan = await resolveScenario(scenario, { open, base })
  const signer = signerOf(plan, secret)
  return {
    publicKey: toHex(signer.publicKey),
    mayHang,
    isDurable: plan.protocol.durable === true || plan.restarts.length > 0,
    join(self, publicKeys) {
      const { seed, peers } = plan
      const { inputs, faults } = itemAt(peers, self)
      const reader = new Reader(clusterOf(plan, rosterOf(plan, cluster, publicKeys)))
      let actor: Corruptible | undefined
      return {
        inputs,
        network: new Network(plan.conditions(liars), peers.length, new Random(seed, 'network', self)),
        actor: (port) =>
          (actor = new Corruptible(
            { self, signer, reader, randomSeed: `${seed}/${life}` },
            faults,
            { seed, liars },
            port,
          )),
        messageOf: (packet) => reader.messageIn(packet),
        endsAfter: trigger && watchFor(trigger, reader),
        async corrupt(order) {
          const changed = await resolveScenario((order.setup as PeerSetup).scenario, {
            open,
            base: order.base,
          })
          return () => actor?.become(itemAt(changed.peers, self).faults, { seed, liars: order.liars })
        },
      }
    },
  }
})
