export default [
  {
    name: 'the bound is m(m+1)/2 with m = ⌈lg f⌉',
    protocol: 'la-gamma',
    printed: true,
    file: 'agreement/src/crash/la-gamma/index.ts',
    edits: [
      { find: 'limit({ n })', replace: 'limit({ f })' },
      { find: 'Math.max(1, treeDepth(1, n))', replace: 'treeDepth(1, f)' },
      { find: '1 + (guesses * (guesses + 3)) / 2', replace: '(guesses * (guesses + 1)) / 2' },
    ],
    violates: 'bounds',
    witness: { peers: 3, faults: 1 },
  },
  {
    name: 'a guess that is too low ends the run',
    protocol: 'la-gamma',
    printed: true,
    file: 'agreement/src/crash/la-gamma/machine.ts',
    find: 'this.#guess >= n',
    replace: 'true',
    violates: 'termination',
    witness: {
      // Crashes in rounds 1 and 2 keep p1 and p2 incomparable through both rounds of the first guess.
      peers: [
        { name: 'p1' },
        { name: 'p2' },
        ...[1, 2].map((k) => ({ name: `p${k + 2}`, behavior: { use: 'crash', after: 7, reach: `p${k}` } })),
        ...[1, 2, 3, 4].map((k) => ({ name: `p${k + 4}`, behavior: { use: 'crash', reach: `p${k}` } })),
      ],
    },
  },
]
