import type { LinkFailure } from './diagnosis.js'
import type { VersionRange } from './versions.js'

export interface LinkMember {
  /** The raw Ed25519 public key that is the member's libp2p identity. */
  readonly linkKey: Uint8Array
  readonly host: string
  readonly port: number
}

export interface LinkPeer extends LinkMember {
  /** Whether this end dials. Exactly one end of a link must. */
  readonly dials: boolean
}

/** Peers are the ids given to `add`. No handler is called from inside a method of `Links`, or after `remove` or `stop`. */
export interface LinkHandlers {
  /** Exactly once and in order within a generation. The receiver may keep the payload. */
  message(from: number, payload: Uint8Array): void
  /**
   * A new generation: messages to or from this peer may have been lost. Called at both ends once the link can
   * carry messages again, but not for the first link between two fresh ends or for a reconnect that lost nothing.
   */
  reset(peer: number): void
  /** The member broke the link protocol. Its connection is closed, and the next opens a new generation. */
  fault(peer: number, name: string): void
  state?(peer: number, up: boolean): void
  /** Why the link stays down, or that it is up between different rosters. Each cause is told once. */
  failure?(peer: number, failure: LinkFailure): void
}

export interface LinkOptions {
  /** 32 secret bytes from which the link identity is derived. */
  readonly seed: Uint8Array
  readonly host: string
  /** 0 takes any free port. */
  readonly port: number
  /** A SHA-256 in hex of what the members must agree on. A peer with another is linked, and reported. */
  readonly rosterDigest?: string
  /** A digest in hex that the members must share in order to link at all. It goes with no other and no versions. */
  readonly run?: string
  /** The versions of its messages that the caller speaks. Without them it speaks 1, and exchanges none. */
  readonly versions?: VersionRange
  readonly maxQueuedBytes?: number
  readonly maxPayloadBytes?: number
  /** Fewer than the usual, for a process that is short of file descriptors. */
  readonly maxPendingHandshakes?: number
}
