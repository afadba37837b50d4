// `breaks` is the property of reliable broadcast that test/broadcast.test.ts sees fail, among `n` peers.
// The witness shows what that does to WTS.
const split = (n) => ({
  peers: Array.from({ length: n }, (_, i) => ({
    name: `p${i + 1}`,
    ...(i === 0 && { behavior: 'split-broadcast' }),
  })),
  network: { delay: 1, jitter: 50, reorder: true },
})

export default [
  {
    name: 'a broadcast’s echo quorum is 2f+1, whatever n is',
    find: 'echoes >= byzantineQuorum(n, f)',
    replace: 'echoes >= 2 * f + 1',
    n: 5,
    breaks: 'agreement',
    violates: 'termination',
  },
  {
    name: 'a broadcast’s echo quorum is one short',
    find: 'echoes >= byzantineQuorum(n, f)',
    replace: 'echoes >= byzantineQuorum(n, f) - 1',
    breaks: 'totality',
    violates: 'termination',
  },
  {
    name: 'f readies make a peer ready',
    find: 'readies >= f + 1',
    replace: 'readies >= f',
    breaks: 'validity',
    violates: 'non-triviality',
  },
  {
    name: 'readies never make a peer ready',
    find: 'if (readies >= f + 1) this.#ready(origin, payload, progress, step)',
    replace: '',
    breaks: 'totality',
    violates: 'termination',
  },
  {
    name: '2f readies deliver',
    find: 'readies >= 2 * f + 1',
    replace: 'readies >= 2 * f',
    breaks: 'totality',
    violates: 'termination',
  },
  {
    name: 'anyone may begin an origin’s broadcast',
    find: "phase === 'send' && from !== origin",
    replace: 'false',
    breaks: 'validity',
    violates: 'termination',
  },
  {
    name: 'a broadcast counts messages, not senders',
    file: 'core/src/tally.ts',
    find: 'if (this.#voted[sender]) return undefined',
    replace: '',
    breaks: 'agreement',
    violates: 'non-triviality',
  },
].map(({ n = 4, ...mutant }) => ({
  protocol: 'wts',
  file: 'broadcast/src/bracha.ts',
  n,
  witness: split(n),
  seeds: 500,
  ...mutant,
}))
