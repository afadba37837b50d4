const deliver = { at: 500, op: 'deliver', from: 'p3' }

export default [
  {
    name: 'nobody looks for a rival echo',
    protocol: 'ck-broadcast',
    file: 'constructions/src/registers/broadcast.ts',
    find: 'if (equalData(echoed, sent.signed)) return false',
    replace: 'return false',
    violates: 'byzantine-linearizability',
    // p2 sleeps until p1 has delivered the first value and the liar has put the second in its place.
    witness: {
      peers: [
        { name: 'p1', operations: [deliver] },
        { name: 'p2', operations: [deliver] },
        { name: 'p3', operations: [{ op: 'broadcast', value: 'x' }], behavior: 'double-send' },
      ],
      network: { delay: 1, rules: [{ from: 'p2', before: 1, delay: 200 }] },
    },
  },
]
