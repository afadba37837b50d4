// The replica's part in agreement: gsbs over batches of commands. All that it does and learns is in its steps.
import {
  Engine,
  type EngineEvent,
  type GsbsMessage,
  type GsbsStep,
  type Guard,
  gsbsLimits,
  gsbsRules,
  messages,
  type Placed,
} from '#agreement/accountable/gsbs/index'
import {
  type Cluster,
  type Configuration,
  type LaneId,
  type Machine,
  type PeerId,
  type Roster,
  type RunnableProtocol,
  type Said,
  Step,
} from '#core'
import type { Verifier } from '#crypto'
import { set } from '#lattice'

export type StoreMessage = GsbsMessage<Uint8Array>

export type Instruction =
  /** Only after a `vacant`. */
  | { readonly type: 'seal'; readonly payload: Uint8Array }
  /** Asks for a batch under the delivered cut. */
  | { readonly type: 'load'; readonly lane: LaneId; readonly height: number }

export type Notice =
  | Exclude<EngineEvent<Uint8Array>, { type: 'offer' }>
  /** This replica's lane is free for the batch at this height. */
  | { readonly type: 'vacant'; readonly height: number }
  | { readonly type: 'loaded'; readonly batch: Placed<Uint8Array> }

class StoreMachine implements Machine<StoreMessage> {
  #vacancy: number | undefined

  constructor(private readonly engine: Engine<Uint8Array>) {}

  start(): Step<StoreMessage> {
    return this.#follow(this.engine.start())
  }

  instruct(instruction: Instruction): Step<StoreMessage> {
    if (instruction.type === 'seal') return this.#follow(this.engine.seal(instruction.payload))
    const { lane, height } = instruction
    return notify(new Step(), {
      type: 'loaded',
      batch: { lane, height, ...this.engine.archive.batch(lane, height) },
    })
  }

  receive(_from: PeerId, _message: StoreMessage, said: Said<StoreMessage>): Step<StoreMessage> {
    return this.#follow(this.engine.receive(said))
  }

  relink(peer: PeerId): Step<StoreMessage> {
    return this.#follow(this.engine.relink(peer))
  }

  flush(): Step<StoreMessage> {
    const step = this.#follow(this.engine.flush())
    const height = this.engine.vacancy
    if (height === undefined || height === this.#vacancy) return step
    this.#vacancy = height
    return notify(step, { type: 'vacant', height })
  }

  #follow(inner: GsbsStep<Uint8Array>, step = new Step<StoreMessage>()): Step<StoreMessage> {
    for (const event of step.nest(inner, (message) => message)) {
      // Malformed commands are skipped when they are applied, so no vouch waits for parsing.
      if (event.type === 'offer') this.#follow(this.engine.approve(event.batch), step)
      else notify(step, event)
    }
    return step
  }
}

function notify(step: Step<StoreMessage>, notice: Notice): Step<StoreMessage> {
  return step.output({ type: 'notice', notice })
}

/** `verifiers` are by member. */
export function storeCluster(
  { cluster: id, members, faults: f }: Roster,
  configuration: Configuration,
  verifiers: readonly Verifier[],
  guard?: Guard,
): Cluster {
  // A copy of a folder may have been made before its first start, so even that start is wary.
  const application = { admits: () => true, wary: true }
  const protocol: RunnableProtocol<StoreMessage> = {
    ...gsbsRules,
    messages: (is) => messages(is, is.bytes(gsbsLimits.payloadBytes)),
    create: (context) => new StoreMachine(new Engine(context, configuration, application, guard)),
  }
  // What the replicas agree on is a growing set of commands.
  const setting = { n: members.length, f, members, lattice: set, admits: () => true, options: {} }
  return { id, protocol, setting, verifiers, instances: 1, roundLength: 0 }
}
