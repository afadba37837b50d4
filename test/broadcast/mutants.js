// `breaks` is the property of reliable broadcast that test/broadcast/broadcast.test.ts sees fail, among `n` peers.
export const flaws = [
  {
    name: 'a broadcast’s echo quorum is 2f+1, whatever n is',
    find: 'echoes >= byzantineQuorum(n, f)',
    replace: 'echoes >= 2 * f + 1',
    n: 5,
    breaks: 'agreement',
  },
  {
    name: 'a broadcast’s echo quorum is one short',
    find: 'echoes >= byzantineQuorum(n, f)',
    replace: 'echoes >= byzantineQuorum(n, f) - 1',
    breaks: 'totality',
  },
  {
    name: 'f readies make a peer ready',
    find: 'readies >= f + 1',
    replace: 'readies >= f',
    breaks: 'validity',
  },
  {
    name: 'readies never make a peer ready',
    find: 'if (readies >= f + 1) this.#ready(origin, payload, progress, step)',
    replace: '',
    breaks: 'totality',
  },
  {
    name: '2f readies deliver',
    find: 'readies >= 2 * f + 1',
    replace: 'readies >= 2 * f',
    breaks: 'totality',
  },
  {
    name: 'anyone may begin an origin’s broadcast',
    find: "phase === 'send' && from !== origin",
    replace: 'false',
    breaks: 'validity',
  },
  {
    name: 'a broadcast counts messages, not senders',
    file: 'core/src/tally.ts',
    find: 'if (this.#voted[sender]) return undefined',
    replace: '',
    breaks: 'agreement',
  },
].map((flaw) => ({ file: 'broadcast/src/bracha.ts', n: 4, ...flaw }))

/** The first flaw again, to show that an attack on a protocol reaches the broadcast beneath it. */
export default [
  {
    ...flaws[0],
    protocol: 'wts',
    violates: 'termination',
    witness: {
      peers: [
        { name: 'p1', behavior: 'split-broadcast' },
        ...['p2', 'p3', 'p4', 'p5'].map((name) => ({ name })),
      ],
      network: { delay: 1, jitter: 50, reorder: true },
    },
    seeds: 500,
  },
]
