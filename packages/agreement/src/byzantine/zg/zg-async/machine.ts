// One-shot Byzantine lattice agreement in ⌈lg(f+1)⌉ classifier rounds, without signatures, asynchronous, for n > 5f.
// Zheng and Garg, "Byzantine Lattice Agreement in Asynchronous Systems", section 3.
//
// A read is a reliable broadcast too, echoed only by peers that hold the reader's write. A lower peer's proof lists
// what it read from whom, and each peer vouches for its own entry alone. Only n−2f of those entries need be from
// correct peers, and they must make a quorum of echoes: hence n > 5f.
// The rest is in ../machine.ts, and the descriptor lists where this departs from the printed algorithm.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import { equalData, everyPeer, type PeerId, type PeerSet, peerSet, type Said, Step } from '#core'
import { type Answer, Classifier } from '../machine.js'
import type { Subject } from '../messages.js'
import type { Read, Readings, ZgAsyncMessage } from './messages.js'

type ZgStep = Step<ZgAsyncMessage>

export class ZgAsync extends Classifier<Readings, Read> {
  /** By level in the tree. */
  readonly #reads: ReliableBroadcast<string>[] = []

  receive(from: PeerId, message: ZgAsyncMessage, said: Said): ZgStep {
    if (message.type !== 'read') return this.classify(from, message, said)
    return this.#afterReads(this.#readsOf(message.payload).receive(from, message))
  }

  protected read({ group }: Subject): ZgStep {
    return this.#afterReads(this.#readsOf(group).broadcast(group))
  }

  protected override afterWrite(group: string): ZgStep {
    return this.#afterReads(this.#readsOf(group).recheck())
  }

  #afterReads(inner: BroadcastStep<string>): ZgStep {
    const step: ZgStep = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'read', ...message }) as const)
    for (const { origin: reader, payload: group } of deliveries) step.merge(this.acceptor(group).read(reader))
    return step
  }

  /** The reads of a group's round. */
  #readsOf({ length: level }: string): ReliableBroadcast<string> {
    const { n, f, self } = this.context
    return (this.#reads[level] ??= new ReliableBroadcast({
      n,
      f,
      self,
      mayEcho: (reader, group) => this.acceptor(group).writeOf(reader)?.subject.group === group,
    }))
  }

  protected proofOf(readAcks: readonly Answer[]): Readings {
    return everyPeer(this.context.n).map(
      (peer) => readAcks.find(({ said }) => said.from === peer)?.origins ?? null,
    )
  }

  protected readingIn(proof: Readings, { requester, group }: Subject): PeerSet | undefined {
    const told = this.acceptor(group).toldTo(requester)
    if (told === undefined || !equalData(proof[this.context.self], told)) return undefined
    return peerSet(proof.flatMap((origins) => origins ?? []))
  }
}
