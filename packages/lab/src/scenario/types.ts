// A scenario as a script writes it. A file holds the same, apart from what is code.
import type { AnyMessage, Behavior, Protocol, Role } from '#core'
import type { Json, Lattice, LatticeSpec } from '#lattice'

/** Text with a unit, such as `20ms` or `1.5s`, or a number of milliseconds. */
export type Duration = string | number

export type BehaviorSpec =
  string | Behavior | { readonly use: string | Behavior; readonly [option: string]: unknown }

export interface PeerSpec {
  readonly name: string
  readonly propose?: Json
  readonly proposals?: readonly Json[] | { readonly cs451: string }
  /** When it makes its first proposal or begins its first operation. */
  readonly start?: Duration
  /** When it makes each proposal, in place of `start` and the scenario's `interval`. */
  readonly times?: readonly Duration[]
  /** Each may have a time, `at`. */
  readonly operations?: readonly { readonly op: string; readonly [argument: string]: Json }[]
  readonly behavior?: BehaviorSpec | readonly BehaviorSpec[]
  readonly role?: Role
  readonly operator?: boolean
}

/** Gives the messages that match all of its other keys a delay of their own. The first matching rule applies. */
export interface RuleSpec {
  readonly from?: string | readonly string[]
  readonly to?: string | readonly string[]
  readonly type?: string | readonly string[]
  /** Fields of the message, and the values that they must have. Dots lead to a field within a field. */
  readonly where?: Readonly<Record<string, Json>>
  /** Bounds on the time of sending. */
  readonly after?: Duration
  readonly before?: Duration
  readonly delay: Duration
}

/** Chooses a message's delay in milliseconds, or leaves it to the network with `undefined`. */
export type SchedulerFunction = (flight: {
  readonly from: string
  readonly to: string
  readonly now: number
  readonly message: AnyMessage | undefined
}) => number | undefined

export type SchedulerSpec = string | { readonly use: string; readonly [option: string]: unknown }

export interface NetworkSpec {
  readonly delay?: Duration
  readonly jitter?: Duration
  readonly partitions?: readonly {
    readonly groups: readonly (readonly string[])[]
    readonly from?: Duration
    readonly until: Duration
  }[]
  /** Peers that no region lists are dealt out in turn to the regions that list none. */
  readonly regions?: readonly {
    readonly name: string
    readonly peers?: string | readonly string[]
    /** The delay to each other region, and back unless that gives its own. */
    readonly to?: Readonly<Record<string, Duration>>
  }[]
  readonly reorder?: boolean
  /** From this time on, no message takes longer than the delay and the jitter. */
  readonly timelyFrom?: Duration
  readonly rules?: readonly RuleSpec[]
  readonly scheduler?: SchedulerFunction | SchedulerSpec | readonly SchedulerSpec[]
}

export interface RestartSpec {
  /** With `on`, the default is whoever gets there first. */
  readonly peer?: string
  readonly at?: Duration
  /** How many saves and sends it makes first. */
  readonly after?: number
  /** A rare path that it reaches, a type of message that it sends, `decide` or `respond`. */
  readonly on?: string
  /** How many such steps pass first. */
  readonly skip?: number
  readonly down?: Duration
  /** Whether it is given the proposals again that it had taken. */
  readonly again?: boolean
}

export interface ResetSpec {
  /** Two peers, or one for all its links. */
  readonly between: string | readonly string[]
  readonly at: Duration
  readonly down?: Duration
}

export interface Scenario {
  readonly version?: 1
  readonly protocol?: string | Protocol
  readonly options?: Readonly<Record<string, unknown>>
  readonly faults?: number
  readonly lattice?: LatticeSpec | Lattice
  readonly admit?: { readonly maxSize?: number }
  readonly seed?: number
  readonly peers?: number | readonly PeerSpec[]
  readonly network?: NetworkSpec
  readonly restarts?: readonly RestartSpec[]
  readonly resets?: readonly ResetSpec[]
  readonly beyondBound?: boolean
  readonly timeout?: Duration
  readonly round?: Duration
  readonly interval?: Duration
  readonly keyDepth?: number
}
