export default [
  {
    name: 'a peer stores its argument in place of the running maximum',
    protocol: 'churn-gla',
    printed: true,
    file: 'agreement/src/crash/churn-gla/machine.ts',
    find: 'this.#context.lattice.join(this.#proposed, value)',
    replace: 'value',
    violates: 'stability',
    witness: {
      lattice: 'max',
      peers: [
        { name: 'p1', proposals: [5, 3], times: [0, 1000] },
        { name: 'p2', proposals: [] },
      ],
    },
  },
]
