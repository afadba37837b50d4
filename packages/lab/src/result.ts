// The format of result.json.
import type { Operation, Role } from '#core'
import type { Json } from '#lattice'

export type Verdict = 'holds' | 'violated' | 'inconclusive'

/** `event` is a position in the trace, and `time` is in milliseconds from the start. */
export interface Moment {
  readonly peer: string
  readonly time: number
  readonly event: number
}

export interface Check {
  readonly property: string
  /** `null` if the run could not tell. */
  readonly holds: boolean | null
  readonly witnesses?: readonly { readonly text: string; readonly at: readonly Moment[] }[]
}

export interface CallResult {
  readonly operation: Operation
  readonly invoked: number
  /** Absent for an operation that never finished. */
  readonly responded?: number
  readonly result?: Json
}

export interface PeerResult<T = Json> {
  readonly name: string
  readonly correct: boolean
  readonly behaviors: readonly string[]
  readonly role?: Role
  /** On the mesh, its process, and the signal that ended that before the run was over. */
  readonly pid?: number
  readonly signal?: string
  /** By instance for a one-shot protocol, with `null` where there is none; in order of time for a long-lived one. */
  readonly proposed: readonly (T | null)[]
  readonly decided: readonly (T | null)[]
  /** Beside each decision: whose proposals it joins (if long-lived, the new ones), and what else belongs to it. */
  readonly origins?: readonly (readonly string[] | null)[]
  readonly details?: readonly Json[]
  /**
   * Only where a long-lived run's decisions are too large to list. `decided` is then a sample that ends with the last,
   * and this has an entry for each: the join of its new parts, or `null` if the protocol names none.
   */
  readonly increments?: readonly (T | null)[]
  readonly calls?: readonly CallResult[]
}

/** Messages that a user's behaviour was shown, and what it did. A changed input or a crash counts as changed. */
export interface PluginResult {
  readonly peer: string
  readonly name: string
  readonly saw: number
  readonly changed: number
  readonly dropped: number
  readonly sent: number
}

/** What the correct peers spent. `rounds`, `delays`, `refinements` and others are there where they apply. */
export interface Stats {
  readonly messages: number
  readonly messagesPerPeer: number
  readonly bytes: number
  readonly signatures: number
  /** Milliseconds of the longest wait for a decision or a response. */
  readonly latency: number
  readonly [measure: string]: number
}

export interface BoundResult {
  readonly measure: string
  readonly formula: string
  readonly measured: number
  readonly limit: number
}

/** `T` is the type of the lattice's values. */
export interface Result<T = Json> {
  readonly version: 1
  readonly protocol: string
  readonly runtime: 'mesh' | 'sim'
  readonly seed: number
  readonly n: number
  readonly f: number
  /** How many independent agreements ran. */
  readonly instances: number
  readonly verdict: Verdict
  /** Why the run is inconclusive, and what to do about it. */
  readonly reason?: string
  readonly peers: readonly PeerResult<T>[]
  readonly checks: readonly Check[]
  readonly bounds: readonly BoundResult[]
  /** Those whom the run's evidence convicts. */
  readonly accused: readonly string[]
  /** Misconduct that correct peers saw, whether or not they can prove it. */
  readonly faults: readonly {
    readonly peer: string
    readonly fault: string
    readonly seenBy: readonly string[]
  }[]
  readonly plugins?: readonly PluginResult[]
  readonly warnings?: readonly string[]
  readonly milestones: readonly (Moment & { readonly label: string; readonly detail: Json })[]
  readonly stats: Stats
}
