const MiB = 1024 * 1024

export const nodeLimits = {
  /** Bytes from one peer that wait for their delay, a partition's end or the start. Past this its link is paused. */
  heldBytes: 8 * MiB,
  /** How long a peer that is ending waits for what it has sent to be acknowledged. */
  drainMs: 5000,
  /** The same for a node that its program stops. */
  stopMs: 1000,
  /** How often a watched process checks that its launcher lives. */
  watchMs: 200,
  /** What a node has sent that waits until enough peers have said that its run is new. */
  withheldBytes: 64 * MiB,
  /** The log of the saved state is written afresh once it has grown by this much, and by its own first size. */
  logBytes: 8 * MiB,
  /** Of each signer, the statements that are kept to compare with what others were told. */
  witnessedBytes: 16 * MiB,
  /** How long the digests of statements gather before they are sent, and how many go in one message. */
  gossipMs: 50,
  gossipDigests: 4096,
} as const
