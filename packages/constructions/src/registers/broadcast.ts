// Reliable broadcast over single-writer registers, for n > 2f Byzantine peers (Algorithm 1).
//
// A peer echoes a value before it looks for a rival among the echoes. Of two correct peers that echo rivals, one
// therefore sees the other, so correct peers declare at most one value ready, and f+1 readies certify it.
import { nameOf } from '#agreement/shared/members'
import {
  type Context,
  digestOf,
  type Endorsement,
  equalData,
  type PeerId,
  type Said,
  type Signed,
} from '#core'
import {
  type Content,
  type ContentOf,
  type Delivery,
  type Payload,
  type Place,
  stageRegister,
} from './messages.js'
import { poll, type Process, type Program, read, write } from './process.js'

/** Polling meets the same payload again and again. */
const digests = new WeakMap<Payload, string>()

function readyFor({ origin, channel, index }: Place, payload: Payload): ContentOf<'ready'> {
  const digest = digests.get(payload) ?? digestOf(payload)
  digests.set(payload, digest)
  return { type: 'ready', origin, channel, index, digest }
}

/** How far this peer has taken the message at one place. */
interface Progress {
  echoed?: Signed
  isReady?: boolean
  isDisputed?: boolean
  delivery?: Delivery
}

export class Broadcast {
  readonly #places = new Map<string, Progress>()
  readonly #verdicts = new WeakMap<Delivery, boolean>()
  /** By peer: the channel of what it was last seen to send. */
  readonly channels: number[] = []

  constructor(
    private readonly context: Context<Content>,
    private readonly process: Pick<Process, 'step'>,
  ) {}

  /** Ends once the message is delivered. At a place that has one already, that one stands. */
  *broadcast(channel: number, index: number, payload: Payload): Program<Delivery> {
    const place = { origin: this.context.self, channel, index }
    const { delivery } = this.#progress(place)
    if (delivery) return delivery
    yield* write({ type: 'send', channel, index, payload })
    return yield* poll(() => this.deliver(place))
  }

  *deliver(place: Place): Program<Delivery | undefined> {
    yield* this.refresh()
    return yield* this.pull(place)
  }

  /** Copies a delivery before it returns it, since its owner may be a liar who takes it back. */
  *pull(place: Place): Program<Delivery | undefined> {
    const progress = this.#progress(place)
    for (let peer = 0; peer < this.context.n && !progress.delivery; peer++) {
      const content = (yield* read(peer, stageRegister('deliver', place)))?.message
      if (content?.type !== 'deliver') continue
      if (this.isCertified(content.delivery)) yield* this.#keep(content.delivery)
      else this.process.step.blame(peer, 'uncertified-delivery')
    }
    return progress.delivery
  }

  /** Takes what each peer is sending through as many stages as it can. */
  *refresh(): Program {
    for (let origin = 0; origin < this.context.n; origin++) {
      const sent = yield* read(origin, 'send')
      if (sent?.message.type !== 'send') continue
      const { channel, index, payload } = sent.message
      this.channels[origin] = channel
      yield* this.#promote({ origin, channel, index }, payload, sent)
    }
  }

  isCertified(delivery: Delivery): boolean {
    const { notary, f } = this.context
    const verdict =
      this.#verdicts.get(delivery) ??
      notary.certifies(delivery.certificate, readyFor(delivery, delivery.payload), f + 1)
    this.#verdicts.set(delivery, verdict)
    return verdict
  }

  *#promote(place: Place, payload: Payload, sent: Said<Content>): Program {
    const progress = this.#progress(place)
    if (progress.delivery ?? progress.isDisputed) return
    if (!progress.echoed) {
      progress.echoed = sent.signed
      yield* write({ type: 'echo', ...place, sent: sent.signed })
    }
    const ready = readyFor(place, payload)
    if (!progress.isReady) {
      if (yield* this.#hasRival(place, sent)) return
      progress.isReady = true
      yield* write(ready)
    }
    const certificate: Endorsement[] = []
    for (let peer = 0; peer < this.context.n && certificate.length <= this.context.f; peer++) {
      const content = yield* read(peer, stageRegister('ready', place))
      if (content && equalData(content.message, ready)) certificate.push(content.endorsement)
    }
    if (certificate.length <= this.context.f || (yield* this.#hasRival(place, sent))) return
    yield* this.#keep({ ...place, payload, certificate })
  }

  *#hasRival(place: Place, sent: Said<Content>): Program<boolean> {
    for (let peer = 0; peer < this.context.n; peer++) {
      const echo = (yield* read(peer, stageRegister('echo', place)))?.message
      if (echo?.type !== 'echo' || !this.#isRival(peer, echo.sent, sent)) continue
      this.#progress(place).isDisputed = true
      const accused = nameOf(this.context, place.origin)
      this.process.step
        .reach('rival-echo')
        .prove({ kind: 'equivocation', accused, statements: [sent.signed, echo.sent] })
      return true
    }
    return false
  }

  #isRival(echoer: PeerId, echoed: Signed, sent: Said<Content>): boolean {
    if (equalData(echoed, sent.signed)) return false
    const other = this.context.notary.open(echoed)
    if (other?.from === sent.from && other.statement.slot === sent.statement.slot)
      return !equalData(other.message, sent.message)
    this.process.step.blame(echoer, 'false-echo')
    return false
  }

  *#keep(delivery: Delivery): Program {
    yield* write({ type: 'deliver', delivery })
    this.#progress(delivery).delivery = delivery
  }

  #progress(place: Place): Progress {
    const key = stageRegister('deliver', place)
    const progress = this.#places.get(key) ?? {}
    this.#places.set(key, progress)
    return progress
  }
}
