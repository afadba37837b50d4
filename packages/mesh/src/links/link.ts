import { pipe } from 'it-pipe'
import { randomInt } from 'node:crypto'
import type { Channel } from './carrier.js'
import { Diagnosis } from './diagnosis.js'
import { LinkFault, type LinkFaultName } from './errors.js'
import { encodeFrames, FrameDecoder } from './frames.js'
import { costOf, linkLimits } from './limits.js'
import { Sequencer } from './sequencer.js'
import type { LinkHandlers } from './types.js'
import type { VersionMismatch } from './versions.js'

export interface LinkSettings {
  readonly peer: number
  readonly dials: boolean
  readonly maxQueuedBytes: number
  readonly maxPayloadBytes: number
  readonly handlers: LinkHandlers
  /** Asks for `deliver` and `flush` to be called in the next turn. */
  readonly wake: (link: Link) => void
}

/**
 * Runs one peer's sequencer over whichever channel is current. Handlers are called only from `deliver`, outside
 * libp2p's call stack, where an exception of theirs would be taken for a broken connection.
 */
export class Link {
  readonly diagnosis: Diagnosis
  readonly #sequencer: Sequencer
  #channel: Channel | undefined
  #version: number | undefined
  #up = false
  #paused = false
  #stopped = false
  readonly #faults: LinkFaultName[] = []
  #ackDue = false
  #ackTimer: NodeJS.Timeout | undefined
  #beatsSinceRead = 0
  #beatsSinceWrite = 0

  constructor(private readonly settings: LinkSettings) {
    this.diagnosis = new Diagnosis(settings.dials)
    this.#sequencer = new Sequencer({
      dials: settings.dials,
      maxQueuedBytes: settings.maxQueuedBytes,
      windowBytes: linkLimits.windowBytes,
      newToken: () => randomInt(1, 2 ** 48),
    })
  }

  /** As last told to the handlers. */
  get isUp(): boolean {
    return this.#up
  }

  get version(): number | undefined {
    return this.#version
  }

  get queuedBytes(): number {
    return this.#sequencer.queuedBytes
  }

  send(payload: Uint8Array): void {
    if (this.#stopped) return
    if (!this.#sequencer.enqueue(payload)) this.#hangUp('the queue overflowed')
    if (this.#sequencer.isOpen) this.#wake()
  }

  setPaused(paused: boolean): void {
    this.#paused = paused
    if (!paused) this.#wake()
  }

  mismatched(mismatch: VersionMismatch): void {
    this.diagnosis.mismatched(mismatch)
    this.#wake()
  }

  /** Makes this the link's channel, and resolves when it has ended. */
  async run(channel: Channel): Promise<void> {
    this.#hangUp('replaced by a newer connection')
    this.#channel = channel
    if (this.#stopped) {
      this.#hangUp('stopped')
      return
    }
    if (channel.rostersDiffer) this.diagnosis.found('other-roster')
    // What is queued was written for the earlier version, and the peer could take it for a fault.
    if (this.#version !== undefined && this.#version !== channel.version) this.#sequencer.discard()
    this.#version = channel.version
    this.#beatsSinceRead = 0
    this.#sequencer.connect()
    channel.stream.addEventListener('drain', this.#wake)
    channel.onClose?.((error) => this.#end(channel, error))
    this.#wake()
    try {
      await pipe(channel.stream, (chunks) => this.#read(channel, chunks))
      this.#end(channel)
    } catch (error) {
      this.#end(channel, error)
    }
  }

  /** Tells the handlers what has happened, and gives them one turn's share of messages. */
  deliver(): void {
    const { peer, handlers } = this.settings
    for (let fault; (fault = this.#faults.shift());) handlers.fault(peer, fault)
    if (this.#up !== this.#sequencer.isOpen) {
      this.#up = !this.#up
      if (this.#up) this.diagnosis.opened()
      handlers.state?.(peer, this.#up)
    }
    for (let failure; !this.#stopped && (failure = this.diagnosis.take());) handlers.failure?.(peer, failure)
    if (this.#sequencer.takeReset()) handlers.reset(peer)
    let budget = linkLimits.turnBytes
    while (!this.#paused && !this.#stopped) {
      if (budget <= 0) {
        this.#wake()
        return
      }
      const payload = this.#sequencer.takePayload()
      if (payload === undefined) return
      budget -= costOf(payload)
      handlers.message(peer, payload)
    }
  }

  /** Writes one turn's share of frames, unless the stream is full: its `drain` event then wakes the link. */
  flush(): void {
    const channel = this.#channel
    if (channel === undefined || channel.stream.writableNeedsDrain) return
    const owed = this.#sequencer.bytesToAcknowledge
    const frames = this.#sequencer.takeFrames(
      linkLimits.turnBytes,
      this.#ackDue || owed >= linkLimits.ackBytes,
    )
    this.#ackDue = false
    if (frames.length === 0) {
      if (owed > 0) this.#ackTimer ??= setTimeout(this.#acknowledge, linkLimits.ackDelayMs)
      return
    }
    this.#cancelAck()
    this.#beatsSinceWrite = 0
    const bytes = encodeFrames(frames)
    try {
      channel.stream.send(bytes)
    } catch (error) {
      this.#end(channel, error)
      return
    }
    if (this.#sequencer.canWrite) this.#wake()
  }

  beat(): void {
    if (this.diagnosis.beat(this.#up)) this.#wake()
    if (this.#channel === undefined) return
    if (++this.#beatsSinceRead > linkLimits.deadBeats) this.#hangUp('the peer is silent')
    else if (++this.#beatsSinceWrite >= linkLimits.idleBeats) this.#acknowledge()
  }

  stop(): void {
    this.#stopped = true
    this.#up = false
    this.#faults.length = 0
    this.#hangUp('stopped')
  }

  readonly #wake = (): void => {
    if (!this.#stopped) this.settings.wake(this)
  }

  /** An acknowledgement is also the heartbeat. */
  readonly #acknowledge = (): void => {
    this.#ackDue = true
    this.#wake()
  }

  #cancelAck(): void {
    clearTimeout(this.#ackTimer)
    this.#ackTimer = undefined
  }

  /** A libp2p stream's iterator has no backpressure, so this never waits: the link's window bounds what is held. */
  async #read(channel: Channel, chunks: AsyncIterable<{ subarray(): Uint8Array }>): Promise<void> {
    const decoder = new FrameDecoder(this.settings.maxPayloadBytes, (frame) => this.#sequencer.receive(frame))
    for await (const chunk of chunks) {
      if (this.#channel !== channel) return
      this.#beatsSinceRead = 0
      decoder.push(chunk.subarray())
      this.#wake()
    }
  }

  #end(channel: Channel, error?: unknown): void {
    if (this.#channel !== channel) return
    if (error instanceof LinkFault) {
      this.#faults.push(error.fault)
      // The two ends may no longer agree on their counts, and resuming would only repeat the fault.
      this.#sequencer.renew()
    }
    this.#hangUp('the link stream ended')
  }

  #hangUp(reason: string): void {
    const channel = this.#channel
    if (channel === undefined) return
    this.#channel = undefined
    this.#sequencer.disconnect()
    this.#cancelAck()
    channel.close(reason)
    this.#wake()
  }
}
