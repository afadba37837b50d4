const file = 'agreement/src/crash/mavronicolas/machine.ts'

export default [
  {
    name: 'a decision counts to the round after its exchange',
    protocol: 'mavronicolas',
    printed: true,
    file,
    find: 'lattice.leq(own, value))) return this.#decide()',
    replace: "lattice.leq(own, value))) return this.#decide().measure('rounds', round + 1)",
    violates: 'bounds',
    witness: { peers: 4 },
  },
  {
    name: 'the empty buffer of round 1 enables a decision',
    protocol: 'mavronicolas',
    printed: true,
    file,
    find: 'this.lattice.leq(this.#value, this.lattice.bottom)',
    replace: 'round === 1',
    violates: 'comparability',
    witness: { peers: 2 },
  },
]
