/**
 * One end of a reliable FIFO link over a series of connections, each of which may end at any byte. It is pure.
 *
 * Each end has a random token, and a generation is a pair of tokens. On every connection the dialer says hello
 * and the listener answers. While the pair stands, both resume from what the other has delivered. Otherwise both
 * count from zero and owe their user a reset. A message is acknowledged when it is delivered, so an end that stops
 * delivering closes the sender's window while its acknowledgements and heartbeats still flow.
 */
import { LinkFault } from './errors.js'
import type { Frame, Hello } from './frames.js'
import { costOf } from './limits.js'
import { PayloadQueue } from './payload-queue.js'

export interface SequencerOptions {
  readonly dials: boolean
  readonly maxQueuedBytes: number
  readonly windowBytes: number
  /** A number from 1 to 2^48 - 1 that this member has not used before. */
  readonly newToken: () => number
}

const unknown = 0

export class Sequencer {
  #token: number
  #peerToken = unknown
  #renewed = false
  #resetOwed = false
  #phase: 'closed' | 'greeting' | 'open' = 'closed'
  #helloOwed = false

  /** Unacknowledged messages. The first has the sequence number `#acknowledged`. */
  readonly #outbox = new PayloadQueue()
  #acknowledged = 0
  /** The next sequence number to write on this connection, and the first that no connection has carried. */
  #cursor = 0
  #firstUnwritten = 0
  #bytesInFlight = 0

  readonly #inbox = new PayloadQueue()
  #delivered = 0
  #bytesToAcknowledge = 0

  constructor(private readonly options: SequencerOptions) {
    this.#token = options.newToken()
  }

  get isOpen(): boolean {
    return this.#phase === 'open'
  }

  get queuedBytes(): number {
    return this.#outbox.cost
  }

  get bytesToAcknowledge(): number {
    return this.#bytesToAcknowledge
  }

  /** Whether a message is waiting that the window has room for. */
  get canWrite(): boolean {
    const waiting = this.#cursor - this.#acknowledged < this.#outbox.length
    return this.isOpen && waiting && this.#bytesInFlight < this.options.windowBytes
  }

  /** A new connection replaces whichever came before. */
  connect(): void {
    this.#phase = 'greeting'
    this.#helloOwed = this.options.dials
    // The hello tells the peer to resend from the last delivery, so nothing more may be delivered from before it.
    this.#inbox.clear()
  }

  /** What has already arrived can still be delivered. */
  disconnect(): void {
    this.#phase = 'closed'
    this.#helloOwed = false
  }

  /** Gives up on this generation. The caller must end the connection. */
  renew(): void {
    this.disconnect()
    this.#token = this.options.newToken()
    this.#peerToken = unknown
    this.#renewed = true
    this.#countFromZero()
  }

  /** Renews, and drops even the messages that were never written. */
  discard(): void {
    this.renew()
    this.#outbox.clear()
  }

  /** Returns false if the queue overflowed: it then holds this payload alone, and the end has renewed. */
  enqueue(payload: Uint8Array): boolean {
    const queued = this.#outbox.cost
    const fits = queued === 0 || queued + costOf(payload) <= this.options.maxQueuedBytes
    if (!fits) this.discard()
    this.#outbox.push(payload)
    return fits
  }

  /** The frames to write now: about `budget` bytes of messages, and an acknowledgement if it rides free or is due. */
  takeFrames(budget: number, ackDue: boolean): Frame[] {
    const frames: Frame[] = []
    if (this.#helloOwed) frames.push(this.#hello())
    this.#helloOwed = false
    if (!this.isOpen) return frames
    const limit = Math.min(this.#bytesInFlight + budget, this.options.windowBytes)
    while (this.#bytesInFlight < limit) {
      const payload = this.#outbox.at(this.#cursor - this.#acknowledged)
      if (payload === undefined) break
      frames.push({ kind: 'data', sequence: this.#cursor++, payload })
      this.#bytesInFlight += costOf(payload)
    }
    this.#firstUnwritten = Math.max(this.#firstUnwritten, this.#cursor)
    if (ackDue || (frames.length > 0 && this.#bytesToAcknowledge > 0)) {
      frames.push({ kind: 'ack', delivered: this.#delivered })
      this.#bytesToAcknowledge = 0
    }
    return frames
  }

  /** @throws LinkFault */
  receive(frame: Frame): void {
    if (this.#phase !== (frame.kind === 'hello' ? 'greeting' : 'open'))
      throw new LinkFault('unexpected-frame')
    switch (frame.kind) {
      case 'hello': {
        this.#open(frame)
        return
      }
      case 'ack':
        this.#bytesInFlight -= this.#release(frame.delivered, this.#cursor)
        return
      case 'data':
        if (frame.sequence !== this.#delivered + this.#inbox.length) throw new LinkFault('bad-sequence')
        if (this.#inbox.cost >= this.options.windowBytes) throw new LinkFault('window-exceeded')
        this.#inbox.push(frame.payload)
    }
  }

  /** True once for each new generation but the first, as soon as it can carry messages. */
  takeReset(): boolean {
    if (!this.#resetOwed || !this.isOpen) return false
    this.#resetOwed = false
    return true
  }

  /** The next message to deliver. None comes before the reset of its generation. */
  takePayload(): Uint8Array | undefined {
    const payload = this.#resetOwed ? undefined : this.#inbox.shift()
    if (payload === undefined) return undefined
    this.#delivered++
    this.#bytesToAcknowledge += costOf(payload)
    return payload
  }

  #hello(): Hello {
    return {
      kind: 'hello',
      token: this.#token,
      peerToken: this.#peerToken,
      renewed: this.#renewed,
      delivered: this.#delivered,
    }
  }

  #open(hello: Hello): void {
    if (hello.token !== this.#peerToken) this.#beginGeneration(hello)
    // A dialer that missed our last answer still counts under an older pair, and has seen nothing of this one.
    this.#release(hello.peerToken === this.#token ? hello.delivered : 0, this.#firstUnwritten)
    this.#cursor = this.#acknowledged
    this.#bytesInFlight = 0
    this.#bytesToAcknowledge = 0
    this.#helloOwed = !this.options.dials
    this.#phase = 'open'
  }

  #beginGeneration(hello: Hello): void {
    const knewAnother = this.#peerToken !== unknown
    const knownAsAnother = hello.peerToken !== unknown && hello.peerToken !== this.#token
    this.#renewed ||= hello.renewed || knewAnother || knownAsAnother
    this.#resetOwed = this.#renewed
    // The listener never reuses a pair, so a hello with a stale token cannot bring an old generation back.
    if (knewAnother && !this.options.dials) this.#token = this.options.newToken()
    this.#peerToken = hello.token
    this.#countFromZero()
  }

  /** What was written may have been delivered, so it is dropped. What was not written is kept. */
  #countFromZero(): void {
    this.#outbox.drop(this.#firstUnwritten - this.#acknowledged)
    this.#inbox.clear()
    this.#acknowledged = this.#cursor = this.#firstUnwritten = 0
    this.#delivered = this.#bytesToAcknowledge = 0
  }

  /** Forgets the messages that the peer has delivered, and returns their cost. */
  #release(delivered: number, written: number): number {
    if (delivered < this.#acknowledged || delivered > written) throw new LinkFault('bad-acknowledgement')
    const before = this.#outbox.cost
    this.#outbox.drop(delivered - this.#acknowledged)
    this.#acknowledged = delivered
    return before - this.#outbox.cost
  }
}
