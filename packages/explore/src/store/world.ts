// What all the replicas and callers of one run share.
import { Configuration, everyPeer, IdealSignatures, itemAt, type Roster } from '#core'
import { fromHex, type Signer, type Verifier } from '#crypto'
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
  readonly roster: Roster
  readonly configuration: Configuration
  readonly verifiers: readonly Verifier[]
  readonly links: Links

  constructor(readonly spec: StoreCase) {
    const { peers, faults, seed } = spec
    this.roster = rosterOf(peers, faults)
    this.configuration = Configuration.first(peers, faults)
    this.links = new Links(this.timeline, peers, spec, new Random(seed, 'links'))
    this.verifiers = everyPeer(peers).map((peer) => {
      const verifier = this.signatures.verifier(peer)
      return { verify: (...signed) => this.meter.signature(() => verifier.verify(...signed)) }
    })
  }

  /** For a replica's answers. */
  signerOf(peer: number): Signer {
    const signer = this.signatures.signer(peer)
    const publicKey = fromHex(itemAt(this.roster.members, peer).publicKey)
    return { publicKey, period: 0, sign: (message) => this.meter.signature(() => signer.sign(message)) }
  }
}
