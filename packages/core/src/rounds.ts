// Lock-step rounds on top of the protocol contract, so that a synchronous protocol is written as its paper is.
import type { Json } from '#lattice'
import type { Behavior } from './behavior.js'
import { assert } from './errors.js'
import type { Context, Machine } from './machine.js'
import type { OptionSpecs } from './options.js'
import { everyPeer, type PeerSet } from './peer-set.js'
import type { Protocol } from './protocol.js'
import type { PeerId } from './roster.js'
import type { Said } from './said.js'
import type { Message } from './statement.js'
import { Step } from './step.js'

export interface RoundMessage extends Message {
  /** From 1. */
  readonly round: number
}

/** `pass` is a round's empty message. `leave` is one for its round and every later one. */
export interface Filler extends RoundMessage {
  readonly type: 'pass' | 'leave'
}

/** What each peer sent in a round, in roster order and with the receiver's own. Those who sent nothing are absent. */
export type Inbox<M extends Message> = ReadonlyMap<PeerId, Said<M>>

export interface RoundMachine<M extends RoundMessage> {
  /** A one-shot machine gets its value before round 1. A long-lived one gets values at any time. */
  propose(value: Json): void
  /** Sends the round's messages: at most one to each peer. */
  open(round: number): Step<M>
  /** Handles what came, and sends nothing. A liar's message has the right `round` but may be of any type. */
  close(round: number, inbox: Inbox<M>): Step<M>
  /** Once this is true, no further round opens. */
  readonly finished: boolean
  /** Whether a round lasts to its deadline even if all is in. A machine that never finishes needs some that do. */
  pauses?(round: number): boolean
}

export interface SynchronousProtocol<M extends RoundMessage, S extends OptionSpecs> extends Omit<
  Protocol<M, S>,
  'timing' | 'create' | 'attacks'
> {
  create(context: Context<M, S>): RoundMachine<M>
  readonly attacks?: readonly Behavior<M | Filler>[]
}

/** A correct peer is at most one round ahead of another; the second allows for their timers to differ. */
const ROUNDS_AHEAD = 2

function isFiller(message: RoundMessage): message is Filler {
  return message.type === 'pass' || message.type === 'leave'
}

class Rounds<M extends RoundMessage> implements Machine<M | Filler> {
  readonly #machine: RoundMachine<M>
  readonly #everyone: PeerSet
  readonly #longLived: boolean
  /** By round and sender. `null` is an empty message. */
  readonly #arrived = new Map<number, Map<PeerId, Said<M> | null>>()
  readonly #leftAt = new Map<PeerId, number>()
  #round = 0
  #finished = false

  constructor(machine: RoundMachine<M>, n: number, longLived: boolean) {
    this.#machine = machine
    this.#everyone = everyPeer(n)
    this.#longLived = longLived
  }

  start(): Step<M | Filler> {
    return this.#longLived ? this.#openNext(new Step()) : new Step()
  }

  propose(value: Json): Step<M | Filler> {
    this.#machine.propose(value)
    return this.#round === 0 ? this.#openNext(new Step()) : new Step()
  }

  receive(from: PeerId, message: M | Filler, said: Said<M | Filler>): Step<M | Filler> {
    const { round } = message
    if (this.#finished) return new Step()
    if (message.type === 'leave') {
      if (!this.#leftAt.has(from)) this.#leftAt.set(from, round)
    } else if (round >= Math.max(1, this.#round) && round <= this.#round + ROUNDS_AHEAD) {
      const arrived = this.#arrived.get(round) ?? new Map<PeerId, Said<M> | null>()
      this.#arrived.set(round, arrived)
      if (!arrived.has(from)) arrived.set(from, isFiller(message) ? null : (said as Said<M>))
    }
    const complete = this.#round > 0 && this.#everyone.every((peer) => this.#hasHeard(peer))
    return complete && !this.#machine.pauses?.(this.#round) ? this.#close() : new Step()
  }

  endRound(round: number): Step<M | Filler> {
    return round === this.#round && !this.#finished ? this.#close() : new Step()
  }

  #hasHeard(peer: PeerId): boolean {
    return this.#arrived.get(this.#round)?.has(peer) || (this.#leftAt.get(peer) ?? Infinity) <= this.#round
  }

  #close(): Step<M | Filler> {
    const round = this.#round
    const inbox = new Map<PeerId, Said<M>>()
    for (const peer of this.#everyone) {
      const said = this.#arrived.get(round)?.get(peer)
      if (said) inbox.set(peer, said)
    }
    const step = new Step<M | Filler>()
    step.find({ type: 'round', round, missed: this.#everyone.filter((peer) => !this.#hasHeard(peer)) })
    this.#arrived.delete(round)
    step.merge(this.#machine.close(round, inbox))
    assert(step.sends.length === 0, 'messages are sent when a round opens')
    if (step.outputs.length > 0) step.measure('rounds', round)
    return this.#openNext(step)
  }

  #openNext(step: Step<M | Filler>): Step<M | Filler> {
    const round = ++this.#round
    if (!this.#machine.finished) {
      const opening = this.#machine.open(round)
      const unserved = new Set(this.#everyone)
      for (const { to, message } of opening.sends) {
        assert(message.round === round, 'a message names its round')
        for (const peer of to === 'all' ? this.#everyone : [to].flat()) {
          assert(unserved.delete(peer), 'a peer gets one message in a round')
        }
      }
      if (opening.outputs.length > 0) step.measure('rounds', round - 1)
      step.merge(opening).send([...unserved], { type: 'pass', round }).awaitedRound = round
      return step
    }
    this.#finished = true
    this.#arrived.clear()
    step.send('all', { type: 'leave', round }).awaitedRound = Infinity
    return step
  }
}

/**
 * Makes a protocol of a machine that works in rounds. A round ends at its deadline, or as soon as every peer's
 * message is in; peers with nothing to say send an empty one to make that possible.
 */
export function defineSynchronous<M extends RoundMessage, const S extends OptionSpecs = OptionSpecs>(
  protocol: SynchronousProtocol<M, S>,
): Protocol<M | Filler, S> {
  return {
    ...protocol,
    timing: 'synchronous',
    messages: (is, setting) => [
      ...protocol.messages(is, setting),
      is.message('pass', { round: is.count }),
      is.message('leave', { round: is.count }),
    ],
    slot: (message) => (isFiller(message) ? null : protocol.slot(message)),
    create: (context) =>
      new Rounds(protocol.create(context as Context<M, S>), context.n, protocol.lifetime === 'long-lived'),
  }
}
