// Store-collect under continuous churn (Algorithms 1 to 3). A collect sees every store that ended before it began,
// and all that an earlier collect saw. Nobody knows who is present, so quorums are shares of a local estimate.
import { type Context, type PeerId, type PeerSet, union } from '#core'
import { foundersOf, nameOf } from '../../shared/members.js'
import { Poll } from '../../shared/procedures/poll.js'
import { merged, noSegments, seqOf } from '../../shared/procedures/segments.js'
import { type Procedure, type Thread, until } from '../../shared/procedures/thread.js'
import type { ChurnMessage, EnterEcho, Stored, View } from './messages.js'
import { atLeast, type options } from './parameters.js'

export type ChurnContext = Context<ChurnMessage, typeof options>
export type Presence = 'outside' | 'entered' | 'joined' | 'left'

export class StoreCollect {
  readonly #context: ChurnContext
  readonly #thread: Thread<ChurnMessage>
  readonly #name: string
  readonly #poll = new Poll()
  #presence: Presence
  #changes: EnterEcho['changes']
  #view: View
  readonly #welcomers = new Set<PeerId>()
  #joinThreshold: number | undefined

  constructor(context: ChurnContext, thread: Thread<ChurnMessage>) {
    this.#context = context
    this.#thread = thread
    this.#name = nameOf(context, context.self)
    const founders = foundersOf(context)
    const known = founders.includes(context.self) ? founders : []
    this.#presence = known.length > 0 ? 'joined' : 'outside'
    this.#changes = { entered: known, joined: known, left: [] }
    this.#view = noSegments(context.n)
  }

  get presence(): Presence {
    return this.#presence
  }

  // Churn. A broadcast goes to the whole roster, and those who are not present ignore it.

  *enter(): Procedure {
    this.#presence = 'entered'
    this.#thread.step.send('all', { type: 'enter' }).milestone('entered', this.#name)
    yield* until(() => this.#welcomers.size >= (this.#joinThreshold ?? Infinity))
    this.#presence = 'joined'
    this.#learn({ joined: [this.#context.self] })
    this.#thread.step.send('all', { type: 'join' }).milestone('joined', this.#name).reach('join')
  }

  leave(): void {
    this.#presence = 'left'
    this.#thread.step.send('all', { type: 'leave' }).milestone('left', this.#name).reach('leave')
  }

  #onEnterEcho(from: PeerId, { newcomer, changes, hasJoined }: EnterEcho): void {
    const { self, options } = this.#context
    this.#learn(changes)
    if (newcomer !== self) return
    // Any echo counts, but only a peer that has joined knows enough to say how many are needed.
    if (hasJoined) this.#joinThreshold ??= atLeast(options.joinQuorum, this.#remaining(this.#changes.entered))
    this.#welcomers.add(from)
  }

  #learn({ entered = [], joined = [], left = [] }: Partial<EnterEcho['changes']>): void {
    const known = this.#changes
    this.#changes = {
      entered: union(known.entered, union(entered, joined)),
      joined: union(known.joined, joined),
      left: union(known.left, left),
    }
  }

  #remaining(peers: PeerSet): number {
    return peers.filter((peer) => !this.#changes.left.includes(peer)).length
  }

  // The client.

  *collect(): Procedure<View> {
    yield* this.#phase({ type: 'collect-query', request: this.#poll.open() })
    // Only what is stored back is sure to be seen by later collects, and the view may grow meanwhile.
    const view = this.#view
    yield* this.#phase({ type: 'store', request: this.#poll.open(), view })
    return view
  }

  *store(value: Stored): Procedure {
    const { self } = this.#context
    this.#view = this.#view.with(self, { seq: seqOf(this.#view, self) + 1, value })
    yield* this.#phase({ type: 'store', request: this.#poll.open(), view: this.#view })
  }

  *#phase(request: ChurnMessage): Procedure {
    const threshold = atLeast(this.#context.options.quorum, this.#remaining(this.#changes.joined))
    this.#thread.step.send('all', request)
    yield* until(() => this.#poll.answered.size >= threshold)
  }

  // The handlers.

  receive(from: PeerId, message: ChurnMessage): void {
    if (this.#presence === 'outside' || this.#presence === 'left') return
    const { step } = this.#thread
    const hasJoined = this.#presence === 'joined'
    if ('view' in message) this.#view = merged(this.#view, message.view)
    const view = this.#view
    switch (message.type) {
      case 'enter':
        this.#learn({ entered: [from] })
        step.send('all', { type: 'enter-echo', newcomer: from, changes: this.#changes, view, hasJoined })
        break
      case 'enter-echo':
        this.#onEnterEcho(from, message)
        break
      case 'join':
        step.send('all', { type: 'join-echo', peer: from })
        this.#learn({ joined: [from] })
        break
      case 'join-echo':
        this.#learn({ joined: [message.peer] })
        break
      case 'leave':
        step.send('all', { type: 'leave-echo', peer: from })
        this.#learn({ left: [from] })
        break
      case 'leave-echo':
        this.#learn({ left: [message.peer] })
        break
      case 'collect-query':
        if (hasJoined) step.send(from, { type: 'collect-reply', request: message.request, view })
        break
      case 'store':
        if (hasJoined) step.send(from, { type: 'store-ack', request: message.request })
        step.send('all', { type: 'store-echo', view })
        break
      case 'collect-reply':
      case 'store-ack':
        this.#poll.count(from, message.request)
        break
      case 'store-echo':
    }
  }
}
