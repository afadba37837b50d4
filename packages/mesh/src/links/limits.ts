const KiB = 1024
const MiB = 1024 * KiB

/** Every bound on a link. `Links.listen` can override the first two, and lower `maxPendingHandshakes`. */
export const linkLimits = {
  maxPayloadBytes: 8 * MiB,
  /** Unacknowledged bytes kept for one peer. One more drops them all and opens a new generation. */
  maxQueuedBytes: 64 * MiB,
  /** Charged for each message on top of its payload, so that tiny messages are bounded too. */
  messageOverheadBytes: 256,
  maxMembers: 256,

  /** A sender stops once this much is written and unacknowledged, which bounds what the receiver holds. */
  windowBytes: 4 * MiB,
  /** An acknowledgement waits for a message to ride on, until this much is owed or the delay has passed. */
  ackBytes: 64 * KiB,
  ackDelayMs: 20,
  /** What one peer may have delivered, or written to it, in one turn of the event loop. */
  turnBytes: 128 * KiB,
  muxerWindowBytes: 1 * MiB,
  /** The muxer's window is reopened once this much of it is used. */
  windowUpdateBytes: 256 * KiB,
  /** Bytes waiting for a socket that the peer does not read. Messages alone stop at the muxer's window. */
  maxUnsentBytes: 2 * MiB,

  /** Silence is counted in beats of our own timer, so time in which this process did not run is not counted. */
  beatMs: 1000,
  idleBeats: 2,
  deadBeats: 10,
  /** A link is down for this long before its cause is told, so that members who start together cause no report. */
  graceBeats: 5,
  /** How long a connection that was turned away explains a link that is down. */
  refusalBeats: 3,
  /** A link is up for this long before a cause that was told can be told again. */
  recoveryBeats: 60,

  firstRedialMs: 10,
  maxRedialMs: 500,
  /** A connection that ends sooner than this does not clear the backoff. */
  steadyMs: 1000,
  /** Long, because dozens of processes that start together may share two cores. */
  handshakeMs: 30_000,
  /** Read from a socket before its link stream is open. A handshake takes under a quarter of it. */
  handshakeBytes: 4 * KiB,
  maxPendingHandshakes: 256,
  handshakesPerHostPerSecond: 512,
  /** Connections accepted from one member: a burst, and then so many for each beat. */
  connectionBurst: 16,
  connectionsPerBeat: 4,
} as const

/** What a message counts for against the queue, the window and a turn. */
export function costOf(payload: Uint8Array): number {
  return payload.length + linkLimits.messageOverheadBytes
}
