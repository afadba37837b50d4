const KiB = 1024
const MiB = 1024 * KiB

/** What a replica takes and gives. */
export const apiLimits = {
  bodyBytes: 1 * MiB,
  /** Updates in one request, and likewise reads. */
  operations: 4096,
  /** One update, as JSON. */
  commandBytes: 256 * KiB,
  /** The values in one answer. */
  valueBytes: 64 * MiB,
  /** The items of a page, unless the caller says otherwise, and the most that it may ask for. */
  pageItems: 100,
  maxPageItems: 10_000,
  /** The history that one event of a feed covers, and the keys past which it gives every entry instead. */
  windowBytes: 1 * MiB,
  windowKeys: 32_768,
} as const

/** What all replicas must agree on. */
export const batchLimits = {
  /** A stored batch with more commands is skipped whole. */
  commands: 8192,
  /** Of a batch that gets a vouch. A command weighs 1, or more for an owner's signature and for many parts. */
  weight: 2048,
  signatureWeight: 16,
  partsPerWeight: 32,
  /** No command weighs more, so that each fits a batch beside the light ones that go first. */
  commandWeight: 1536,
  /** What a batch takes on disk beside its payload: its header, and a decision. */
  overheadBytes: 1536,
  /** Changes that one member can approve in an epoch. */
  approvals: 32,
} as const

export const snapshotLimits = {
  chunkBytes: 512 * KiB,
  chunksPerFile: 8,
  /** So that their list fits a packet. A snapshot then has up to 120 GiB. */
  chunks: 240 * KiB,
  types: 256,
  /** The first line of a backup, with its roster. */
  headBytes: 32 * MiB,
} as const

/** What each replica may set for itself. */
export const storeLimits = {
  /** How long the replica works before links and requests get a turn. */
  sliceMs: 1,

  /** What one lane may add to the history. It may be a second ahead. */
  laneBytesPerSecond: 16 * MiB,
  /** A batch may cost this much time. For each further millisecond, its lane pauses so many while others are active. */
  freeMs: 4,
  pauseFactor: 3,
  /** Few honest batches cost this much. Each millisecond past it adds a steeper pause. */
  heavyMs: 40,
  heavyPauseFactor: 12,
  maxPauseMs: 2000,
  /** How long a member counts as active after a batch or a read. */
  activeMs: 1000,

  /** The answers that are being made or that callers have yet to take. One of at most a piece is always let through. */
  answerBytes: 128 * MiB,
  pieceBytes: 64 * KiB,
  /** Larger requests are parsed one at a time, since that can take twenty times their size. */
  lightRequestBytes: 16 * KiB,
  /** Released work that is done between two decisions. */
  resumeSteps: 256,
  /** Changed objects that are told apart. Past that, every watcher looks again. */
  touchedObjects: 16_384,
  /** Before asking again for a lost batch, or for room for a watch's value. */
  retryMs: 500,

  /** How long a replica that is stopping may take to write out its rows. */
  stopMs: 5000,

  /** The rows are written out after this many batches, commands or bytes, so a restart replays little more. */
  checkpointBatches: 1024,
  checkpointCommands: 2048,
  checkpointBytes: 1 * MiB,
  /** Checkpoints that a read as of an earlier cut can start from, beside those that signed answers hold. */
  checkpoints: 32,
  /** Only the last few are kept, once the files that the others alone need take more than this. */
  replacedBytes: 16 * MiB,
  leastCheckpoints: 4,
  /** How long a signed answer holds its checkpoint. Answers this close together share one. */
  holdMs: 60_000,
  holdSpacingMs: 1000,
  /** How long after its first page a listing may keep its checkpoint. */
  renewedHoldMs: 300_000,
  /** How often a feed without changes moves its cut on, so that a follower's place is not pruned. */
  idleFeedMs: 5000,

  /** How long a save that nobody waits for may stay in memory. */
  lazyCommitMs: 5,
  /** The signing state is written afresh once its log has grown by this much. */
  signingLogBytes: 8 * MiB,
  segmentBytes: 8 * MiB,
  /** The history's index is written out after this many records or bytes. */
  indexRecords: 8192,
  indexBytes: 16 * MiB,
  blockBytes: 8 * KiB,
  cacheBytes: 8 * MiB,
  /** A run is synced this often as it is written, so that no sync of the journal waits behind all of it. */
  runSyncBytes: 4 * MiB,
  /** Runs that are merged at once at least, and the number at which checkpoints wait for merges. */
  mergedRuns: 4,
  maxRuns: 32,
  /** The replica reads all that it stores this often, and rests this many times as long as that takes. */
  scrubEveryMs: 24 * 3_600_000,
  scrubRest: 20,

  /** A snapshot is due after this much history, or if that is more, half its bytes and so many for each row. */
  snapshotBytes: 32 * MiB,
  snapshotRowBytes: 32,
  /** All members must use the same. */
  chunkBytes: snapshotLimits.chunkBytes,
  /** A lane that names a cut before its history has paid for that waits so many times as long as its last took. */
  snapshotRest: 20,
  snapshotRestMs: 1000,
  /** The newest history that stays although a snapshot stands for it. `Infinity` prunes nothing. */
  keptHistoryBytes: Infinity,
  /** Before pruning is tried again, if a reader has held it up. */
  tidyMs: 2000,
  /** How long a snapshot stays after its reader's last request, and how long a peer may take to send a chunk. */
  loanMs: 60_000,
  chunkMs: 5000,
  /** A replica that is behind a snapshot tries the history for this long, and as long as a transfer would take. */
  catchUpMs: 1000,
  transferBytesPerMs: 20 * KiB,

  /** The wait for the first proposal of a closing cut. */
  proposalMs: 500,
  /** How often a member tells a newcomer or spare of its decision, and how far behind one may be that counts as ready. */
  followMs: 100,
  readyMs: 2000,
  /** How often an approval looks whether it can go on, and how long a replacement may take before another is approved. */
  approvalMs: 50,
  healingMs: 2000,
  /** How long the members of the last epoch stay linked once the new one has decided. */
  lingerMs: 10_000,
}

export type StoreLimits = Readonly<typeof storeLimits>
