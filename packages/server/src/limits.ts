const KiB = 1024
const MiB = 1024 * KiB

export const serverLimits = {
  /** A longer body is parsed in pieces of about this many characters. */
  jsonPieceLength: 32 * 1024,
  /** A replica's evolving key lasts for 2^depth epochs. The log warns once only so many are left. */
  keyDepth: 10,
  fewKeyEpochs: 64,
  /** What a new replica keeps of the history that a snapshot stands for, and the least history between snapshots. */
  keptHistoryBytes: 16 * MiB,
  minSnapshotBytes: 64 * KiB,
  /** How long `/readyz` waits for a quorum. */
  readyMs: 1000,
  minTokenLength: 16,
  tokenFileBytes: 4 * KiB,
  /** Named tokens, origins of pages, and the file of a certificate or its key. */
  tokens: 10_000,
  origins: 256,
  pemBytes: 256 * KiB,
  /** Open requests, open watches, and the bytes of open requests. Beyond any of them the answer is 429. */
  requests: 4096,
  watches: 1024,
  requestBytes: 32 * MiB,
  /** Fewer, if the limit of open files does not leave so many beside the reserve. */
  connections: 8192,
  /** Node opens about 150 files at once as it loads a replica's modules. */
  minOpenFiles: 256,
  /** The reserve of open files: for storage, for Node and the listening ports, and for a link as it is redialed. */
  storageFiles: 64,
  runtimeFiles: 40,
  filesPerLink: 2,
  /** A replica does not start with room for fewer connections than this, or for fewer handshakes of links. */
  minSockets: 16,
  /** How long a new connection may send nothing before it counts as idle. */
  firstByteMs: 1000,
  /** The URL and the headers of one request. */
  headBytes: 16 * KiB,
  /** How long a request waits for agreement, unless it says otherwise, and the most that it may ask for. */
  timeoutMs: 5000,
  maxTimeoutMs: 60_000,
  /** How long a caller may take to send its request, and to take a large answer. */
  uploadMs: 30_000,
  downloadMs: 60_000,
  /** How often to look for requests that are late. */
  uploadCheckMs: 1000,
  /** How long a connection may stay idle after an answer. */
  idleMs: 60_000,
  heartbeatMs: 1000,
  /** Log lines that wait for their reader. Further ones are dropped. */
  logBufferBytes: 1 * MiB,
  /** In each window, the lines on the state of one replica's link, and as many on its faults. */
  peerLogLines: 10,
  peerLogMs: 60_000,
  /** How long a replica that is told to stop lets open requests finish. */
  drainMs: 1000,
  /** Repairs within the window, after which the disk is taken to be failing and the replica stops. */
  repairs: 5,
  repairWindowMs: 600_000,
  /** The least rate that a lane may be given. It bounds how long a full batch can make its lane wait. */
  minLaneBytesPerSecond: 16 * KiB,
  /** Messages queued for one replica, beside a batch for each lane. */
  linkQueueBytes: 16 * MiB,
  /** In each window a replica may send this many messages, plus a multiple of what the others send. */
  throttleWindowMs: 20,
  throttleFloor: 32,
  throttleFactor: 3,
  /** One that is known to be faulty may send only this many more than the others. */
  throttleFaultyFloor: 4,
  /** One that is known to be faulty, and sends more than that in this many windows in a row, is read last. */
  throttleFloodWindows: 50,
  /** What a read's probe counts for, once it has been answered. Only the replica that serves the read sends any. */
  throttleProbe: 1 / 4,
  /** This many bytes count as one more message. */
  throttleBytes: 16 * KiB,
} as const
