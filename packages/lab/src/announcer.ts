// Turns the events of a run into those that a script listens to.
import { EventEmitter } from 'node:events'
import { type AnyMessage, itemAt, type Observer, type PeerId, type Reader } from '#core'
import { Judge } from '#evidence'
import { accusationEvent, decideEvent, type PeerEvents } from '#node/events'
import type { Run } from './verdict.js'

export class Announcer {
  readonly events = new EventEmitter<PeerEvents>()
  readonly #judge: Judge
  readonly #announced = new Set<string>()
  /** How many of the recorder's own and crossed accusations have been looked at. */
  readonly #looked = { accusations: 0, crossings: 0 }

  constructor(
    private readonly run: Run,
    private readonly reader: Reader,
  ) {
    this.#judge = new Judge(run.roster)
  }

  /** The recorder must have seen the event. */
  readonly observe: Observer = (_, peer, event) => {
    const { roster, recorder } = this.run
    const nameOf = (id: PeerId): string => itemAt(roster.members, id).name
    if (event.type === 'decide') this.#emit('decide', () => decideEvent(roster.members, peer, event))
    else if (event.type === 'milestone')
      this.#emit('milestone', () => ({
        peer: nameOf(peer),
        label: event.label,
        detail: structuredClone(event.detail),
      }))
    else if (event.type === 'fault' && recorder.conduct[peer] !== 'byzantine')
      this.#emit('fault', () => ({ peer: nameOf(event.culprit), fault: event.name, seenBy: nameOf(peer) }))
    else if (event.type === 'receive' && this.events.listenerCount('message') > 0) {
      const said = this.reader.inspect(event.packet)
      if (typeof said !== 'string')
        this.#emit('message', () => ({
          from: nameOf(event.from),
          to: nameOf(peer),
          message: structuredClone(said.message as AnyMessage),
          instance: said.statement.instance,
        }))
    }
    for (const source of ['accusations', 'crossings'] as const) {
      for (let found; (found = recorder[source][this.#looked[source]]); this.#looked[source]++) {
        const { proof } = found
        const key = `${proof.kind}/${proof.accused}`
        const counts = source === 'crossings' || recorder.conduct[found.peer] === 'correct'
        if (!counts || this.#announced.has(key) || !this.#judge.rule(proof).valid) continue
        this.#announced.add(key)
        this.#emit('accusation', () => accusationEvent(proof))
      }
    }
  }

  /** On a stack of its own, so that a listener which throws or calls back does not break the record. */
  #emit<Name extends keyof PeerEvents>(name: Name, make: () => PeerEvents[Name][0]): void {
    const emitter = this.events as EventEmitter
    queueMicrotask(() => emitter.listenerCount(name) > 0 && emitter.emit(name, make()))
  }
}
