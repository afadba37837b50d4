// One-shot Byzantine lattice agreement in ⌈lg(f+1)⌉ classifier rounds, with signatures, asynchronous, for n > 3f.
// Zheng and Garg, "Byzantine Lattice Agreement in Asynchronous Systems", section 4.
//
// Acks are signed, so a peer can show them to others. A read carries n−f write-acks, and a lower peer's next write
// carries n−f read-acks. Any peer can check either in full, which is what lowers the bound from 5f to 3f.
// The rest is in ../machine.ts, and the descriptor lists where this departs from the printed algorithm.
import { type PeerId, type PeerSet, peerSet, type Said, Step } from '#core'
import { type Answer, Classifier } from '../machine.js'
import type { Subject } from '../messages.js'
import type { Read, SignedReadings, ZgSignedMessage } from './messages.js'

type ZgStep = Step<ZgSignedMessage>

export class ZgAsyncSigned extends Classifier<SignedReadings, Read> {
  receive(from: PeerId, message: ZgSignedMessage, said: Said): ZgStep {
    return message.type === 'read' ? this.#onRead(from, message) : this.classify(from, message, said)
  }

  protected read({ group, write }: Subject, writeAcks: readonly Answer[]): ZgStep {
    const certificate = writeAcks.map(({ said }) => said.endorsement)
    return new Step<ZgSignedMessage>().send('all', { type: 'read', group, write, certificate })
  }

  #onRead(reader: PeerId, { group, write, certificate }: Read): ZgStep {
    const { n, f, notary } = this.context
    const step: ZgStep = new Step()
    if (!notary.certifies(certificate, { type: 'write-ack', requester: reader, group, write }, n - f)) {
      return step.blame(reader, 'read-without-write')
    }
    return step.merge(this.acceptor(group).read(reader))
  }

  protected proofOf(readAcks: readonly Answer[]): SignedReadings {
    return readAcks.map(({ origins, said }) => ({ origins, endorsement: said.endorsement }))
  }

  protected readingIn(proof: SignedReadings, subject: Subject): PeerSet | undefined {
    const { n, f, notary } = this.context
    const signers = new Set(proof.map(({ endorsement }) => endorsement.signer))
    if (signers.size < n - f) return undefined
    const genuine = proof.every(({ origins, endorsement }) =>
      notary.endorses(endorsement, { type: 'read-ack', ...subject, origins }),
    )
    return genuine ? peerSet(proof.flatMap(({ origins }) => origins)) : undefined
  }
}
