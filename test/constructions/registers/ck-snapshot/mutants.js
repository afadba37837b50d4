const protocol = 'ck-snapshot'

export default [
  {
    name: 'an update may be passed on without those before it',
    protocol,
    printed: true,
    file: 'constructions/src/registers/entries.ts',
    find: 'return isClosed ? entries : undefined',
    replace: 'return entries',
    violates: 'byzantine-linearizability',
    // p3 collects, and starts its instance only after both updates. Their authors then sleep, and the liars answer.
    witness: {
      peers: [
        { name: 'p1', operations: [{ at: 100, op: 'update', value: 'earlier' }] },
        { name: 'p2', operations: [{ at: 200, op: 'update', value: 'later' }] },
        { name: 'p3', operations: [{ op: 'scan' }] },
        { name: 'p4', behavior: 'cherry-pick' },
        { name: 'p5', behavior: 'cherry-pick' },
      ],
      network: {
        delay: 1,
        rules: [
          { from: 'p3', type: 'send', before: 100, delay: 500 },
          { from: ['p1', 'p2'], after: 400, before: 5000, delay: 5000 },
        ],
      },
    },
  },
  {
    name: 'polling advances by two',
    protocol,
    printed: true,
    file: 'constructions/src/registers/snapshot.ts',
    find: 'origin < n; origin++',
    replace: 'origin < n; origin += 2',
    violates: 'termination',
    witness: { peers: 4 },
  },
]
