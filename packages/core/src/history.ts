import type { Json } from '#lattice'
import type { Operation, Setting } from './machine.js'
import type { PeerId } from './roster.js'
import type { Proof } from './statement.js'
import type { Decision } from './step.js'

/**
 * Where and when something happened. `event` is its position in the trace, which respects causality. Only
 * `time`, on a clock that all peers share, orders what happened at peers that had not heard from each other.
 */
export interface Happening {
  readonly peer: PeerId
  readonly time: number
  readonly event: number
}

export interface Proposed extends Happening {
  readonly instance: number
  readonly value: Json
}

export interface Decided extends Happening, Decision {
  readonly instance: number
}

export interface Call extends Happening {
  readonly operation: Operation
  response?: Happening & { readonly result: Json }
}

export interface Accusation extends Happening {
  readonly proof: Proof
  /** The agreement whose machine made it, if one did. */
  readonly instance?: number
}

export interface Blame extends Happening {
  readonly culprit: PeerId
  readonly name: string
}

export interface Milestone extends Happening {
  readonly label: string
  readonly detail: Json
}

/** `crash` covers any peer that only stops; `byzantine` covers all else. */
export type Conduct = 'correct' | 'crash' | 'byzantine'

/** What the peers of a run were given and what they put out. It holds nothing of a protocol's inner state. */
export interface History {
  readonly setting: Setting
  /** By peer. */
  readonly conduct: readonly Conduct[]
  readonly proposals: readonly Proposed[]
  /** Every operation that a peer was given, whether or not it got to begin it. */
  readonly requests: readonly (Happening & { readonly operation: Operation })[]
  readonly decisions: readonly Decided[]
  readonly calls: readonly Call[]
  /** Proofs that peers found or adopted themselves. */
  readonly accusations: readonly Accusation[]
  /** Proofs found by setting side by side what different peers received. */
  readonly crossings: readonly Accusation[]
  readonly blames: readonly Blame[]
  readonly milestones: readonly Milestone[]
}

/** One way in which a property failed. */
export interface Witness {
  readonly text: string
  readonly at: readonly Happening[]
  /** It shows only that the run cannot be judged, because an assumption broke or the check gave up. */
  readonly inconclusive?: boolean
}

export interface Property {
  readonly name: string
  /** It says that something happens in the end. A run goes on until all such properties hold. */
  readonly liveness?: boolean
  /** Yields nothing if the property holds. */
  violations(history: History): Iterable<Witness>
}
