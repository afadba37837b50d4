// Boils a trace of any length down to what a page can draw, in one pass and bounded memory.
import type { TraceEvent, TraceLine } from '#lab'
import { reportLimits } from './limits.js'
import { changeOf, describe, textOf } from './marks.js'
import type { Arrow, Change, Mark, MarkKind, Timeline } from './model.js'
import { Sample } from './sample.js'

/** A packet's line comes just before its sends, unless a behaviour held it back. */
const RECENT_PACKETS = 4096

type PacketLine = Extract<TraceLine, { type: 'packet' }>

interface Drawn {
  readonly key: string
  readonly arrow: Arrow
  readonly packet: PacketLine | undefined
}

const count = (number: number): string => number.toLocaleString('en')

export class TimelineBuilder {
  readonly #peers: ReadonlyMap<string, number>
  readonly #types = new Map<string, number>()
  /** By packet. */
  readonly #typeOf: number[] = []
  readonly #recent: PacketLine[] = []
  readonly #inFlight = new Map<string, Arrow>()
  readonly #forget = ({ key }: Drawn): void => void this.#inFlight.delete(key)
  readonly #plain = new Sample<Drawn>(reportLimits.arrows, this.#forget)
  readonly #tampered = new Sample<Drawn>(reportLimits.tamperedArrows, this.#forget)
  /** By link: what behaviours did to the message that is about to be sent on it. */
  readonly #changes = new Map<string, Change[]>()
  /** A sample for each kind, so that a flood of one hides no other. */
  readonly #marks = new Map<MarkKind, Sample<Mark>>()
  readonly #witnessMarks: Mark[] = []
  #traffic: number[] = []
  #binWidth = 1 / 64
  #duration = 0
  #truncated = false

  /** `needsMark` is shown each event once. What it picks is never left out of a sample. */
  constructor(
    names: readonly string[],
    private readonly needsMark: (event: TraceEvent) => boolean,
  ) {
    this.#peers = new Map(names.map((name, peer) => [name, peer]))
  }

  add(line: TraceLine): void {
    if (line.type === 'trace') return
    if (line.type === 'truncated') this.#truncated = true
    else if (line.type === 'packet') {
      const name = line.message?.type ?? 'unreadable'
      if (!this.#types.has(name)) this.#types.set(name, this.#types.size)
      this.#typeOf[line.id] = this.#types.get(name) ?? 0
      this.#recent[line.id % RECENT_PACKETS] = { ...line, bytes: undefined }
    } else {
      this.#duration = Math.max(this.#duration, line.time)
      if (line.type === 'send') this.#send(line)
      else if (line.type === 'receive') this.#receive(line)
      this.#mark(line)
    }
  }

  build(partitions: Timeline['partitions']): Timeline {
    const drawn = [...this.#plain.items, ...this.#tampered.items].sort((a, b) => a.arrow.sent - b.arrow.sent)
    const packets = new Map<PacketLine | undefined, number>()
    for (const { arrow, packet } of drawn)
      packets.set(packet, (arrow.packet = packets.get(packet) ?? packets.size))
    const samples = [...this.#marks.values()]
    const marks = samples.flatMap(({ items }) => items)
    const messages = this.#plain.total + this.#tampered.total
    const events = samples.reduce((sum, { total }) => sum + total, 0)
    const notes = [
      drawn.length < messages &&
        `Of ${count(messages)} messages, a random ${count(drawn.length)} are drawn. The strip under the lines counts them all.`,
      marks.length < events &&
        `Of ${count(events)} other events, a random ${count(marks.length)} are marked.`,
      this.#truncated && 'The trace reached its size limit, so the end of the run is missing.',
    ]
    return {
      duration: this.#duration,
      types: [...this.#types.keys()],
      arrows: drawn.map(({ arrow }) => arrow),
      packets: [...packets.keys()].map((packet) =>
        packet ? textOf(packet.message ?? { refused: packet.refused, size: packet.size }) : '',
      ),
      marks: [...marks, ...this.#witnessMarks].sort((a, b) => a.time - b.time),
      partitions,
      traffic: Array.from(this.#traffic, (sent: number | undefined) => sent ?? 0),
      binWidth: this.#binWidth,
      notes: notes.filter((note) => typeof note === 'string'),
    }
  }

  #idOf(name: string): number {
    return this.#peers.get(name) ?? 0
  }

  #send(line: Extract<TraceEvent, { type: 'send' }>): void {
    const [from, to] = [this.#idOf(line.peer), this.#idOf(line.to)]
    const changes = this.#changes.get(`${from}/${to}`)
    if (changes) this.#changes.delete(`${from}/${to}`)
    this.#countTraffic(line.time)
    ;(changes ? this.#tampered : this.#plain).offer(() => {
      const key = `${from}/${to}/${line.seq}`
      const arrow = { from, to, sent: line.time, type: this.#typeOf[line.packet] ?? 0, packet: 0, changes }
      const packet = this.#recent[line.packet % RECENT_PACKETS]
      this.#inFlight.set(key, arrow)
      return { key, arrow, packet: packet?.id === line.packet ? packet : undefined }
    })
  }

  #receive({ from, peer, seq, time }: Extract<TraceEvent, { type: 'receive' }>): void {
    const key = `${this.#idOf(from)}/${this.#idOf(peer)}/${seq}`
    const arrow = this.#inFlight.get(key)
    if (arrow === undefined) return
    arrow.received = time
    this.#inFlight.delete(key)
  }

  #countTraffic(time: number): void {
    while (time >= this.#binWidth * reportLimits.trafficBins) {
      const fine = this.#traffic
      this.#traffic = Array.from(
        { length: Math.ceil(fine.length / 2) },
        (_, i) => (fine[2 * i] ?? 0) + (fine[2 * i + 1] ?? 0),
      )
      this.#binWidth *= 2
    }
    const bin = Math.floor(time / this.#binWidth)
    this.#traffic[bin] = (this.#traffic[bin] ?? 0) + 1
  }

  /** A change to a message that leaves at once belongs to its arrow. Returns whether this is one. */
  #attach(event: TraceEvent): boolean {
    if (event.type !== 'tamper' || event.direction !== 'outgoing') return false
    const link = `${this.#idOf(event.peer)}/${this.#idOf(event.other)}`
    const leaves = !event.delay && (event.after !== undefined || event.before === undefined)
    if (leaves) this.#changes.set(link, [...(this.#changes.get(link) ?? []).slice(-7), changeOf(event)])
    else this.#changes.delete(link)
    return leaves
  }

  #mark(event: TraceEvent): void {
    const isWitness = this.needsMark(event)
    const description = this.#attach(event) && !isWitness ? undefined : describe(event)
    if (description === undefined && !isWitness) return
    const place = { peer: this.#idOf(event.peer), time: event.time, event: event.event }
    const mark: Mark = {
      ...place,
      ...(description ?? { kind: 'accusation', title: 'is where a check failed' }),
    }
    if (isWitness) return void this.#witnessMarks.push(mark)
    const sample = this.#marks.get(mark.kind) ?? new Sample<Mark>(reportLimits.marks / 8)
    this.#marks.set(mark.kind, sample)
    sample.offer(() => mark)
  }
}
