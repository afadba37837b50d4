import { type BroadcastMessage, type Delivery, ReliableBroadcast } from '#broadcast'
import { everyPeer, type PeerId, type PeerSet, Step, union } from '#core'
import type { RegisterMessage, Report, ReportMessage } from './messages.js'

type RegisterStep = Step<RegisterMessage>

export interface RegisterSetting {
  readonly n: number
  readonly f: number
  readonly self: PeerId
  readonly round: number
}

/** What a register holds: the writer's group and set. In round 0 that is its own value, in no group yet. */
export interface Entry {
  readonly group: string | null
  readonly origins: PeerSet
}

/**
 * One round's single-writer registers, as one peer serves and observes them (Algorithm 3). Peers report their
 * registers by reliable broadcast at every change, so all can see what any collect may have returned.
 */
export class Registers {
  readonly #setting: RegisterSetting
  readonly #entries = new Map<PeerId, Entry>()
  #writers: PeerSet = []
  /** By collector. */
  readonly #collects: number[]
  /** By serial number, which the schema bounds. */
  readonly #reports: ReliableBroadcast<Report>[] = []
  #reported = 0
  /** By collector, collect and writers. */
  readonly #reporters = new Map<string, Set<PeerId>>()
  /** By collector and collect: each set of writers that n−f peers have reported to it. */
  readonly #snapshots = new Map<string, PeerSet[]>()

  constructor(setting: RegisterSetting) {
    this.#setting = setting
    this.#collects = everyPeer(setting.n).map(() => 0)
  }

  entryOf(writer: PeerId): Entry | undefined {
    return this.#entries.get(writer)
  }

  /** Lines 12–14: a write has been delivered and found valid. */
  store(writer: PeerId, entry: Entry): RegisterStep {
    this.#entries.set(writer, entry)
    this.#writers = union(this.#writers, [writer])
    return this.#report().send(writer, { type: 'write-done', round: this.#setting.round })
  }

  /** Lines 15–20. */
  onCollect(collector: PeerId, collect: number): RegisterStep {
    if (collect <= (this.#collects[collector] ?? 0)) return new Step()
    this.#collects[collector] = collect
    return this.#isOpen() ? this.#report() : new Step<RegisterMessage>().reach('early-collect')
  }

  /** Line 17: a collect of round 0 must return n−f values, so none is answered sooner. */
  #isOpen(): boolean {
    const { n, f, round } = this.#setting
    return round > 0 || this.#writers.length >= n - f
  }

  #report(): RegisterStep {
    const step: RegisterStep = new Step()
    // A report that answers no collect could never be used.
    if (!this.#isOpen() || this.#collects.every((collect) => collect === 0)) return step
    const report = { writers: this.#writers, collects: [...this.#collects] }
    const serial = this.#reported++
    step.nest(this.#broadcast(serial).broadcast(report), (part) => this.#wrap(serial, part))
    return step
  }

  /** Plays this peer's part in the broadcast of a report, and puts out the report once it is delivered. */
  relay(from: PeerId, message: ReportMessage): Step<RegisterMessage, Delivery<Report>> {
    const step = new Step<RegisterMessage, Delivery<Report>>()
    const { serial } = message
    const inner = this.#broadcast(serial).receive(from, message)
    for (const delivery of step.nest(inner, (part) => this.#wrap(serial, part))) step.output(delivery)
    return step
  }

  #broadcast(serial: number): ReliableBroadcast<Report> {
    return (this.#reports[serial] ??= new ReliableBroadcast(this.#setting))
  }

  #wrap(serial: number, part: BroadcastMessage<Report>): ReportMessage {
    return { type: 'report', round: this.#setting.round, serial, ...part }
  }

  /** Lines 21–24. */
  record(reporter: PeerId, { writers, collects }: Report): void {
    const { n, f } = this.#setting
    const view = writers.join()
    for (const [collector, collect] of collects.entries()) {
      const key = `${collector}/${collect}`
      const reporters = this.#reporters.get(`${key}/${view}`) ?? new Set()
      if (collect === 0 || reporters.has(reporter)) continue
      this.#reporters.set(`${key}/${view}`, reporters.add(reporter))
      if (reporters.size !== n - f) continue
      this.#snapshots.set(key, [...(this.#snapshots.get(key) ?? []), writers])
    }
  }

  /**
   * What a collect may have returned (line 8), each as the union of the sets written in the collector's group.
   * A snapshot counts only if it holds the collector's own write, and only once all its writes are stored here.
   */
  readings(collector: PeerId, collect: number): PeerSet[] {
    const group = this.#entries.get(collector)?.group
    return (this.#snapshots.get(`${collector}/${collect}`) ?? [])
      .filter((writers) => writers.includes(collector) && writers.every((peer) => this.#entries.has(peer)))
      .map((writers) =>
        writers.reduce<PeerSet>((all, writer) => {
          const entry = this.#entries.get(writer)
          return entry && entry.group === group ? union(all, entry.origins) : all
        }, []),
      )
  }
}
