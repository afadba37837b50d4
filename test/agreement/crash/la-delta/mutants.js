const file = 'agreement/src/crash/la-delta/round-trips.ts'
const find = "return { type: 'rejected' }"

export default [
  {
    name: 'the loop ends after f+1 round trips',
    protocol: 'la-delta',
    printed: true,
    file,
    find,
    replace: "return { type: this.#trip > f ? 'waiting' : 'rejected' }",
    violates: 'termination',
    witness: { peers: 3, network: { delay: 1 } },
  },
  {
    name: 'the last of f+1 proposals is output, accepted or not',
    protocol: 'la-delta',
    file,
    find,
    replace: "return this.#trip > f ? { type: 'learned', value: this.#proposed } : { type: 'rejected' }",
    violates: 'comparability',
    witness: { peers: 3, network: { delay: 1 } },
  },
  {
    name: 'a peer answers before it has its input',
    protocol: 'la-delta',
    file: 'agreement/src/crash/la-delta/machine.ts',
    edits: [
      { find: 'this.#agreement.trips > 0', replace: 'true' },
      {
        find: 'for (const [proposer, proposal] of this.#latest) this.#answer(proposer, proposal, step)',
        replace: '',
      },
    ],
    violates: 'bounds',
    witness: {
      peers: [{ name: 'p1', start: 5 }, { name: 'p2' }, { name: 'p3' }, { name: 'p4' }],
      network: { delay: 1 },
    },
  },
]
