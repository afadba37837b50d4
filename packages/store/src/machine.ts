// The replica's part in one epoch's agreement: gsbs over batches of commands, the question with which a read finds out how
// far agreement has come, and the closing of the epoch. All that it does and learns is in its steps.
import {
  Engine,
  type EngineEvent,
  type GsbsMessage,
  type GsbsStep,
  gsbsLimits,
  gsbsRules,
  type Guard,
  messages,
  type Of,
  type Placed,
} from '#agreement/accountable/gsbs/index'
import { consensusSlot } from '#agreement/consensus/index'
import {
  type Cluster,
  type Configuration,
  type Context,
  type LaneId,
  type Machine,
  type PeerId,
  type RunnableProtocol,
  type Said,
  Step,
} from '#core'
import type { Verifier } from '#crypto'
import type { EpochChain } from '#evidence/epochs/index'
import { type CertifiedCut, type Cut, heightsOf } from '#evidence/gsbs/index'
import { set } from '#lattice'
import { Closing, type ClosingMessage, closingMessages, type ClosingStep } from './epochs/closing.js'

/** `life` is random at each start and `round` counts, so no nonce is ever used twice. */
export interface Nonce {
  readonly life: string
  readonly round: number
}

/** Asks for the heights of the receiver's latest accept. */
type Probe = { readonly type: 'probe' } & Nonce
type Standing = { readonly type: 'standing'; readonly heights: readonly number[] } & Nonce

export type StoreMessage = GsbsMessage<Uint8Array> | Probe | Standing | ClosingMessage

export type Instruction =
  /** Only after a `vacant`. */
  | { readonly type: 'seal'; readonly payload: Uint8Array }
  /** Answers an `offer`. */
  | { readonly type: 'approve' | 'refuse'; readonly lane: LaneId; readonly height: number }
  /** Asks for a batch under the delivered cut. If no `loaded` comes at once, it is being fetched again. */
  | { readonly type: 'load'; readonly lane: LaneId; readonly height: number }
  /** Answers a `busy`. Any input leads to a flush. */
  | { readonly type: 'go-on' }
  /** Answers a `fetching`. */
  | { readonly type: 'supplied'; readonly from: PeerId; readonly supply: Of<'supply', Uint8Array> }
  /** Fetches may have been lost on their way to this peer. Without one, those who had nothing may have it now. */
  | { readonly type: 'refetch'; readonly from?: PeerId }
  /** For a replica that is no member. */
  | { readonly type: 'learn'; readonly from: PeerId; readonly decision: CertifiedCut }
  | { readonly type: 'rebase'; readonly base: Cut }
  /** A change of members is due. */
  | { readonly type: 'close' }
  | Probe

export type Notice =
  | EngineEvent<Uint8Array>
  /** This replica's lane is free for the batch at this height. */
  | { readonly type: 'vacant'; readonly height: number }
  | { readonly type: 'loaded'; readonly batch: Placed<Uint8Array> }
  | { readonly type: 'probed'; readonly from: PeerId }
  /** Batches travel in notes, since their holders may be in another epoch. */
  | { readonly type: 'fetching'; readonly from: readonly PeerId[]; readonly request: Of<'fetch'> }
  | { readonly type: 'closed'; readonly cut: Cut }
  | ({ readonly from: PeerId } & Standing)

function notify(notice: Notice, step = new Step<StoreMessage>()): Step<StoreMessage> {
  return step.output({ type: 'notice', notice })
}

const CLOSING = ['seal', 'proposal', 'prevote', 'precommit', 'polka', 'commit']

function isOfClosing(said: Said<StoreMessage>): said is Said<ClosingMessage> {
  return CLOSING.includes(said.message.type)
}

class StoreMachine implements Machine<StoreMessage> {
  readonly #closing: Closing
  /** Each member's latest. Its answer does for the earlier ones too. */
  readonly #unanswered = new Map<PeerId, Probe>()
  #probe: Probe | undefined
  #vacancy: number | undefined

  constructor(
    context: Context<StoreMessage>,
    private readonly engine: Engine<Uint8Array>,
    private readonly configuration: Configuration,
    patience: number,
  ) {
    this.#closing = new Closing(context as Context<ClosingMessage>, configuration, engine, patience)
  }

  start(): Step<StoreMessage> {
    const step = this.#close(this.#closing.start())
    return this.#follow(this.engine.start(), step)
  }

  instruct(instruction: Instruction): Step<StoreMessage> {
    const { engine } = this
    const step = new Step<StoreMessage>()
    switch (instruction.type) {
      case 'seal':
        return this.#follow(engine.seal(instruction.payload))
      case 'approve':
        return this.#follow(engine.approve(instruction))
      case 'refuse':
        return step.blame(this.configuration.ownerOf(instruction.lane), 'inadmissible-batch')
      case 'load': {
        const batch = engine.load(instruction.lane, instruction.height)
        return batch ? notify({ type: 'loaded', batch }) : step.reach('restore-batch')
      }
      case 'supplied':
        return this.#follow(engine.onSupply(instruction.from, instruction.supply))
      case 'learn': {
        const inner: GsbsStep<Uint8Array> = new Step()
        if (!engine.learn(inner, instruction.decision)) step.blame(instruction.from, 'false-certificate')
        return this.#follow(inner, step)
      }
      case 'probe':
        this.#probe = instruction
        return step.send(this.configuration.members, instruction)
      case 'refetch':
        engine.refetch(instruction.from)
        break
      case 'rebase':
        engine.rebase(instruction.base)
        break
      case 'close':
        this.#closing.seal()
        break
      case 'go-on':
    }
    return step
  }

  receive(from: PeerId, message: StoreMessage, said: Said<StoreMessage>): Step<StoreMessage> {
    if (isOfClosing(said)) return this.#close(this.#closing.receive(said))
    if (message.type === 'fetch' || message.type === 'supply') return new Step()
    if (message.type === 'standing') return notify({ ...message, from })
    if (message.type === 'probe') {
      this.#unanswered.set(from, message)
      return notify({ type: 'probed', from })
    }
    const step = this.#follow(this.engine.receive(said as Said<GsbsMessage<Uint8Array>>))
    // Either says that messages may have been lost, though this end may not have seen the link go down.
    return message.type === 'rejoin' || message.type === 'recall' ? this.#repeat(from, step) : step
  }

  relink(peer: PeerId): Step<StoreMessage> {
    return this.#repeat(peer, this.#follow(this.engine.relink(peer)))
  }

  timeout(name: string): Step<StoreMessage> {
    return this.#close(this.#closing.timeout(name))
  }

  flush(): Step<StoreMessage> {
    // The closing goes first, so that the engine's flush asks for the batches that a proposal needs.
    const step = this.#close(this.#closing.flush())
    const wasReady = this.engine.isReady
    this.#follow(this.engine.flush(), step)
    if (this.engine.isReady && !wasReady) notify({ type: 'busy' }, step)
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

  #repeat(peer: PeerId, step: Step<StoreMessage>): Step<StoreMessage> {
    return this.#close(this.#closing.relink(peer), this.#probe ? step.send(peer, this.#probe) : step)
  }

  #close(inner: ClosingStep, step = new Step<StoreMessage>()): Step<StoreMessage> {
    for (const cut of step.nest(inner, (message) => message)) notify({ type: 'closed', cut }, step)
    return step
  }

  #follow(inner: GsbsStep<Uint8Array>, step = new Step<StoreMessage>()): Step<StoreMessage> {
    for (const { to, message } of inner.sends.splice(0)) {
      if (message.type !== 'fetch') inner.send(to, message)
      else notify({ type: 'fetching', from: to as readonly PeerId[], request: message }, step)
    }
    for (const event of step.nest(inner, (message) => message)) notify(event, step)
    return step
  }
}

/** What one epoch's machine is made from. */
export interface Term {
  readonly chain: EpochChain
  /** The cut of the snapshot that the replica holds. */
  readonly base?: Cut
  /** For the first proposal of a closing cut, in milliseconds. */
  readonly patience: number
}

/** A removed member keeps its link's key, so an answer to a read is believed only for its signature. */
const CHECKED_AT_ONCE = ['batch', 'standing', 'seal', 'proposal', 'prevote', 'precommit']

export function storeCluster({ chain, base, patience }: Term, guard?: Guard): Cluster {
  const { number: epoch, configuration, owners, start, f } = chain.current
  const sources = chain.epochs[epoch - 1]?.members.filter((lane) => !configuration.members.includes(lane))
  // A copy of a folder may have been made before its first start, so even that start is wary.
  const application = { admits: () => true, wary: true, start, base, sources }
  const protocol: RunnableProtocol<StoreMessage> = {
    ...gsbsRules,
    epoch: () => epoch,
    slot: (message) =>
      message.type === 'seal' ? 'seal' : (consensusSlot(message) ?? gsbsRules.slot(message)),
    defersSignature: ({ type }) => !CHECKED_AT_ONCE.includes(type),
    messages: (is) => [
      ...messages(is, is.bytes(gsbsLimits.payloadBytes)),
      is.message('probe', { life: is.digest, round: is.count }),
      is.message('standing', { life: is.digest, round: is.count, heights: is.perPeer(is.count) }),
      ...closingMessages(is),
    ],
    create(context) {
      const engine = new Engine<Uint8Array>(context as never, configuration, application, guard)
      return new StoreMachine(context, engine, configuration, patience)
    },
  }
  const verifiers = owners.map((_, lane): Verifier => ({
    verify: (bytes, signature, period) => period === epoch && chain.isSigned(epoch, lane, bytes, signature),
  }))
  // What the replicas agree on is a growing set of commands.
  const setting = { n: owners.length, f, members: owners, lattice: set, admits: () => true, options: {} }
  return { id: chain.cluster, epoch, protocol, setting, verifiers, instances: 1, roundLength: 0 }
}
