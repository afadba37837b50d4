// What all the replicas and callers of one run share.
import { IdealSignatures, itemAt, type Member, type Roster } from '#core'
import { fromHex, type Signer, type Verifier } from '#crypto'
import { EpochChain } from '#evidence/epochs/index'
import { Random } from '#lattice'
import { Links, Timeline } from '#sim'
import type { StoreCase } from './case.js'
import { Findings } from './findings.js'
import { Meter } from './meter.js'
import { Readings } from './readings.js'
import { rosterOf } from './roster.js'

export class World {
  readonly timeline = new Timeline()
  readonly findings = new Findings(this.timeline)
  readonly meter = new Meter(this.timeline)
  readonly readings = new Readings(this.findings)
  readonly signatures = new IdealSignatures('store')
  /** The first members, and then the spares and the newcomers. */
  readonly everyone: readonly Member[]
  readonly roster: Roster
  readonly firstChain: EpochChain
  readonly links: Links
  /** Those whose journals have had a bit flipped. */
  readonly damaged = new Set<number>()

  constructor(readonly spec: StoreCase) {
    const { peers, faults, seed, newcomers = 0 } = spec
    this.everyone = rosterOf(peers + newcomers, faults).members
    this.roster = rosterOf(peers, faults)
    this.firstChain = EpochChain.of(this.roster, this.verifierOf)
    this.links = new Links(this.timeline, peers + newcomers, spec, new Random(seed, 'links'))
  }

  readonly verifierOf = ({ name }: Member): Verifier => {
    const verifier = this.signatures.verifier(this.indexOf(name))
    return { verify: (...signed) => this.meter.signature(() => verifier.verify(...signed)) }
  }

  indexOf(name: string): number {
    return this.everyone.findIndex((member) => member.name === name)
  }

  /** Whether a newcomer is never started. */
  isAbsent(replica: number): boolean {
    return this.spec.absent?.includes(replica) === true
  }

  /** For what a replica signs outside its peer. It follows the key's period. */
  metered(peer: number, key: Signer): Signer {
    return {
      publicKey: fromHex(itemAt(this.everyone, peer).publicKey),
      get period() {
        return key.period
      },
      sign: (message) => this.meter.signature(() => key.sign(message)),
    }
  }
}
