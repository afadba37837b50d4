const protocol = 'rla'
const file = 'agreement/src/crash/rla/machine.ts'
const having = (role, ...names) => names.map((name) => ({ name, role }))

export default [
  {
    name: 'a read takes one round and writes nothing back',
    protocol,
    printed: true,
    file,
    find: 'yield* this.#agree(this.#context.lattice.bottom, changes)',
    replace:
      'yield* this.#round(this.#knowledge()); return { value: this.#candidate, ...this.#describe(this.#committed.configuration) }',
    violates: 'real-time-order',
    // The write has reached only r1. The first read meets r1, and the second does not.
    witness: {
      lattice: 'max',
      peers: [
        ...having('replica', 'r1', 'r2', 'r3'),
        { name: 'writer', role: 'client', propose: 5 },
        { name: 'first', role: 'client', proposals: [], operations: [{ at: 10, op: 'read' }] },
        { name: 'second', role: 'client', proposals: [], operations: [{ at: 50, op: 'read' }] },
      ],
      network: {
        delay: 1,
        rules: [
          { from: 'writer', to: ['r2', 'r3'], delay: 500 },
          { from: 'second', to: 'r1', delay: 500 },
        ],
      },
    },
  },
  {
    name: 'a round asks only the committed configuration',
    protocol,
    file,
    find: 'possibleJoins(configuration, asked.pending)',
    replace: '[configuration]',
    violates: 'comparability',
    // Bob commits among the old replicas, and Alice, who has replaced them, among the new.
    witness: {
      peers: [
        ...having('replica', 'r1', 'r2', 'r3'),
        ...having('spare', 's1'),
        {
          name: 'alice',
          role: 'client',
          proposals: [['a']],
          times: [50],
          operations: [{ at: 0, op: 'reconfigure', add: ['s1'], remove: ['r1', 'r2', 'r3'] }],
        },
        { name: 'bob', role: 'client', proposals: [['b']], times: [20] },
      ],
      network: { delay: 1, reorder: true, rules: [{ type: 'commit', delay: 1000 }] },
    },
  },
]
