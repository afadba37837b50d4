const MiB = 1024 * 1024

export const fileLimits = {
  /** Of one folder that serves as a disk. */
  openFilesPerDisk: 24,
  /** A roster, a proposals file or a scenario in JSON. Also the text that YAML's aliases may expand to. */
  bytes: 16 * MiB,
  /** Parsing YAML takes several hundred times its size in memory. */
  yamlBytes: 1 * MiB,
  /** What each token of YAML may take of the heap. A file with more than fit is refused. */
  heapBytesPerToken: 400,
  keyBytes: 1 * MiB,
  /** One line of a trace or log, which may hold a whole packet in hex and again as JSON. */
  lineLength: 128 * MiB,
  /** Lists and mappings inside one another. */
  depth: 64,
  /** Values in a document, with any aliases expanded. */
  values: 4_000_000,
  /** Keys that YAML's `<<` copies, in one document. */
  mergedKeys: 100_000,
  /** For a user's module to load. */
  loadMs: 20_000,
} as const
