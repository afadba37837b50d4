import { type Actor, type Identity, Peer, type PeerId, type Port } from '#core'
import { Random } from '#lattice'
import { Layer } from './layer.js'
import type { Fault } from './resolve.js'

export interface Coalition {
  readonly seed: number
  /** Every peer that lies. */
  readonly liars: readonly PeerId[]
}

/**
 * A peer inside its behaviours. What it sends passes through them in order, and what it receives in reverse.
 * They are given this peer's identity alone, so none can sign for another.
 */
export function corrupt(
  identity: Identity,
  faults: readonly Fault[],
  coalition: Coalition,
  port: Port,
  peerOn: (port: Port) => Actor = (inner) => new Peer(identity, inner),
): Actor {
  const fault = faults.at(-1)
  if (fault === undefined) return peerOn(port)
  return new Layer({
    identity,
    fault,
    accomplices: coalition.liars.filter((liar) => liar !== identity.self),
    random: new Random(coalition.seed, 'behavior', identity.self, faults.length),
    agreed: (label) => new Random(coalition.seed, 'agreed', label),
    port,
    inner: (innerPort) => corrupt(identity, faults.slice(0, -1), coalition, innerPort, peerOn),
  })
}
