import { corrupt } from '#adversary'
import { type Actor, itemAt, type PeerId, type Port, type Reader } from '#core'
import type { Signer } from '#crypto'
import { liarsOf, type Plan } from './plan.js'

/** Makes a plan's peers, each inside its behaviours, for a run that has them all in one process. */
export function actorsOf(
  plan: Plan,
  signers: readonly Signer[],
  reader: Reader,
): (self: PeerId, port: Port) => Actor {
  const coalition = { seed: plan.seed, liars: liarsOf(plan) }
  const lives: number[] = []
  return (self, port) => {
    const life = (lives[self] = (lives[self] ?? -1) + 1)
    const identity = { self, signer: itemAt(signers, self), reader, randomSeed: `${plan.seed}/${life}` }
    return corrupt(identity, itemAt(plan.peers, self).faults, coalition, port)
  }
}
