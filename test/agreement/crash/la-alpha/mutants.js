export default [
  {
    name: 'minimal values have height 0',
    protocol: 'la-alpha',
    printed: true,
    file: 'agreement/src/crash/la-alpha/ranked-views.ts',
    find: '.size',
    replace: '.size - 1',
    violates: 'termination',
    witness: {
      options: { height: 2 },
      peers: [{ name: 'p1', behavior: 'silent' }, { name: 'p2' }, { name: 'p3' }],
    },
  },
  {
    name: 'the value is taken after lg H rounds, rounded down',
    protocol: 'la-alpha',
    printed: true,
    file: 'agreement/src/crash/la-alpha/machine.ts',
    find: 'switch (descent.state)',
    replace: "switch (_round >= Math.floor(Math.log2(this.height)) ? 'decided' : descent.state)",
    violates: 'comparability',
    witness: {
      peers: [
        { name: 'p1' },
        { name: 'p2' },
        { name: 'p3' },
        { name: 'p4' },
        { name: 'p5', behavior: 'silent' },
        { name: 'p6', behavior: 'silent' },
        { name: 'p7', behavior: { use: 'crash', reach: ['p2', 'p3'] } },
      ],
    },
  },
]
