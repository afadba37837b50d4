const file = 'constructions/src/layered/replica.ts'
const peers = (...workloads) => workloads.map((operations, i) => ({ name: `p${i + 1}`, operations }))
/** p3 hears nothing for a second. */
const lagging = { delay: 1, rules: [{ to: 'p3', before: 500, delay: 1000 }] }
const propose = (at, value) => [{ at, op: 'propose', value }]
/** p1 stalls at some point of its operation, and p2 runs all of its own meanwhile. */
const stalling = (time) => ({
  peers: peers(propose(0, 'b'), propose(100, 'a'), []),
  network: { delay: 1, rules: [{ from: 'p1', after: time, before: 500, delay: 1000 }] },
})

export default [
  {
    name: 'a read runs no no-op',
    protocol: 'rsm:faleiro-gla',
    file,
    find: 'yield* this.#catchUp() return this.peek(object)',
    replace: 'return this.peek(object)',
    violates: 'linearizability',
    witness: {
      peers: peers(
        [{ op: 'add', type: 'counter', value: 1 }],
        [],
        [{ at: 100, op: 'read', type: 'counter' }],
      ),
      network: lagging,
    },
  },
  {
    name: 'a write is stamped without reading first',
    protocol: 'mw-snapshot:faleiro-gla',
    file,
    find: "=== 'stamped') yield* this.#catchUp()",
    replace: "=== 'stamped') {}",
    violates: 'linearizability',
    witness: {
      peers: peers(
        ['a', 'b'].map((value) => ({ op: 'update', slot: 'x', value })),
        [],
        [{ at: 100, op: 'update', slot: 'x', value: 'c' }, { op: 'scan' }],
      ),
      network: lagging,
    },
  },
  {
    name: 'a writer commits without a look at the flag',
    protocol: 'commit-adopt:faleiro-gla',
    file: 'constructions/src/layered/commit-adopt/index.ts',
    find: "replica.peek(aborted) ? 'adopt' : 'commit'",
    replace: "'commit'",
    violates: 'agreement',
    witness: stalling(2),
  },
  {
    name: 'a value is returned while a peer is in the doorway',
    protocol: 'safe-agreement:faleiro-gla',
    file: 'constructions/src/layered/safe-agreement/index.ts',
    find: 'return isEmpty &&',
    replace: 'return',
    violates: 'agreement',
    witness: stalling(2),
  },
]
