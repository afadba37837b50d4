export interface LinkMember {
  /** The raw Ed25519 public key that is the member's libp2p identity. */
  readonly linkKey: Uint8Array
  readonly host: string
  readonly port: number
}

/** Peers are indices into the members. No handler is called from inside a method of `Links`, or after `stop`. */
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
}

export interface LinkOptions {
  /** 32 secret bytes from which the link identity is derived. */
  readonly seed: Uint8Array
  readonly host: string
  /** 0 takes any free port. */
  readonly port: number
  readonly maxQueuedBytes?: number
  readonly maxPayloadBytes?: number
}
