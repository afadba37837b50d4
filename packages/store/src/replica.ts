// One replica: its peer, its lane, its objects and its requests. It touches the world only through its host.
import type { HaltReason, Placed } from '#agreement/accountable/gsbs/index'
import {
  type Actor,
  type Configuration,
  itemAt,
  type LaneId,
  type Packet,
  type PeerId,
  type Port,
  type Proof,
  type Report,
  savedBy,
} from '#core'
import { type Signer, toHex } from '#crypto'
import type { Json } from '#lattice'
import { Admission } from './admission.js'
import { type Answer, batchAnswerOf, readingAnswer } from './answers.js'
import { Applier } from './applier.js'
import { Barrier } from './barrier.js'
import type { Host } from './host.js'
import { Lane } from './lane.js'
import type { Instruction, Notice } from './machine.js'
import { Meter } from './meter.js'
import { step } from './pacer.js'
import { Past } from './past.js'
import { weightOf } from './payload.js'
import { isSound, orProblem } from './problem.js'
import { Readings } from './readings.js'
import { Scrubber } from './scrub.js'
import { type Parsing, type Request, Service } from './service.js'
import { State } from './state.js'
import { JournalError } from './storage/errors.js'
import { openStorage, type Storage, type StorageParts } from './storage/index.js'
import { Budget } from './text.js'
import { follow } from './watch.js'

export interface ReplicaParts extends Omit<StorageParts, 'publicKey'> {
  readonly host: Host
  readonly configuration: Configuration
  readonly self: PeerId
  /** Signs answers. */
  readonly signer: Signer
  /** 32 random bytes in hex, new at each start. */
  readonly life: string
  /** Makes a peer of the `storeCluster`. */
  readonly peer: (port: Port) => Actor
  readonly onHalt: (reason: HaltReason) => void
}

export class Replica {
  readonly proofs: Proof[] = []
  readonly state: State
  readonly lane: Lane
  readonly meter: Meter
  readonly applier: Applier
  readonly budget: Budget
  readonly #admission: Admission
  readonly #barrier: Barrier
  readonly #readings: Readings
  readonly #service: Service
  readonly #peer: Actor
  #loaded: Placed<Uint8Array> | undefined
  /** Who waits for a lost batch. */
  readonly #restoring = new Set<() => void>()

  private constructor(
    private readonly parts: ReplicaParts,
    readonly storage: Storage,
  ) {
    const { host, configuration, self, life } = parts
    const { context, journal, store, objects } = storage
    const own = configuration.laneOf(self)
    const load = this.#load.bind(this)
    const state = (this.state = new State(store.label.heights, context.pacer.signal))
    const meter = (this.meter = new Meter(configuration, context))
    const budget = (this.budget = new Budget(context.limits))
    const lane = (this.lane = new Lane(host, (payload, height) => {
      meter.onActivity(self)
      meter.onBatch(own, height, payload.length)
      this.#instruct({ type: 'seal', payload })
    }))
    const endorse = (text: string): void => void lane.submit([{ text, weight: weightOf(JSON.parse(text)) }])
    this.applier = new Applier(
      { configuration, objects, journal, store, state, meter, load, endorse },
      context,
    )
    this.#admission = new Admission(configuration, objects, state, meter, context, journal.isMigrated)
    const barrier = (this.#barrier = new Barrier(
      configuration,
      self,
      life,
      state,
      (nonce) => this.#instruct({ type: 'probe', ...nonce }),
      context,
    ))
    const readings = (this.#readings = new Readings(objects, state, budget, context))
    const past = new Past(configuration, objects, store, load, budget, context)
    this.#service = new Service({ own, objects, lane, state, store, barrier, readings, past }, context)
    this.#peer = parts.peer(this.#port())
  }

  /** Throws a `JournalError` if it must not sign. Nothing is signed or sent before `start`. */
  static async open(parts: ReplicaParts): Promise<Replica> {
    const storage = await openStorage({ ...parts, publicKey: toHex(parts.signer.publicKey) }, true)
    try {
      if (savedBy(0, storage.journal)('halted') === 'rolled-back')
        throw new JournalError('does not know all that this key has signed, so it is an old copy')
      return new Replica(parts, storage)
    } catch (error) {
      await storage.close()
      throw error
    }
  }

  get isStopped(): boolean {
    return this.storage.context.pacer.signal.aborted
  }

  start(): void {
    const { journal, store, context } = this.storage
    this.#guard(() => this.#peer.start())
    new Scrubber(journal, store, this.state, this.#load.bind(this), context).run().catch(context.fail)
  }

  receive(from: PeerId, packet: Packet): void {
    this.#guard(() => this.#peer.receive(from, packet))
  }

  relink(peer: PeerId): void {
    this.#guard(() => this.#peer.relink(peer))
  }

  /** Answers `POST /v1/batch`. Like the other requests, it throws a `Problem`, or the reason of its signal. */
  async batch(body: Uint8Array, parse: () => Parsing, signal: AbortSignal): Promise<Answer> {
    const results = await this.#service.execute({ bytes: body.length, parse }, signal)
    const signing = { cluster: this.parts.roster.cluster, signer: this.parts.signer, request: body }
    try {
      return await this.storage.context.pacer.run('reads', batchAnswerOf(this.budget, results, signing), {
        signal,
      })
    } catch (error) {
      results.release()
      throw error
    }
  }

  /** For a request of one update. Gives the cut that holds it. */
  async update(request: Request, signal: AbortSignal): Promise<readonly number[]> {
    const { cut, updates } = await this.#service.execute(request, signal)
    if (updates[0]) throw updates[0]
    return cut
  }

  /** For a request of one read. */
  async read(request: Request, signal: AbortSignal): Promise<Answer> {
    const results = await this.#service.execute(request, signal)
    const value = itemAt(results.reads, 0)
    if (!isSound(value)) throw value
    return readingAnswer(this.budget, value, results.cut, results)
  }

  /** Resolves once its first value will be linearizable. With a threshold, it gives only the first that reaches it. */
  async watch(
    given: unknown,
    threshold: Json | undefined,
    signal: AbortSignal,
  ): Promise<AsyncIterable<Answer>> {
    const read = orProblem(() => this.#service.checkRead(given))
    if (!isSound(read)) throw read
    await this.#barrier.pass(signal)
    const { budget, state, storage } = this
    const readings = follow(
      { state, readings: this.#readings, context: storage.context },
      read,
      threshold,
      signal,
    )
    return (async function* () {
      for await (const reading of readings)
        yield readingAnswer(budget, reading.text, reading.heights, reading)
    })()
  }

  /** Writes out what it has applied, unless it has failed, and resolves once it touches the disks no more. */
  async stop(): Promise<void> {
    const { context, journal } = this.storage
    try {
      // It may come to wait for a batch that nobody can give it.
      await Promise.race([this.applier.save(), context.pacer.sleep(context.limits.stopMs)])
      await journal.mark()
    } catch (error) {
      context.fail(error)
    }
    await this.storage.close()
    await this.applier.finish()
  }

  #port(): Port {
    const { host } = this.parts
    const { journal } = this.storage
    return {
      now: host.now,
      after: (milliseconds, action) => host.after(milliseconds, () => this.#guard(action)),
      load: (key) => journal.load(key),
      save: (writes) => journal.save(writes),
      send: (to, packet) => journal.whenDurable(() => host.send(to, packet)),
      report: (report) => this.#onReport(report),
      // Accomplices on other hosts have no side channel.
      tell: () => undefined,
      crash: () => journal.whenDurable(host.crash),
    }
  }

  #instruct(instruction: Instruction): void {
    this.#guard(() => this.#peer.instruct?.(instruction))
  }

  async #load(lane: LaneId, height: number, signal?: AbortSignal): Promise<Placed<Uint8Array>> {
    const { pacer, limits, warn } = this.storage.context
    const attempt = (): Placed<Uint8Array> | undefined => {
      this.#instruct({ type: 'load', lane, height })
      const batch = this.#loaded
      this.#loaded = undefined
      return batch
    }
    for (let tries = 0; ; tries++) {
      const batch = await pacer.run('load', step(attempt), { signal })
      if (batch) return batch
      if (tries === 0)
        warn(`batch ${height} of lane ${lane} cannot be read, so it is fetched from the other replicas`)
      let wake = (): void => undefined
      const restored = new Promise<void>((resolve) => this.#restoring.add((wake = resolve)))
      await Promise.race([restored, pacer.sleep(limits.retryMs)]).finally(() => this.#restoring.delete(wake))
    }
  }

  #onReport(report: Report): void {
    const { host } = this.parts
    if (report.type === 'notice') this.#onNotice(report.notice as Notice)
    else if (report.type !== 'proof') host.report(report)
    else {
      this.storage.journal.whenDurable(() => {
        this.proofs.push(report.proof)
        host.report(report)
      })
    }
  }

  /** It comes within a step of the peer, so whatever instructs the peer in return does so later. */
  #onNotice(notice: Notice): void {
    const { configuration, self, onHalt } = this.parts
    const { journal, context } = this.storage
    if (notice.type === 'deliver') this.applier.advance(notice.decision)
    else if (notice.type === 'busy') context.clock.after(0, () => this.#instruct({ type: 'go-on' }))
    else if (notice.type === 'loaded') this.#loaded = notice.batch
    else if (notice.type === 'restored') for (const wake of this.#restoring) wake()
    else if (notice.type === 'probed') this.meter.onActivity(notice.from)
    else if (notice.type === 'standing') this.#barrier.onAnswer(notice.from, notice, notice.heights)
    else if (notice.type === 'halt') journal.whenDurable(() => onHalt(notice.reason))
    else if (notice.type === 'vacant') {
      const turn = this.#admission.turn(configuration.laneOf(self), notice.height)
      turn.then(() => this.lane.open(notice.height)).catch(context.fail)
    } else {
      const { lane, height } = notice.batch
      const review = this.#admission.review(notice.batch)
      review.then((type) => type && this.#instruct({ type, lane, height })).catch(context.fail)
    }
  }

  /** After an exception the peer's memory may differ from what it saved, so it gets no further input. */
  #guard(action: () => void): void {
    const { pacer, fail } = this.storage.context
    try {
      if (!pacer.signal.aborted) action()
    } catch (error) {
      fail(error)
    }
  }
}
