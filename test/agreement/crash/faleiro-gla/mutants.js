const file = 'agreement/src/crash/faleiro-gla/machine.ts'

export default [
  {
    name: 'a learner stands apart from the proposers',
    protocol: 'faleiro-gla',
    printed: true,
    file,
    find: "step.send(this.#others, { type: 'forward', value })",
    replace: 'step',
    violates: 'inclusivity',
    witness: {
      // The third ack of p1's value reaches p1 alone, and p4 nacks it.
      peers: [
        { name: 'p1', start: 5 },
        { name: 'p2', proposals: [], behavior: { use: 'crash', reach: 'p1' } },
        { name: 'p3', proposals: [] },
        { name: 'p4', proposals: [] },
        { name: 'p5', behavior: { use: 'crash', reach: 'p4' } },
      ],
      network: { delay: 1, rules: [{ from: 'p4', delay: 10 }] },
    },
  },
  {
    name: 'a learner trusts one ack',
    protocol: 'faleiro-gla',
    file: 'agreement/src/crash/faleiro-gla/learner.ts',
    find: '>= majority(this.setting.n)',
    replace: '>= 1',
    violates: 'comparability',
    witness: { peers: 3 },
  },
  {
    name: 'new values are proposed before the last proposal has succeeded',
    protocol: 'faleiro-gla',
    file,
    find: 'proposer.active ||',
    replace: '',
    violates: 'bounds',
    witness: {
      peers: ['p1', 'p2', 'p3'].map((name) => ({
        name,
        proposals: Array.from({ length: 40 }, (_, i) => [`${name}.${i}`]),
      })),
      interval: 5,
      network: { delay: 5 },
    },
  },
]
