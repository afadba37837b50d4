import { apiLimits } from '#store/limits'

const KiB = 1024

export const clientLimits = {
  /** How long to wait for each answer, unless the caller says otherwise. */
  timeoutMs: 10_000,
  /** The operations of one request, with their stamps. */
  batchBytes: 512 * KiB,
  /** The commands under one signature in a space. */
  envelopeBytes: 192 * KiB,
  /** The least time between two changes without entries, which only move a follower's cut on. */
  idleFeedMs: 4000,
  /** Requests on their way at once, for each of updates, stamped writes and local reads. */
  requests: 8,
  answerBytes: 2 * apiLimits.valueBytes,
  /** What a verifying client takes from one replica alone, and what any client reads of an error. */
  unbackedBytes: 64 * KiB,
  /** Between two rounds of attempts, and between two polls. */
  pauseMs: 50,
  /** The least and the most that a replica may take before the next is asked as well. */
  minPatienceMs: 50,
  maxPatienceMs: 2000,
  /** A large request gets longer, since repeating it adds to the load that made it late. */
  patienceBytesPerMs: 512,
  /** A watch whose stream has not even a heartbeat for this long moves on. It doubles while no replica serves it. */
  silenceMs: 4000,
  maxSilenceMs: 60_000,
  /** How long endorsements that were given before a rival appeared may take to arrive. */
  endorsingMs: 1000,
  /** A reservation of an owner's number that nothing has come of for this long is taken to be abandoned. */
  reservationMs: 10_000,
  /** One request in this many goes to two replicas, so that a slow one loses its clients. */
  raceEvery: 100,
  /** How long a request may go on once its answer is not needed. Ending it costs its connection. */
  lingerMs: 1000,
  /** For the certificates of a later epoch, and before a replica that had none to show is asked again. */
  rosterMs: 10_000,
  rosterPauseMs: 1000,
  rosterBytes: 16 * 1024 * KiB,
  /** A backup asks every replica so often. It waits this many timeouts for the snapshot, and as many times longer each round. */
  backupRounds: 3,
  backupPatience: 6,
} as const
