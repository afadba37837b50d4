const file = 'agreement/src/crash/gla-alpha/instances.ts'
export const ignoreAccepted = { file, find: '|| isNews(this.#agreement.accepted)', replace: '' }
export const cappedInstance = {
  name: 'a proposal rejected f+1 times is learned',
  printed: true,
  file: 'agreement/src/crash/la-delta/round-trips.ts',
  find: "return { type: 'rejected' }",
  replace: "return this.#trip > f ? { type: 'learned', value: this.#proposed } : { type: 'rejected' }",
  violates: 'comparability',
}

export default [
  {
    ...cappedInstance,
    protocol: 'gla-alpha',
    witness: {
      peers: [
        { name: 'p1', proposals: [['a']], times: [1] },
        { name: 'p2', proposals: [['c']] },
        { name: 'p3', proposals: [['d']] },
      ],
      network: { delay: 1 },
    },
  },
  {
    name: 'a proposal for the next instance does not begin it',
    protocol: 'gla-alpha',
    printed: true,
    file,
    // The printed guard as a whole: a look at the accepted value would begin the instance anyway.
    edits: [
      {
        find: 'this.#early.size > 0',
        replace: '[...this.#early.values()].some(({ sequence }) => sequence > this.#sequence)',
      },
      ignoreAccepted,
    ],
    violates: 'inclusivity',
    witness: {
      peers: [
        { name: 'p1', proposals: [] },
        { name: 'p2', proposals: [['b']] },
        { name: 'p3', proposals: [['d']] },
      ],
      network: { delay: 1 },
    },
  },
  {
    name: 'the guard ignores the accepted value',
    protocol: 'gla-alpha',
    printed: true,
    ...ignoreAccepted,
    violates: 'inclusivity',
    witness: {
      // p3 learns its own value, tells p1 so and crashes. p2 has learned p1's before it is forwarded.
      peers: [
        { name: 'p1' },
        { name: 'p2', proposals: [] },
        { name: 'p3', behavior: { use: 'crash', at: 4.5 } },
      ],
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { type: 'forward', delay: 50 },
          { from: 'p3', to: 'p1', type: 'proposal', delay: 50 },
          { to: 'p3', type: 'proposal', before: 3, delay: 50 },
          { from: 'p2', to: 'p3', type: 'proposal', delay: 50 },
          { from: 'p1', to: 'p2', type: 'proposal', delay: 2 },
        ],
      },
    },
  },
  {
    name: 'a peer answers for an instance before its buffer has gone into it',
    protocol: 'gla-alpha',
    printed: true,
    file,
    find: 'if (!this.#agreement.active && this.#hasCause()) this.#begin(step)',
    replace: `
      const begins = !this.#agreement.active && this.#hasCause()
      this.#answerEarly(step)
      if (begins) this.#begin(step)`,
    violates: 'bounds',
    witness: {
      // In instance 1, p1 is rejected for b, then by the same peer for c, and then for d.
      peers: [
        { name: 'p1', proposals: [['x'], ['a']], times: [0, 3] },
        { name: 'p2', proposals: [['b'], ['c']], times: [0, 4] },
        { name: 'p3', proposals: [['d']], times: [8] },
      ],
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { type: 'forward', delay: 100 },
          { from: 'p1', to: 'p2', before: 1, delay: 5 },
          { from: 'p2', before: 1, delay: 10 },
          { from: ['p2', 'p3'], type: 'proposal', where: { sequence: 1 }, delay: 100 },
          { from: 'p1', to: 'p2', where: { sequence: 1, trip: 3 }, delay: 100 },
          { from: 'p1', where: { sequence: 1, trip: 3 }, delay: 1 },
          { from: 'p1', to: 'p3', where: { sequence: 1 }, delay: 100 },
        ],
      },
    },
  },
]
