// The machines of one run, in their world.
import { everyPeer } from '#core'
import type { ObjectName } from '#objects'
import { liarsIn, type StoreCase } from './case.js'
import { storeSearchLimits } from './limits.js'
import { Machine } from './machine.js'
import { World } from './world.js'

export class Cluster extends World {
  readonly machines: Machine[] = []
  /** Those that any caller has named, by name. */
  readonly objects = new Map<string, ObjectName>()
  /** When the last mishap is over, and what it delayed has arrived. */
  readonly calm = Math.max(
    0,
    ...this.spec.mishaps.map(({ at, lasts }) => at + storeSearchLimits.ambushMs + 2 * lasts),
  )
  /** The liars, and those whose journals are damaged. */
  readonly #faulty = new Set(liarsIn(this.spec))

  static async of(spec: StoreCase): Promise<Cluster> {
    const cluster = new Cluster(spec)
    for (const self of everyPeer(spec.peers)) cluster.machines.push(await Machine.of(cluster, self))
    return cluster
  }

  get correct(): Machine[] {
    return this.machines.filter(({ isCorrect }) => isCorrect)
  }

  /** A journal survives one flipped bit, and history survives at all only if at most f replicas lose or withhold it. */
  mayDamageJournal(replica: number): boolean {
    if (this.#faulty.has(replica) || this.#faulty.size >= this.spec.faults) return false
    this.#faulty.add(replica)
    return true
  }
}
