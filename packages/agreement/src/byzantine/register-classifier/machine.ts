// One-shot Byzantine lattice agreement by a classifier over emulated registers, without signatures, asynchronous,
// for n > 3f. From an anonymous draft, "Efficient Asynchronous Byzantine Lattice Agreement with Optimal Resilience".
//
// In each round a peer writes its set to its register and collects everyone's. If its group has written no more than
// the threshold, it keeps its set and goes to the lower child. Otherwise it collects again, adopts that, and goes to
// the upper child. A write is stored only when a collect of the round before is seen to justify it.
//
// A collect ends when n−f peers report the same registers, so any two collects are comparable and round 0 alone
// gives a chain. The later rounds are run as the draft describes them. The descriptor lists the departures.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import {
  assert,
  type Context,
  type Contribution,
  equalData,
  itemAt,
  type Machine,
  type PeerId,
  type PeerSet,
  Step,
} from '#core'
import type { Json } from '#lattice'
import { Group } from '../../shared/classifier-tree.js'
import { decisionOf } from '../../shared/decision.js'
import { type RegisterMessage, type ReportMessage, roundOf, type Write } from './messages.js'
import { Registers } from './registers.js'

type RegisterStep = Step<RegisterMessage>

/** This peer's way through one round. */
interface Turn {
  readonly round: number
  /** Round 0 comes before the tree. */
  readonly group?: Group
  readonly origins: PeerSet
  readonly stored: Set<PeerId>
  /** The running collect, or 0 while the write is. */
  collect: number
}

interface Delivered {
  readonly writer: PeerId
  readonly write: Write
}

export class RegisterClassifier implements Machine<RegisterMessage> {
  readonly #context: Context<RegisterMessage>
  readonly #root: Group
  readonly #disclosures: ReliableBroadcast<Json>
  /** By origin. */
  readonly #disclosedValues: Contribution[] = []
  /** By round, from 1. */
  readonly #writes: ReliableBroadcast<Write>[] = []
  /** By round, from 0. All stay in service after this peer has decided. */
  readonly #registers: readonly Registers[]
  /** Delivered but not yet valid: at most one from each peer for each round. */
  readonly #unjustified = new Set<Delivered>()
  #turn: Turn | undefined

  constructor(context: Context<RegisterMessage>) {
    this.#context = context
    const { n, f, self, admits } = context
    this.#root = Group.root(n - f, n)
    // Condition F0 needs no history, so it is checked before the echo.
    this.#disclosures = new ReliableBroadcast({ n, f, self, admits })
    this.#registers = Array.from(
      { length: this.#root.depth + 1 },
      (_, round) => new Registers({ n, f, self, round }),
    )
  }

  propose(value: Json): RegisterStep {
    this.#turn = { round: 0, origins: [this.#context.self], stored: new Set(), collect: 0 }
    return this.#afterDisclosure(this.#disclosures.broadcast(value))
  }

  receive(from: PeerId, message: RegisterMessage): RegisterStep {
    switch (message.type) {
      case 'disclosure':
        return this.#afterDisclosure(this.#disclosures.receive(from, message))
      case 'write':
        return this.#afterWrites(this.#writesOf(roundOf(message.payload)).receive(from, message))
      case 'write-done':
        return this.#onWriteDone(from, message.round)
      case 'collect':
        return itemAt(this.#registers, message.round).onCollect(from, message.collect)
      case 'report':
        return this.#onReport(from, message)
    }
  }

  #onReport(from: PeerId, message: ReportMessage): RegisterStep {
    const step: RegisterStep = new Step()
    const registers = itemAt(this.#registers, message.round)
    for (const { origin, payload } of step.nest(registers.relay(from, message), (part) => part)) {
      registers.record(origin, payload)
      this.#settle(step)
    }
    return step
  }

  #writesOf(round: number): ReliableBroadcast<Write> {
    const { n, f, self } = this.#context
    return (this.#writes[round] ??= new ReliableBroadcast({ n, f, self }))
  }

  // The main loop and the classifier (Algorithms 1 and 2).

  #enter(group: Group, origins: PeerSet, collect: number, step: RegisterStep): void {
    step.measure('rounds', group.level)
    if (group.isLeaf) {
      this.#turn = undefined
      const parts = origins.map((origin) => itemAt(this.#disclosedValues, origin))
      step.decide(decisionOf(this.#context.lattice, parts))
      return
    }
    const write = { group: group.path, origins, collect }
    const round = roundOf(write)
    this.#turn = { round, group, origins, stored: new Set(), collect: 0 }
    step.merge(this.#afterWrites(this.#writesOf(round).broadcast(write)))
  }

  #onWriteDone(from: PeerId, round: number): RegisterStep {
    const { n, f } = this.#context
    const step: RegisterStep = new Step()
    const turn = this.#turn
    if (turn?.round !== round || turn.collect > 0) return step
    if (turn.stored.add(from).size >= n - f) this.#collect(turn, step)
    return step
  }

  #collect(turn: Turn, step: RegisterStep): void {
    step.send('all', { type: 'collect', round: turn.round, collect: ++turn.collect })
  }

  #classify(turn: Turn, step: RegisterStep): void {
    const { round, group, origins, collect } = turn
    const [seen] = itemAt(this.#registers, round).readings(this.#context.self, collect)
    if (seen === undefined) return
    if (group === undefined) this.#enter(this.#root, seen, collect, step)
    else if (collect > 1) this.#enter(group.upper, seen, collect, step.reach('upper'))
    else if (group.sideFor(seen.length) === 'upper') this.#collect(turn, step)
    else this.#enter(group.lower, origins, collect, step.reach('lower'))
  }

  // The delivery of a write (Algorithm 3, lines 10–14).

  #afterDisclosure(inner: BroadcastStep<Json>): RegisterStep {
    const step: RegisterStep = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'disclosure', ...message }) as const)
    for (const { origin, payload: value } of deliveries) {
      this.#disclosedValues[origin] = { origin, value }
      step.merge(itemAt(this.#registers, 0).store(origin, { group: null, origins: [origin] }))
      this.#settle(step)
    }
    return step
  }

  #afterWrites(inner: BroadcastStep<Write>): RegisterStep {
    const step: RegisterStep = new Step()
    const deliveries = step.nest(inner, (message) => ({ type: 'write', ...message }) as const)
    for (const { origin: writer, payload: write } of deliveries) {
      const waiting = { writer, write }
      this.#unjustified.add(waiting)
      this.#settle(step)
      if (this.#unjustified.has(waiting)) step.reach('unjustified-write')
    }
    return step
  }

  /** Stores each write that has become valid, and then looks at the running collect. */
  #settle(step: RegisterStep): void {
    // One stored write may justify another, so the search starts again each time.
    for (let waiting; (waiting = this.#nextValid());) {
      const { writer, write } = waiting
      this.#unjustified.delete(waiting)
      step.merge(itemAt(this.#registers, roundOf(write)).store(writer, write))
    }
    if (this.#turn) this.#classify(this.#turn, step)
  }

  // The `valid` predicate: conditions F1, F2 and F3.

  #nextValid(): Delivered | undefined {
    return [...this.#unjustified].find(({ writer, write }) => this.#isValid(writer, write))
  }

  #isValid(writer: PeerId, write: Write): boolean {
    const { n, f } = this.#context
    const { origins } = write
    const group = this.#root.find(write.group)
    assert(group, 'the schema admits only groups of the tree')
    const registers = itemAt(this.#registers, roundOf(write) - 1)
    const previous = registers.entryOf(writer)
    const readings = registers.readings(writer, write.collect)
    const wasRead = readings.some((seen) => equalData(seen, origins))

    const { parent } = group
    if (parent === undefined) return origins.length >= n - f && wasRead
    if (previous?.group !== parent.path) return false
    if (group.side === 'upper') return origins.length > parent.threshold && wasRead
    return equalData(origins, previous.origins) && readings.some((seen) => seen.length <= parent.threshold)
  }
}
