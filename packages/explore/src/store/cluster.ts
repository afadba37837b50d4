// All that one run simulates, apart from its callers.
import { Configuration, everyPeer, IdealSignatures, itemAt, type Roster } from '#core'
import { fromHex, type Signer, type Verifier } from '#crypto'
import { Random } from '#lattice'
import type { ObjectName } from '#objects'
import { Links, Timeline } from '#sim'
import { liarsIn, type StoreCase } from './case.js'
import { Findings } from './findings.js'
import { Machine } from './machine.js'
import { Meter } from './meter.js'
import { calmAfter } from './mishaps.js'
import { Readings } from './readings.js'
import { rosterOf } from './roster.js'

export class Cluster {
  readonly timeline = new Timeline()
  readonly findings = new Findings(this.timeline)
  readonly meter = new Meter(this.timeline)
  readonly readings = new Readings(this.findings)
  /** Those that any caller has named, by name. */
  readonly objects = new Map<string, ObjectName>()
  readonly machines: Machine[] = []
  readonly roster: Roster
  readonly configuration: Configuration
  readonly verifiers: readonly Verifier[]
  readonly links: Links
  /** When the last mishap is over. */
  readonly calm: number
  readonly signatures = new IdealSignatures('store')
  /** The liars, and those whose journals are damaged. */
  readonly #faulty: Set<number>

  private constructor(readonly spec: StoreCase) {
    const { peers, faults, seed, mishaps } = spec
    this.roster = rosterOf(peers, faults)
    this.configuration = Configuration.first(peers, faults)
    this.links = new Links(this.timeline, peers, spec, new Random(seed, 'links'))
    this.calm = calmAfter(mishaps)
    this.#faulty = new Set(liarsIn(spec))
    this.verifiers = everyPeer(peers).map((peer) => {
      const verifier = this.signatures.verifier(peer)
      return { verify: (...signed) => this.meter.signature(() => verifier.verify(...signed)) }
    })
  }

  static async of(spec: StoreCase): Promise<Cluster> {
    const cluster = new Cluster(spec)
    for (const self of everyPeer(spec.peers)) cluster.machines.push(await Machine.of(cluster, self))
    return cluster
  }

  get correct(): Machine[] {
    return this.machines.filter(({ isCorrect }) => isCorrect)
  }

  signerOf(peer: number): Signer {
    const signer = this.signatures.signer(peer)
    const publicKey = fromHex(itemAt(this.roster.members, peer).publicKey)
    return { publicKey, period: 0, sign: (message) => this.meter.signature(() => signer.sign(message)) }
  }

  /** A journal survives one flipped bit, and history survives at all only if at most f replicas lose or withhold it. */
  mayDamageJournal(replica: number): boolean {
    if (this.#faulty.has(replica) || this.#faulty.size >= this.spec.faults) return false
    this.#faulty.add(replica)
    return true
  }
}
