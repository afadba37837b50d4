// What a report page is given to draw. Peers are positions in `peers`, and times are milliseconds.
import type { Result, StoredRun } from '#lab'

export interface DiagramNode {
  readonly text: string
  readonly proposers: readonly string[]
  /** Correct peers only. */
  readonly deciders: readonly string[]
  /** Its row, from 0 at the bottom. */
  readonly rank: number
}

export interface Diagram {
  readonly instance: number
  readonly nodes: readonly DiagramNode[]
  /** From a node to one above it. A `chain` edge joins two decisions. */
  readonly edges: readonly { readonly low: number; readonly high: number; readonly chain: boolean }[]
  /** Pairs of decisions of which neither is below the other. */
  readonly forks: readonly (readonly [number, number])[]
  readonly omitted: number
}

/** What a behaviour did to a message, with both forms as JSON. */
export interface Change {
  readonly behavior: string
  readonly before?: string
  readonly after?: string
}

export interface Arrow {
  readonly from: number
  readonly to: number
  readonly sent: number
  /** Absent for a message that never arrived. */
  received?: number
  /** Positions in `types` and `packets`. */
  readonly type: number
  packet: number
  readonly changes?: readonly Change[]
}

export type MarkKind =
  'input' | 'decide' | 'crash' | 'restart' | 'round' | 'milestone' | 'accusation' | 'tamper'

export interface Mark {
  readonly kind: MarkKind
  readonly peer: number
  readonly time: number
  /** Its position in the trace. */
  readonly event: number
  readonly title: string
  readonly text?: string
  readonly change?: Change
  readonly round?: number
}

export interface Timeline {
  readonly duration: number
  readonly types: readonly string[]
  readonly arrows: readonly Arrow[]
  /** Each message as JSON, cut short if long. */
  readonly packets: readonly string[]
  readonly marks: readonly Mark[]
  readonly partitions: StoredRun['partitions']
  /** How many messages were sent in each `binWidth` of time, drawn or not. */
  readonly traffic: readonly number[]
  readonly binWidth: number
  /** What was left out, in sentences. */
  readonly notes: readonly string[]
}

/** A turning point of the run. Its event has a mark. */
export interface Turn extends Pick<Mark, 'event' | 'time'> {
  readonly text: string
}

export interface PeerRow {
  readonly name: string
  readonly correct: boolean
  readonly conduct: string
  readonly proposed: string
  readonly decided: string
}

export interface PageData {
  readonly headline: string
  readonly result: Omit<Result, 'version' | 'protocol' | 'reason' | 'peers' | 'faults' | 'milestones'>
  readonly peers: readonly PeerRow[]
  readonly scenario: string
  readonly diagrams: readonly Diagram[]
  readonly story: readonly Turn[]
  readonly timeline: Timeline
  readonly roster: unknown
  /** Absent if it is too large to carry. */
  readonly evidence: unknown
}
