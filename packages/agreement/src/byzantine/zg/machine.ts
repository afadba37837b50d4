// What `zg-async` and `zg-async-signed` share: the main loop and the classifier of Zheng and Garg, "Byzantine
// Lattice Agreement in Asynchronous Systems" (Figures 2 to 7).
//
// Peers disclose their values by reliable broadcast and start from n−f of them. In each round a peer writes its
// set to its group and reads what the group has written. If that is no more than the threshold, it keeps its set
// and goes to the lower child. If it is more, it writes that back, adopts what the acks hold, and goes to the upper
// child. Writes are reliable broadcasts that correct peers echo only when valid, which is what stops a liar from
// bringing into a lower group a value that the upper group has missed.
//
// The variants differ in how a peer shows that it wrote before it read, and that it read few enough values.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import {
  assert,
  type Context,
  type Contribution,
  equalData,
  isSubset,
  itemAt,
  type Machine,
  type Message,
  type PeerId,
  type PeerSet,
  peerSet,
  type Said,
  Step,
  union,
} from '#core'
import type { Json } from '#lattice'
import { Group } from '../../shared/classifier-tree.js'
import { decisionOf } from '../../shared/decision.js'
import { Acceptor, subjectOf } from './acceptor.js'
import type { Ack, ClassifierMessage, Subject, Write } from './messages.js'

export interface Answer {
  readonly origins: PeerSet
  readonly said: Said
}

/** This peer's way through one round. */
interface Turn {
  readonly group: Group
  readonly origins: PeerSet
  readonly subject: Subject
  awaited: Ack['type']
  /** The first ack of that type from each peer. */
  readonly answers: Map<PeerId, Answer>
}

interface Round<Proof> {
  readonly writes: ReliableBroadcast<Write<Proof>>
  readonly acceptor: Acceptor
}

export type ClassifierStep<Proof, Read> = Step<ClassifierMessage<Proof> | Read>

export abstract class Classifier<Proof, Read extends Message> implements Machine<
  ClassifierMessage<Proof> | Read
> {
  readonly #root: Group
  readonly #disclosures: ReliableBroadcast<Json>
  /** By origin. */
  readonly #disclosedValues: Contribution[] = []
  #disclosed: PeerSet = []
  /** By level in the tree. Every round is open from the start, and stays open after this peer has decided. */
  readonly #rounds: readonly Round<Proof>[]
  #turn: Turn | undefined
  #started = false
  /** The final set, until all its values have been disclosed here. */
  #outcome: PeerSet | undefined

  constructor(protected readonly context: Context<ClassifierMessage<Proof> | Read>) {
    const { n, f, self, admits } = context
    this.#root = Group.root(n - f, n)
    this.#disclosures = new ReliableBroadcast({ n, f, self, admits })
    this.#rounds = Array.from({ length: this.#root.depth }, () => ({
      writes: new ReliableBroadcast({ n, f, self, mayEcho: (writer, write) => this.#isValid(writer, write) }),
      acceptor: new Acceptor(),
    }))
  }

  abstract receive(
    from: PeerId,
    message: ClassifierMessage<Proof> | Read,
    said: Said,
  ): ClassifierStep<Proof, Read>

  /** Asks all peers for what they hold, once n−f have acknowledged the write. */
  protected abstract read(subject: Subject, writeAcks: readonly Answer[]): ClassifierStep<Proof, Read>

  protected abstract proofOf(readAcks: readonly Answer[]): Proof

  /** All that a proof shows its peer to have read in that turn, or `undefined` if this peer cannot vouch for it. */
  protected abstract readingIn(proof: Proof, subject: Subject): PeerSet | undefined

  /** Called when a write has been delivered in a group. */
  protected afterWrite?(group: string): ClassifierStep<Proof, Read>

  /** The acceptor of a group's round. */
  protected acceptor(group: string): Acceptor {
    return itemAt(this.#rounds, group.length).acceptor
  }

  propose(value: Json): ClassifierStep<Proof, Read> {
    return this.#afterDisclosure(this.#disclosures.broadcast(value))
  }

  protected classify(
    from: PeerId,
    message: ClassifierMessage<Proof>,
    said: Said,
  ): ClassifierStep<Proof, Read> {
    const step: ClassifierStep<Proof, Read> = new Step()
    switch (message.type) {
      case 'disclosure':
        return this.#afterDisclosure(this.#disclosures.receive(from, message))
      case 'write': {
        const { writes } = itemAt(this.#rounds, message.payload.group.length)
        return this.#afterWrites(writes.receive(from, message))
      }
      case 'write-back':
        return step.merge(this.acceptor(message.group).writeBack(from, message.origins))
      case 'write-ack':
      case 'read-ack':
      case 'write-back-ack':
        return this.#onAck(from, message, said)
    }
  }

  // The initial round (Figure 2).

  #afterDisclosure(inner: BroadcastStep<Json>): ClassifierStep<Proof, Read> {
    const { n, f, self } = this.context
    const step: ClassifierStep<Proof, Read> = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'disclosure', ...message }) as const)
    for (const { origin, payload } of deliveries) {
      this.#disclosedValues[origin] = { origin, value: payload }
      this.#disclosed = union(this.#disclosed, [origin])
      if (!this.#started && this.#disclosed.length >= n - f && this.#disclosed.includes(self)) {
        this.#started = true
        this.#enter(this.#root, this.#disclosed, null, step)
      }
      this.#recheck(0, step)
      this.#decide(step)
    }
    return step
  }

  #decide(step: ClassifierStep<Proof, Read>): void {
    const outcome = this.#outcome
    if (outcome === undefined || !isSubset(outcome, this.#disclosed)) return
    this.#outcome = undefined
    const parts = outcome.map((origin) => itemAt(this.#disclosedValues, origin))
    step.decide(decisionOf(this.context.lattice, parts))
  }

  // One round of the classifier (Figures 4 and 6, the numbered lines).

  #enter(group: Group, origins: PeerSet, proof: Proof | null, step: ClassifierStep<Proof, Read>): void {
    step.measure('rounds', group.level)
    if (group.isLeaf) {
      this.#turn = undefined
      this.#outcome = origins
      this.#decide(step)
      return
    }
    const subject = subjectOf(this.context.self, group.path, origins)
    this.#turn = { group, origins, subject, awaited: 'write-ack', answers: new Map() }
    const { writes } = itemAt(this.#rounds, group.level)
    step.merge(this.#afterWrites(writes.broadcast({ group: group.path, origins, proof })))
  }

  #onAck(from: PeerId, ack: Ack, said: Said): ClassifierStep<Proof, Read> {
    const step: ClassifierStep<Proof, Read> = new Step()
    const turn = this.#turn
    if (ack.requester !== this.context.self) return step.blame(from, 'ack-for-another')
    if (ack.type !== turn?.awaited || ack.group.length !== turn.group.level) return step
    // Kept in a proof, such an ack would spoil it.
    if (ack.group !== turn.subject.group || ack.write !== turn.subject.write) {
      return step.blame(from, 'ack-for-another-write')
    }
    if (turn.answers.has(from)) return step
    turn.answers.set(from, { origins: ack.type === 'write-ack' ? [] : ack.origins, said })
    this.#advance(turn, step)
    return step
  }

  #advance(turn: Turn, step: ClassifierStep<Proof, Read>): void {
    const { n, f } = this.context
    const { group } = turn
    if (turn.answers.size < n - f) return
    // An ack counts once all that it holds is known here to have been written in this group.
    const accepted = this.acceptor(group.path).acceptedIn(group.path)
    const answers = [...turn.answers.values()].filter(({ origins }) => isSubset(origins, accepted))
    if (answers.length < n - f) return void step.reach('early-ack')
    const seen = peerSet(answers.flatMap(({ origins }) => origins))
    turn.answers.clear()
    if (turn.awaited === 'write-ack') {
      turn.awaited = 'read-ack'
      step.merge(this.read(turn.subject, answers))
    } else if (turn.awaited === 'write-back-ack') {
      this.#enter(group.upper, seen, null, step.reach('upper'))
    } else if (group.sideFor(seen.length) === 'upper') {
      turn.awaited = 'write-back-ack'
      step.send('all', { type: 'write-back', group: group.path, origins: seen })
    } else {
      this.#enter(group.lower, turn.origins, this.proofOf(answers), step.reach('lower'))
    }
  }

  // The delivery of a write (Figures 4 and 6, the handlers).

  #afterWrites(inner: BroadcastStep<Write<Proof>>): ClassifierStep<Proof, Read> {
    const step: ClassifierStep<Proof, Read> = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'write', ...message }) as const)
    for (const { origin: writer, payload } of deliveries) {
      const { group, origins } = payload
      step.merge(this.acceptor(group).write(writer, group, origins))
      if (this.afterWrite) step.merge(this.afterWrite(group))
      this.#recheck(group.length + 1, step)
      if (this.#turn) this.#advance(this.#turn, step)
    }
    return step
  }

  /** A round's writes are judged by what was delivered in the round before, and wait for it. */
  #recheck(level: number, step: ClassifierStep<Proof, Read>): void {
    const round = this.#rounds[level]
    if (round) step.merge(this.#afterWrites(round.writes.recheck()))
  }

  // The `valid` function (Figures 5 and 7).

  #isValid(writer: PeerId, { group: path, origins, proof }: Write<Proof>): boolean {
    const group = this.#root.find(path)
    assert(group, 'the schema admits only groups of the tree')
    const { parent } = group
    if (parent === undefined) return isSubset(origins, this.#disclosed)
    const acceptor = this.acceptor(parent.path)
    if (group.side === 'upper') return isSubset(origins, acceptor.acceptedIn(parent.path))

    const previous = acceptor.writeOf(writer)
    if (previous?.subject.group !== parent.path || !equalData(previous.origins, origins)) return false
    const reading = proof === null ? undefined : this.readingIn(proof, previous.subject)
    return reading !== undefined && reading.length <= parent.threshold
  }
}
