import { type Endorsement, equalData, type PeerId, type PeerSet } from '#core'
import { type Entry, type Seen, seenOf } from '#gradecast'
import type { Group } from '../../shared/classifier-tree.js'
import { anchorOf, coverOf, subjectOf } from './admissibility.js'
import type { SeenAllProof } from './messages.js'

/** What a gradecast's votes are about. */
export interface Subject {
  readonly group: string | null
  readonly origins: PeerSet
}

interface File {
  readonly round: number
  readonly leader: PeerId
  readonly subject: Subject
  readonly own: Endorsement
  readonly endorsements: Map<PeerId, Endorsement>
}

/** Every signature that a liar has seen in one agreement. */
export class SignatureLog {
  readonly #files: File[] = []

  constructor(
    private readonly quorum: number,
    private readonly sign: (seen: Seen) => Endorsement,
  ) {}

  record(round: number, { leader, endorsement }: Entry<unknown>, subject: Subject): void {
    if (endorsement) this.#fileOf(round, leader, subject).endorsements.set(endorsement.signer, endorsement)
  }

  /** The liar's own signature. */
  endorse(round: number, leader: PeerId, subject: Subject): Endorsement {
    return this.#fileOf(round, leader, subject).own
  }

  /** Genuine proofs for as many of the origins as have one. */
  proofsFor(group: Group, origins: PeerSet): SeenAllProof[] {
    const anchor = anchorOf(group)?.path ?? null
    const genuine = this.#files.filter(
      ({ subject, endorsements }) => subject.group === anchor && endorsements.size >= this.quorum,
    )
    return coverOf(origins, genuine.map(proofIn))
  }

  /** All that a leader got for its latest gradecast, whichever group that was in and however few signed. */
  latestOf(leader: PeerId): SeenAllProof[] {
    return this.#files
      .filter((file) => file.leader === leader)
      .slice(-1)
      .map(proofIn)
  }

  #fileOf(round: number, leader: PeerId, { group, origins }: Subject): File {
    const subject = { group, origins }
    const known = this.#files.find(
      (file) => file.round === round && file.leader === leader && equalData(file.subject, subject),
    )
    if (known) return known
    const own = this.sign(seenOf(round, leader, subjectOf(group, origins)))
    const file = { round, leader, subject, own, endorsements: new Map([[own.signer, own]]) }
    this.#files.push(file)
    return file
  }
}

function proofIn({ leader, subject, endorsements }: File): SeenAllProof {
  return { leader, origins: subject.origins, certificate: [...endorsements.values()] }
}
