// The machines of one run, in their world.
import { digestOf, everyPeer } from '#core'
import type { EpochChain } from '#evidence/epochs/index'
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
  /** The longest that any correct replica has had. */
  chain = this.firstChain
  /** The liars, and those whose journals are damaged. */
  readonly #faulty = new Set(liarsIn(this.spec))

  static async of(spec: StoreCase): Promise<Cluster> {
    const cluster = new Cluster(spec)
    for (const self of everyPeer(cluster.everyone.length))
      cluster.machines.push(await Machine.of(cluster, self, (chain) => cluster.#follow(chain)))
    return cluster
  }

  /** The correct members of the latest epoch. */
  get correct(): Machine[] {
    return this.machines.filter(({ isCorrect, name }) => isCorrect && this.chain.isMember(name))
  }

  /** A journal survives one flipped bit, and history survives at all only if at most f replicas lose or withhold it. */
  mayDamageJournal(replica: number): boolean {
    if (this.#faulty.has(replica) || this.#faulty.size >= this.spec.faults) return false
    this.#faulty.add(replica)
    this.damaged.add(replica)
    return true
  }

  #follow(chain: EpochChain): void {
    const { findings, spec } = this
    for (const { epoch, cut, changes } of chain.certificates) {
      const known = this.chain.certificates[epoch]
      if (known && digestOf([known.cut, known.changes]) !== digestOf([cut, changes]))
        findings.violate('agreement', `epoch ${epoch} has ended in two ways`)
      if (known) continue
      findings.note(`epoch ${epoch} has ended at cut ${cut.map(({ height }) => height).join()}`)
      findings.reach('a change of members')
      this.readings.accepted(cut)
      if (changes.length === 0) findings.violate('validity', `epoch ${epoch} ended with no change`)
      for (const name of changes.flatMap(({ remove }) => remove)) {
        const replica = this.everyone.findIndex((member) => member.name === name)
        if (spec.changes?.some(({ remove }) => remove.includes(replica))) continue
        findings.reach('a liar replaced by a spare')
        if (!liarsIn(spec).includes(replica))
          findings.violate('accuracy', `${name} was removed, though nobody asked`)
      }
    }
    if (chain.current.number > this.chain.current.number) this.chain = chain
  }
}
