// Why a link does not work, told once for each cause however often the dial is repeated.
import { linkLimits } from './limits.js'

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
  'other-roster': 'its roster has other members, or lists them in another order',
} as const

export type LinkFailureCause = keyof typeof advice

export interface LinkFailure {
  readonly cause: LinkFailureCause
  /** A sentence about the peer, for a log. */
  readonly message: string
}

/** Follows one link. It is pure, and its time is the link's beats. */
export class Diagnosis {
  readonly #told = new Set<LinkFailureCause>()
  readonly #untold: LinkFailureCause[] = []
  #beatsUp = 0
  #beatsDown = 0
  #lastDial: LinkFailureCause | undefined
  #repeatedDial: LinkFailureCause | undefined
  #refusal: { readonly cause: LinkFailureCause; beatsLeft: number } | undefined

  constructor(private readonly dials: boolean) {}

  /** A cause counts when two dials in a row have it, since a peer that starts or dies can fail one in any way. */
  dialFailed(cause: LinkFailureCause): void {
    if (cause === this.#lastDial) this.#repeatedDial = cause
    this.#lastDial = cause
  }

  /** This end turned a connection away, which says more than its own dials do. */
  refused(cause: LinkFailureCause): void {
    this.#refusal = { cause, beatsLeft: linkLimits.refusalBeats }
  }

  /** For a cause that is certain, and so waits for nothing. */
  found(cause: LinkFailureCause): void {
    if (this.#told.has(cause)) return
    this.#told.add(cause)
    this.#untold.push(cause)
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
      this.found(this.#refusal?.cause ?? this.#repeatedDial ?? (this.dials ? 'no-answer' : 'not-dialed'))
    }
    if (this.#refusal !== undefined && --this.#refusal.beatsLeft === 0) this.#refusal = undefined
    return this.#untold.length > 0
  }

  take(): LinkFailure | undefined {
    const cause = this.#untold.shift()
    return cause && { cause, message: advice[cause] }
  }
}
