// One replica: its peer, its lane of waiting commands and its objects. It touches the world only through its host.
import type { HaltReason, Placed } from '#agreement/accountable/gsbs/index'
import type { Actor, Configuration, LaneId, Packet, PeerId, Port, Proof, Report } from '#core'
import type { Objects } from '#objects'
import type { Host } from './host.js'
import { Lane } from './lane.js'
import type { Instruction, Notice } from './machine.js'
import { Service } from './service.js'
import { State } from './state.js'

export interface ReplicaParts {
  readonly host: Host
  readonly configuration: Configuration
  readonly self: PeerId
  readonly objects: Objects
  /** Makes a peer of the `storeCluster`. */
  peer(port: Port): Actor
  onHalt(reason: HaltReason): void
}

export class Replica {
  readonly proofs: Proof[] = []
  readonly lane: Lane
  readonly state: State
  readonly service: Service
  readonly #peer: Actor
  readonly #loads = new Map<string, (batch: Placed<Uint8Array>) => void>()
  #stopped = false

  constructor(private readonly parts: ReplicaParts) {
    const { host, configuration, self, objects } = parts
    this.lane = new Lane(host, (payload) => this.#instruct({ type: 'seal', payload }))
    this.state = new State(objects, configuration, host.rows, host, {
      load: (lane, height) => this.#load(lane, height),
      endorse: (command) => void this.lane.submit([JSON.stringify(command)]),
      fail: (error) => host.fail(error),
    })
    this.service = new Service(configuration.laneOf(self), this.lane, this.state)
    const { journal } = host
    this.#peer = parts.peer({
      now: host.now,
      after: (milliseconds, action) => host.after(milliseconds, () => this.#guard(action)),
      load: (key) => journal.load(key),
      save: (writes) => journal.save(writes),
      send: (to, packet) => journal.whenDurable(() => host.send(to, packet)),
      report: (report) => this.#onReport(report),
      // Accomplices on other hosts have no side channel.
      tell: () => undefined,
      crash: () => journal.whenDurable(host.crash),
    })
  }

  start(): void {
    this.#peer.start()
  }

  receive(from: PeerId, packet: Packet): void {
    this.#guard(() => this.#peer.receive(from, packet))
  }

  relink(peer: PeerId): void {
    this.#guard(() => this.#peer.relink(peer))
  }

  /** Ends its part in agreement, and writes out what it has applied. */
  async stop(): Promise<void> {
    await this.state.save().finally(() => (this.#stopped = true))
  }

  #instruct(instruction: Instruction): void {
    this.#guard(() => this.#peer.instruct?.(instruction))
  }

  #load(lane: LaneId, height: number): Promise<Placed<Uint8Array>> {
    return new Promise((resolve) => {
      this.#loads.set(`${lane}/${height}`, resolve)
      this.#instruct({ type: 'load', lane, height })
    })
  }

  #onReport(report: Report): void {
    const { host } = this.parts
    if (report.type === 'notice') this.#onNotice(report.notice as Notice)
    else if (report.type !== 'proof') host.report(report)
    else {
      host.journal.whenDurable(() => {
        this.proofs.push(report.proof)
        host.report(report)
      })
    }
  }

  #onNotice(notice: Notice): void {
    const { journal } = this.parts.host
    switch (notice.type) {
      case 'vacant':
        return this.lane.open(notice.height)
      case 'deliver':
        return journal.whenDurable(() => this.state.advance(notice.decision), this.state.isAwaited)
      case 'halt':
        return journal.whenDurable(() => this.parts.onHalt(notice.reason))
      case 'loaded': {
        const place = `${notice.batch.lane}/${notice.batch.height}`
        this.#loads.get(place)?.(notice.batch)
        this.#loads.delete(place)
      }
    }
  }

  /** After an exception the peer's memory may differ from what it saved, so it gets no further input. */
  #guard(action: () => void): void {
    if (this.#stopped) return
    try {
      action()
    } catch (error) {
      this.#stopped = true
      this.parts.host.fail(error)
    }
  }
}
