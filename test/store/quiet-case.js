/** A case of the store's search in which nothing happens. Tests add what they are about. */
export const quietCase = {
  version: 1,
  protocol: 'store',
  seed: 1,
  peers: 4,
  faults: 1,
  scale: 512,
  delay: 1,
  jitter: 0,
  sync: 1,
  lies: [],
  distances: [1, 1, 1],
  clients: [{ process: 0, prefers: 0, timeout: 60_000 }],
  sessions: [],
  abuses: [],
  mishaps: [],
}
