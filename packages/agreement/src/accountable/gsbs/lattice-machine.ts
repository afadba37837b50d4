// Lattice agreement over the lanes: a batch is a list of proposed values, and a cut stands for their join.
import { type Context, type Contribution, encode, itemAt } from '#core'
import type { Json } from '#lattice'
import { joinValues } from '../../shared/decision.js'
import type { Archive } from './archive.js'
import type { Cargo, GsbsStep, HaltReason } from './cargo.js'
import { type CertifiedCut, type Cut, genesis, heightsOf, rankOf } from './cut.js'
import { gsbsLimits } from './limits.js'
import type { GsbsMessage } from './messages.js'

export type Values = readonly Json[]

/** Proposals from `first` up to `end` wait for a batch. They are saved, so that a restart loses none. */
type Queue = readonly [first: number, end: number]

export class LatticeCargo implements Cargo<Values> {
  #queue: Queue
  #decided: Json

  constructor(
    private readonly context: Context<GsbsMessage<Values>>,
    private readonly archive: Archive<Values>,
  ) {
    this.#queue = (context.load('queue') as Queue | undefined) ?? [0, 0]
    this.#decided = context.lattice.bottom
  }

  /** A crash may have come between saving the last decision and announcing it, so it is announced again. */
  start(step: GsbsStep<Values>, delivered: CertifiedCut): void {
    if (rankOf(delivered.cut) > 0) this.deliver(step, delivered, genesis(this.context.n).cut)
  }

  propose(step: GsbsStep<Values>, value: Json): void {
    const [first, end] = this.#queue
    this.#queue = [first, end + 1]
    step.save(`queue/${end}`, value).save('queue', this.#queue)
  }

  take(step: GsbsStep<Values>): Values | undefined {
    const [first, end] = this.#queue
    if (first === end) return undefined
    const values: Json[] = []
    let room = gsbsLimits.payloadBytes
    for (let next = first; next < end && values.length < gsbsLimits.listLength; next++) {
      const value = this.context.load(`queue/${next}`) as Json
      room -= encode(value).length
      if (room < 0) break
      values.push(value)
      step.save(`queue/${next}`, undefined)
    }
    this.#queue = [first + values.length, end]
    step.save('queue', this.#queue)
    return values
  }

  admits(values: Values): boolean {
    return values.every((value) => this.context.admits(value))
  }

  deliver(step: GsbsStep<Values>, { cut }: CertifiedCut, previous: Cut): void {
    const { lattice } = this.context
    const parts: Contribution[] = []
    for (const [origin, tip] of cut.entries()) {
      for (let height = itemAt(previous, origin).height + 1; height <= tip.height; height++) {
        for (const value of this.archive.batch(origin, height).payload) parts.push({ origin, value })
      }
    }
    this.#decided = lattice.join(this.#decided, joinValues(lattice, parts))
    step.decide({ value: this.#decided, parts, detail: { cut: heightsOf(cut) } })
  }

  halt(step: GsbsStep<Values>, reason: HaltReason): void {
    step.milestone('halted', reason)
  }
}
