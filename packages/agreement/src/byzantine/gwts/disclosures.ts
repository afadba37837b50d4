// The disclosure phase of every round. Each origin's batches are reliable broadcasts, delivered in order, so that
// a count stands for a set of them. A decided batch goes to the peer's storage, and nothing of it stays here.
import { type BroadcastStep, ReliableBroadcast } from '#broadcast'
import { type Context, type Contribution, equalData, everyPeer, itemAt, type PeerId, Step } from '#core'
import type { Json } from '#lattice'
import { fitting } from '../../shared/fitting.js'
import type { Cut } from './cut.js'
import { gwtsLimits } from './limits.js'
import type { Batch, Gwts } from './messages.js'

type Disclosure = Gwts<'disclosure'>
type DisclosureStep = Step<Disclosure>

/** One origin's batches. */
interface Lane {
  readonly origin: PeerId
  decided: number
  /** Delivered, and not yet decided. */
  readonly undecided: Batch[]
  /** Of the last batch delivered. */
  round: number
  /** By index, within the window. `batch` is set once a broadcast is over and waits for those before it. */
  readonly open: Map<number, { readonly broadcast: ReliableBroadcast<Batch>; batch?: Batch }>
}

const deliveredOf = (lane: Lane): number => lane.decided + lane.undecided.length
const keyOf = (origin: PeerId, index: number): string => `batch/${origin}/${index}`
const batchLength = (values: readonly Json[]): number =>
  fitting(values, gwtsLimits.batchValues, gwtsLimits.batchBytes)

export class Disclosures {
  readonly #context: Context
  readonly #lanes: readonly Lane[]
  #round = 0
  /** This peer's values that are in no batch yet. */
  readonly #pending: Json[] = []
  #disclosed = 0

  constructor(context: Context) {
    this.#context = context
    this.#lanes = everyPeer(context.n).map((origin) => ({
      origin,
      decided: 0,
      undecided: [],
      round: -1,
      open: new Map(),
    }))
  }

  /** The safe set: every batch delivered so far, of whichever round. */
  get delivered(): Cut {
    return this.#lanes.map(deliveredOf)
  }

  /** How many origins' batches of the present round have been delivered. */
  get count(): number {
    return this.#lanes.filter(({ round }) => round === this.#round).length
  }

  add(value: Json): void {
    this.#pending.push(value)
  }

  enter(round: number): DisclosureStep {
    const step: DisclosureStep = new Step()
    this.#round = round
    for (const lane of this.#lanes) this.#echoNext(lane, step)
    return step
  }

  /** Joins the present round, unless nobody has anything to decide. One batch is on its way at a time. */
  discloseIfDue(): DisclosureStep {
    const step: DisclosureStep = new Step()
    const own = itemAt(this.#lanes, this.#context.self)
    if (own.round >= this.#round || deliveredOf(own) < this.#disclosed || this.#isIdle()) return step
    const index = this.#disclosed++
    const batch = { round: this.#round, values: this.#pending.splice(0, batchLength(this.#pending)) }
    this.#carryOut(index, this.#broadcastAt(own, index).broadcast(batch), step)
    return step
  }

  isTooEarly({ origin, index }: Disclosure): boolean {
    return index >= deliveredOf(itemAt(this.#lanes, origin)) + gwtsLimits.window
  }

  /** The message must not be too early. */
  receive(from: PeerId, message: Disclosure): DisclosureStep {
    const { origin, index } = message
    const step: DisclosureStep = new Step()
    const lane = itemAt(this.#lanes, origin)
    if (index < deliveredOf(lane)) return step
    const broadcast = this.#broadcastAt(lane, index)
    const batch = this.#carryOut(index, broadcast.receive(from, message), step)
    if (batch === undefined) return step
    // More than f liars can deliver a rival of what this peer was ready for. Resending that would convict it.
    if (!broadcast.standing().every(({ payload }) => equalData(payload, batch))) return step
    lane.open.set(index, { broadcast, batch })
    for (let next; (next = lane.open.get(deliveredOf(lane))?.batch);) {
      lane.open.delete(deliveredOf(lane))
      lane.undecided.push(next)
      lane.round = next.round
    }
    this.#echoNext(lane, step)
    return step
  }

  /** Stores the batches of a delivered cut that were undecided, and returns their values. */
  settle(cut: Cut, step: Pick<Step<unknown>, 'save'>): Contribution[] {
    return this.#lanes.flatMap((lane) => {
      const { origin } = lane
      return lane.undecided.splice(0, itemAt(cut, origin) - lane.decided).flatMap((batch) => {
        step.save(keyOf(origin, lane.decided++), batch)
        return batch.values.map((value) => ({ origin, value }))
      })
    })
  }

  /** All that this peer has said, and that still matters, about the window of batches after a cut. */
  standing(after: Cut): Disclosure[] {
    return this.#lanes.flatMap((lane) => {
      const indices = Array.from({ length: gwtsLimits.window }, (_, i) => itemAt(after, lane.origin) + i)
      return indices.flatMap((index) => {
        const said =
          index < deliveredOf(lane)
            ? [{ phase: 'ready', origin: lane.origin, payload: this.#batchAt(lane, index) } as const]
            : (lane.open.get(index)?.broadcast.standing() ?? [])
        return said.map((message) => ({ type: 'disclosure', index, ...message }) as const)
      })
    })
  }

  /** Whether `standing` leaves anything out. */
  reachesBeyond(after: Cut): boolean {
    return this.#lanes.some((lane) => {
      const last = Math.max(deliveredOf(lane) - 1, ...lane.open.keys())
      return last >= itemAt(after, lane.origin) + gwtsLimits.window
    })
  }

  #isIdle(): boolean {
    const undecided = this.#lanes.some((lane) => lane.undecided.some(({ values }) => values.length > 0))
    return this.#pending.length === 0 && !undecided && this.count === 0
  }

  #batchAt({ origin, decided, undecided }: Lane, index: number): Batch {
    if (index >= decided) return itemAt(undecided, index - decided)
    return this.#context.load(keyOf(origin, index)) as Batch
  }

  #broadcastAt(lane: Lane, index: number): ReliableBroadcast<Batch> {
    const known = lane.open.get(index)
    if (known) return known.broadcast
    const { n, f, self } = this.#context
    const admits = ({ values }: Batch): boolean =>
      values.every((value) => this.#context.admits(value)) && batchLength(values) === values.length
    // An origin gets one batch a round, and none for a round that has not begun, so a round's safe set is finite.
    const mayEcho = (_: PeerId, { round }: Batch): boolean =>
      index === deliveredOf(lane) && round > lane.round && round <= this.#round
    const broadcast = new ReliableBroadcast({ n, f, self, admits, mayEcho })
    lane.open.set(index, { broadcast })
    return broadcast
  }

  #echoNext(lane: Lane, step: DisclosureStep): void {
    const index = deliveredOf(lane)
    const next = lane.open.get(index)
    if (next) this.#carryOut(index, next.broadcast.recheck(), step)
  }

  #carryOut(index: number, inner: BroadcastStep<Batch>, step: DisclosureStep): Batch | undefined {
    return step.nest(inner, (message) => ({ type: 'disclosure', index, ...message }) as const)[0]?.payload
  }
}
