// The whole descriptor of a protocol, which is all that the checks, the explorer and the docs know of it.
import type { Json, Random } from '#lattice'
import type { Ambush } from './ambush.js'
import type { Behavior } from './behavior.js'
import type { Property } from './history.js'
import type { Operation, OperationParser, RunnableProtocol, Setting } from './machine.js'
import type { Options, OptionSpecs } from './options.js'
import type { PeerId } from './roster.js'
import type { Message } from './statement.js'

/** What a run was like, for bounds that hold only under conditions. */
export interface Facts {
  readonly n: number
  readonly f: number
  /** How many peers were faulty, how many of those may have lied, and how many sent nothing at all. */
  readonly faulty: number
  readonly lying: number
  readonly silent: number
  /** How many values were proposed in all, and their join in the instance where that is largest. */
  readonly proposals: number
  readonly joinSize: number
  readonly options: Options
  readonly measures: Readonly<Record<string, number>>
}

export interface Bound {
  /** `delays`, `messages` or `messagesPerPeer`, which every run measures; `rounds`; or a machine's own. */
  readonly measure: string
  /** For people, with its conditions: `2f+5 if faulty peers are silent`. */
  readonly formula: string
  /** `undefined` where the conditions do not hold. */
  limit(facts: Facts): number | undefined
}

/** A place where the code does not follow the paper. */
export interface Departure {
  readonly printed: string
  /** The counterexample, or else the reason. */
  readonly problem: string
  readonly instead: string
}

export interface Preset {
  readonly replicas: number
  readonly spares?: number
  readonly faults: number
  readonly options: Readonly<Record<string, Json>>
}

export interface Operations<S extends OptionSpecs = OptionSpecs> extends OperationParser<S> {
  /** A workload for a peer: for the explorer, and for scenarios that give none if peers take no proposals. */
  draw(peer: PeerId, setting: Setting<S>, random: Random): readonly Operation[]
}

/** What a runtime needs, and what only the lab reads: descriptions, checks, bounds, attacks and hints for the search. */
export interface Protocol<
  M extends Message = Message,
  S extends OptionSpecs = OptionSpecs,
> extends RunnableProtocol<M, S> {
  readonly summary: string
  /** Authors, title and section. */
  readonly paper?: string
  readonly faultModel: 'byzantine' | 'crash'
  /** Whether its safety rests on signatures. Messages are signed either way, for evidence. */
  readonly signed?: boolean

  readonly bounds?: readonly Bound[]
  readonly attacks?: readonly Behavior<M>[]
  readonly ambushes?: readonly Ambush<M>[]
  /** Settings for a search to try, if options and sizes depend on each other too closely to be met by chance. */
  readonly presets?: readonly Preset[]
  readonly departures?: readonly Departure[]
  /** The rare paths that its machine marks with `reach`. */
  readonly paths?: readonly string[]

  readonly operations?: Operations<S>
  /** What its runs are judged by, if not the standard properties of lattice agreement. */
  properties?(standard: readonly Property[]): readonly Property[]
  /** Present if it is built on another protocol: the same on one of the user's choice, written `ID:BASE`. */
  over?(base: Protocol): Protocol
  /** Whether a message certifies the chain of configurations. A run's evidence keeps the fullest such. */
  certifiesMembers?(message: M): boolean
}

/** Adds types to a descriptor. */
export function defineProtocol<M extends Message, const S extends OptionSpecs = OptionSpecs>(
  protocol: Protocol<M, S>,
): Protocol<M, S> {
  return protocol
}

/** The most faults that a protocol tolerates among n replicas. */
export function maxFaults({ resilience }: Pick<RunnableProtocol, 'resilience'>, n: number): number {
  return Math.max(0, Math.ceil(n / resilience) - 1)
}
