// Puts the events of a run into words.
import { type AnyMessage, itemAt, type PeerEvent, type PeerId, quoted, readable, Reader } from '#core'
import type { Outcome } from '#lab'
import { groupBy } from '#lab/checks/views'
import { microseconds } from '#lab/peer-results'

export interface Remark {
  /** Its position in the trace. */
  readonly event: number
  readonly time: number
  readonly text: string
}

export interface Seen {
  readonly index: number
  readonly time: number
  readonly peer: PeerId
  readonly event: PeerEvent
  /** For a receipt its send, and for anything else what began its step. */
  readonly cause?: Seen
  /** For a send. */
  receipt?: Seen
}

const MOST = { liars: 8, missing: 4, text: 100 }

/** With signatures and digests cut short. */
function describe(message: unknown): string {
  if (typeof message !== 'object' || message === null) return 'bytes that are no message'
  const { type, ...fields } = readable(message) as AnyMessage
  const text = JSON.stringify(fields)
    .replace(/"([0-9a-f]{6})[0-9a-f]{26,}"/g, '#$1')
    .replace(/"(\w+)":/g, '$1:')
  return text === '{}' ? type : `${type} ${text.length > MOST.text ? `${text.slice(0, MOST.text)}…` : text}`
}

/** The innermost part in which two messages differ, if they differ in one. */
function difference(before: unknown, after: unknown, path: readonly string[] = []): string | undefined {
  const [a, b] = [before, after] as [AnyMessage, AnyMessage]
  const areAlike =
    [a, b].every((part) => typeof part === 'object' && (part as unknown) !== null) &&
    Object.keys(a).length === Object.keys(b).length
  const keys = areAlike
    ? Object.keys(a).filter((key) => JSON.stringify(a[key]) !== JSON.stringify(b[key]))
    : []
  const [key] = keys
  if (key !== undefined && keys.length === 1) return difference(a[key], b[key], [...path, key])
  const short = (data: unknown): string => describe({ type: '', _: data }).replace(/^ \{_:|\}$/g, '')
  return path.length === 0 ? undefined : `${path.join('.')} from ${short(before)} to ${short(after)}`
}

export class Teller {
  readonly others: number
  readonly #usualDelay: number
  readonly #reader: Reader

  constructor(private readonly outcome: Outcome) {
    this.#reader = new Reader(outcome.cluster)
    const { delay, jitter } = outcome.plan.conditions([])
    this.others = Math.min(outcome.plan.peers.length - 1, 6)
    this.#usualDelay = 2 * (delay + jitter)
  }

  messageIn({ event }: Seen): AnyMessage | undefined {
    return 'packet' in event ? (this.#reader.messageIn(event.packet) as AnyMessage | undefined) : undefined
  }

  tell(events: readonly Seen[]): Remark[] {
    return events.map((seen) => this.#remark(seen, `${this.#name(seen.peer)} ${this.#deed(seen)}`))
  }

  /** The last of each kind, with the copies of a broadcast as one. */
  lies(events: readonly Seen[]): Remark[] {
    const lies = events.flatMap((seen) => {
      const { event, peer } = seen
      if (event.type !== 'tamper') return []
      const { before, after, delay = 0, direction, behavior } = event
      const changed = before && after && difference(readable(before), readable(after))
      const isSame = before && after && describe(before) === describe(after) && !changed
      const deed = !after
        ? before
          ? `drops ${describe(before)}`
          : 'sends bytes of its own'
        : !before
          ? `makes up ${describe(after)}`
          : isSame
            ? `${delay > 0 ? 'delays' : 'repeats'} ${describe(after)}`
            : changed
              ? `changes ${before.type}'s ${changed}`
              : `turns ${describe(before)} into ${describe(after)}`
      const text = `${this.#name(peer)} (${behavior}) ${deed} ${direction === 'outgoing' ? 'for' : 'from'}`
      return { seen, text, other: event.other, kind: `${peer}/${behavior}/${deed.split(' ', 2).join()}` }
    })
    const kinds = groupBy([...groupBy(lies, ({ text }) => text).values()], (copies) => itemAt(copies, 0).kind)
    const each = Math.max(1, Math.floor(MOST.liars / kinds.size))
    return [...kinds.values()].slice(-MOST.liars).flatMap((alike) =>
      alike.slice(0, each).map((copies, i) => {
        const { seen, text } = itemAt(copies, 0)
        const more = i === each - 1 && alike.length > each ? `, and ${alike.length - each} more like it` : ''
        return this.#remark(seen, `${text} ${this.#names(copies.map(({ other }) => other))}${more}`)
      }),
    )
  }

  /** What had been sent to a peer, and had not come when it acted. */
  missing(focus: Seen, events: readonly Seen[]): Remark[] {
    if (focus.event.type === 'input') return []
    const held = events.filter(
      ({ event, index, receipt }) =>
        event.type === 'send' &&
        event.to === focus.peer &&
        index < focus.index &&
        (receipt?.index ?? Infinity) > focus.index,
    )
    const text = `the network has kept from ${this.#name(focus.peer)} so far: ${this.#summary(held)}`
    return held.length === 0
      ? []
      : [{ ...this.#remark(focus, text), event: focus.cause?.index ?? focus.index }]
  }

  /** What a reset or a restart lost. */
  losses(events: readonly Seen[]): Remark[] {
    const { plan, recorder, result } = this.outcome
    if (plan.resets.length + plan.restarts.length === 0 || result.verdict !== 'violated') return []
    const lost = events.flatMap((seen) =>
      seen.event.type === 'send' && !seen.receipt && recorder.conduct[seen.event.to] === 'correct'
        ? { seen, to: seen.event.to }
        : [],
    )
    return [...groupBy(lost, ({ to }) => to)].map(([to, all]) =>
      this.#remark(
        itemAt(all, 0).seen,
        `from here on, ${this.#name(to)} never gets: ${this.#summary(all.map(({ seen }) => seen))}`,
      ),
    )
  }

  #summary(sends: readonly Seen[]): string {
    const types = [...groupBy(sends, (seen) => this.messageIn(seen)?.type ?? 'bytes')]
    const parts = types.map(
      ([type, all]) => `${all.length} ${type} from ${this.#names(all.map(({ peer }) => peer))}`,
    )
    return [...parts.slice(0, MOST.missing), ...(parts.length > MOST.missing ? ['…'] : [])].join('; ')
  }

  #deed(seen: Seen): string {
    const { event, cause, time } = seen
    switch (event.type) {
      case 'receive': {
        const took = time - (cause?.time ?? time)
        const held = took > this.#usualDelay ? `, which the network held for ${Math.round(took)}ms` : ''
        return `gets ${describe(this.messageIn(seen))} from ${this.#name(event.from)}${held}`
      }
      case 'send':
        return `sends ${describe(this.messageIn(seen))}`
      case 'input':
        return event.input.type === 'propose'
          ? `proposes ${quoted(event.input.value)}`
          : `is asked for ${quoted(event.input.operation)}`
      case 'decide':
        return `decides ${quoted(event.value)}`
      case 'invoke':
        return `begins ${quoted(event.operation)}`
      case 'respond':
        return `answers ${quoted(event.result)}`
      case 'timeout':
        return `times out on ${quoted(event.name)}`
      case 'relink':
        return `has a new link to ${this.#name(event.other)}`
      case 'fault':
        return `blames ${this.#name(event.culprit)} for ${event.name}`
      case 'proof':
        return `accuses ${event.proof.accused} of ${event.proof.kind}`
      case 'milestone':
        return `reaches ${event.label}`
      case 'crash':
        return 'goes down'
      case 'restart':
        return 'starts again from its disk'
      default:
        return 'takes a step'
    }
  }

  #remark({ index, time }: Seen, text: string): Remark {
    return { event: index, time: microseconds(time), text }
  }

  #name(peer: PeerId): string {
    return itemAt(this.outcome.plan.peers, peer).name
  }

  #names(peers: readonly PeerId[]): string {
    return [...new Set(peers)]
      .sort((a, b) => a - b)
      .map((peer) => this.#name(peer))
      .join(', ')
  }
}
