// Why a link does not work, told once for each cause however often the dial is repeated.
import { linkLimits } from './limits.js'
import { describeMismatch, type VersionMismatch } from './versions.js'

/** What each cause means for an operator. No text of a peer's is part of one. */
const advice = {
  'unknown-host': 'its host name does not resolve',
  'connection-refused': 'nothing listens at its address: it is down, or the host or port is wrong',
  'no-answer': 'its address does not answer: check the host, the port and the firewall',
  'not-a-link': 'what answers at its address does not complete the handshake of a link: check the port',
  'wrong-key': 'another link key answers at its address: check its link key, host and port in this roster',
  rejected: 'it turns this member away: check the link key of this member, and the order, in its roster',
  'both-dial': 'each end dials the other: the two rosters list the members in different orders',
  'not-dialed':
    'it has not dialed: it is down, or its roster has another order, or another address or link key for this member',
  'unknown-key': 'it has not dialed, but an unknown link key has: check its link key in this roster',
  'other-run':
    'it is there, but not in this run: it has not begun it, or runs something else or with other settings',
  'other-roster': 'its roster has other members, or lists them in another order',
} as const

/** A cause whose advice is always the same. */
export type PlainCause = keyof typeof advice
export type LinkFailureCause = PlainCause | 'other-version'

export interface LinkFailure {
  readonly cause: LinkFailureCause
  /** A sentence about the peer, for a log. */
  readonly message: string
}

const failureOf = (cause: PlainCause): LinkFailure => ({ cause, message: advice[cause] })

/** Follows one link. It is pure, and its time is the link's beats. */
export class Diagnosis {
  readonly #told = new Set<LinkFailureCause>()
  readonly #untold: LinkFailure[] = []
  #beatsUp = 0
  #beatsDown = 0
  #lastDial: PlainCause | undefined
  #repeatedDial: PlainCause | undefined
  #refusal: { readonly failure: LinkFailure; beatsLeft: number } | undefined

  constructor(private readonly dials: boolean) {}

  /** A cause counts when two dials in a row have it, since a peer that starts or dies can fail one in any way. */
  dialFailed(cause: PlainCause): void {
    if (cause === this.#lastDial) this.#repeatedDial = cause
    this.#lastDial = cause
  }

  /** This end turned a connection away, which says more than its own dials do. */
  refused(cause: PlainCause): void {
    this.#refusal = { failure: failureOf(cause), beatsLeft: linkLimits.refusalBeats }
  }

  /** For a cause that is certain, and so waits for nothing. */
  found(cause: PlainCause): void {
    this.#tell(failureOf(cause))
  }

  /** It is certain too, and explains the outage for as long as the dials repeat it. */
  mismatched(mismatch: VersionMismatch): void {
    const failure = { cause: 'other-version', message: describeMismatch(mismatch) } as const
    this.#lastDial = this.#repeatedDial = undefined
    this.#refusal = { failure, beatsLeft: linkLimits.refusalBeats }
    this.#tell(failure)
  }

  /** Ends an outage. What was told is remembered for longer, so that a peer gains no reports by flapping. */
  opened(): void {
    this.#beatsUp = this.#beatsDown = 0
    this.#lastDial = this.#repeatedDial = this.#refusal = undefined
  }

  /** Returns whether there is a failure to take. */
  beat(up: boolean): boolean {
    if (up) {
      if (++this.#beatsUp === linkLimits.recoveryBeats) this.#told.clear()
    } else if (++this.#beatsDown >= linkLimits.graceBeats) {
      const cause = this.#repeatedDial ?? (this.dials ? 'no-answer' : 'not-dialed')
      this.#tell(this.#refusal?.failure ?? failureOf(cause))
    }
    if (this.#refusal !== undefined && --this.#refusal.beatsLeft === 0) this.#refusal = undefined
    return this.#untold.length > 0
  }

  take(): LinkFailure | undefined {
    return this.#untold.shift()
  }

  #tell(failure: LinkFailure): void {
    if (this.#told.has(failure.cause)) return
    this.#told.add(failure.cause)
    this.#untold.push(failure)
  }
}
