// The replica's part in agreement: gsbs over batches of commands, and the question with which a read finds out how far
// agreement has come. All that it does and learns is in its steps.
import {
  Engine,
  type EngineEvent,
  type GsbsMessage,
  type GsbsStep,
  gsbsLimits,
  gsbsRules,
  type Guard,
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
import { heightsOf } from '#evidence/gsbs/index'
import { set } from '#lattice'

/** `life` is random at each start and `round` counts, so no nonce is ever used twice. */
export interface Nonce {
  readonly life: string
  readonly round: number
}

/** Asks for the heights of the receiver's latest accept. */
type Probe = { readonly type: 'probe' } & Nonce
type Standing = { readonly type: 'standing'; readonly heights: readonly number[] } & Nonce

export type StoreMessage = GsbsMessage<Uint8Array> | Probe | Standing

export type Instruction =
  /** Only after a `vacant`. */
  | { readonly type: 'seal'; readonly payload: Uint8Array }
  /** Answers an `offer`. */
  | { readonly type: 'approve' | 'refuse'; readonly lane: LaneId; readonly height: number }
  /** Asks for a batch under the delivered cut. If no `loaded` comes at once, it is being fetched again. */
  | { readonly type: 'load'; readonly lane: LaneId; readonly height: number }
  /** Answers a `busy`. Any input leads to a flush. */
  | { readonly type: 'go-on' }
  | Probe

export type Notice =
  | EngineEvent<Uint8Array>
  /** This replica's lane is free for the batch at this height. */
  | { readonly type: 'vacant'; readonly height: number }
  | { readonly type: 'loaded'; readonly batch: Placed<Uint8Array> }
  | { readonly type: 'probed'; readonly from: PeerId }
  | ({ readonly from: PeerId } & Standing)

function notify(notice: Notice, step = new Step<StoreMessage>()): Step<StoreMessage> {
  return step.output({ type: 'notice', notice })
}

class StoreMachine implements Machine<StoreMessage> {
  /** Each member's latest. Its answer does for the earlier ones too. */
  readonly #unanswered = new Map<PeerId, Probe>()
  #probe: Probe | undefined
  #vacancy: number | undefined

  constructor(
    private readonly engine: Engine<Uint8Array>,
    private readonly configuration: Configuration,
  ) {}

  start(): Step<StoreMessage> {
    return this.#follow(this.engine.start())
  }

  instruct(instruction: Instruction): Step<StoreMessage> {
    const step = new Step<StoreMessage>()
    switch (instruction.type) {
      case 'seal':
        return this.#follow(this.engine.seal(instruction.payload))
      case 'approve':
        return this.#follow(this.engine.approve(instruction))
      case 'refuse':
        return step.blame(this.configuration.ownerOf(instruction.lane), 'inadmissible-batch')
      case 'load': {
        const batch = this.engine.load(instruction.lane, instruction.height)
        return batch ? notify({ type: 'loaded', batch }) : step.reach('restore-batch')
      }
      case 'go-on':
        return step
      case 'probe':
        this.#probe = instruction
        return step.send(this.configuration.members, instruction)
    }
  }

  receive(from: PeerId, message: StoreMessage, said: Said<StoreMessage>): Step<StoreMessage> {
    if (message.type === 'standing') return notify({ ...message, from })
    if (message.type === 'probe') {
      this.#unanswered.set(from, message)
      return notify({ type: 'probed', from })
    }
    const step = this.#follow(this.engine.receive(said as Said<typeof message>))
    // Either says that messages may have been lost, though this end may not have seen the link go down.
    const mayHaveLost = message.type === 'rejoin' || message.type === 'recall'
    return mayHaveLost && this.#probe ? step.send(from, this.#probe) : step
  }

  relink(peer: PeerId): Step<StoreMessage> {
    const step = this.#follow(this.engine.relink(peer))
    return this.#probe ? step.send(peer, this.#probe) : step
  }

  flush(): Step<StoreMessage> {
    const step = this.#follow(this.engine.flush())
    const { standing, vacancy } = this.engine
    if (standing) {
      const heights = heightsOf(standing)
      for (const [peer, { life, round }] of this.#unanswered)
        step.send(peer, { type: 'standing', life, round, heights })
      this.#unanswered.clear()
    }
    if (vacancy === undefined || vacancy === this.#vacancy) return step
    this.#vacancy = vacancy
    return notify({ type: 'vacant', height: vacancy }, step)
  }

  #follow(inner: GsbsStep<Uint8Array>): Step<StoreMessage> {
    const step = new Step<StoreMessage>()
    for (const event of step.nest(inner, (message) => message)) notify(event, step)
    return step
  }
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
    messages: (is) => [
      ...messages(is, is.bytes(gsbsLimits.payloadBytes)),
      is.message('probe', { life: is.digest, round: is.count }),
      is.message('standing', { life: is.digest, round: is.count, heights: is.perPeer(is.count) }),
    ],
    create: (context) =>
      new StoreMachine(new Engine(context as never, configuration, application, guard), configuration),
  }
  // What the replicas agree on is a growing set of commands.
  const setting = { n: members.length, f, members, lattice: set, admits: () => true, options: {} }
  return { id, protocol, setting, verifiers, instances: 1, roundLength: 0 }
}
