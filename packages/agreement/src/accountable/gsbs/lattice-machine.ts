// Lattice agreement over the lanes: a batch is a list of proposed values, and a cut stands for their join.
import {
  assert,
  Configuration,
  type Context,
  type Contribution,
  encode,
  Growth,
  itemAt,
  type Machine,
  type PeerId,
  type Said,
  Step,
} from '#core'
import { type Cut, heightsOf, rankOf } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import { Engine } from './engine.js'
import type { GsbsStep } from './events.js'
import { gsbsLimits } from './limits.js'
import type { GsbsMessage } from './messages.js'

export type Values = readonly Json[]
type Message = GsbsMessage<Values>

/** Proposals from `first` up to `end` wait for a batch. They are saved, so that a restart loses none. */
type Queue = readonly [first: number, end: number]

export class LatticeMachine implements Machine<Message> {
  readonly #engine: Engine<Values>
  #queue: Queue
  readonly #growth: Growth

  constructor(
    private readonly context: Context<Message>,
    private readonly configuration = Configuration.first(context.n, context.f),
  ) {
    const admits = (values: Values): boolean => values.every((value) => context.admits(value))
    this.#engine = new Engine(context, configuration, { admits })
    this.#queue = (context.load('queue') as Queue | undefined) ?? [0, 0]
    this.#growth = new Growth(context.lattice)
  }

  /** A crash may have come between saving the last decision and announcing it, so it is announced again. */
  start(): Step<Message> {
    return this.#follow(this.#engine.start())
  }

  propose(value: Json): Step<Message> {
    const [first, end] = this.#queue
    this.#queue = [first, end + 1]
    return new Step<Message>().save(`queue/${end}`, value).save('queue', this.#queue)
  }

  receive(_from: PeerId, _message: Message, said: Said<Message>): Step<Message> {
    return this.#follow(this.#engine.receive(said))
  }

  relink(peer: PeerId): Step<Message> {
    return this.#follow(this.#engine.relink(peer))
  }

  flush(): Step<Message> {
    const step = this.#follow(this.#engine.flush())
    const [first, end] = this.#queue
    if (first === end || this.#engine.vacancy === undefined) return step
    return this.#follow(this.#engine.seal(this.#take(step)), step)
  }

  #follow(inner: GsbsStep<Values>, step = new Step<Message>()): Step<Message> {
    for (const event of step.nest(inner, (message) => message)) {
      if (event.type === 'offer') this.#follow(this.#engine.approve(event.batch), step)
      else if (event.type === 'busy') this.#follow(this.#engine.flush(), step)
      else if (event.type === 'halt') step.milestone('halted', event.reason)
      else if (event.type === 'deliver' && rankOf(event.decision.cut) > 0)
        this.#decide(step, event.decision.cut, event.previous)
    }
    return step
  }

  #take(step: Step<Message>): Values {
    const [first, end] = this.#queue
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

  #decide(step: Step<Message>, cut: Cut, previous: Cut): void {
    const parts: Contribution[] = []
    for (const [lane, tip] of cut.entries()) {
      const origin = this.configuration.ownerOf(lane)
      for (let height = itemAt(previous, lane).height + 1; height <= tip.height; height++) {
        const batch = this.#engine.archive.decided(lane, height, tip)
        assert(batch, 'a delivered batch is stored')
        for (const value of batch.payload) parts.push({ origin, value })
      }
    }
    step.decide(this.#growth.next(parts, { cut: heightsOf(cut) }))
  }
}
