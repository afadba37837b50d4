const file = 'agreement/src/crash/faleiro/roles.ts'
export default [
  {
    name: 'Decide outputs a value that a nack has changed',
    protocol: 'faleiro',
    printed: true,
    file,
    find: 'if (this.#replies.set(from, reply).size < this.#quorum) return step',
    // Refine is enabled after an ack and a nack, but the model lets p1 wait for the third reply.
    replace: `
      this.#replies.set(from, reply)
      if (reply.type === 'nack') this.#value = this.#lattice.join(this.#value, reply.value)
      if ([...this.#replies.values()].filter(({ type }) => type === 'ack').length >= this.#quorum) this.#replies.clear()
      else if (this.#replies.size < this.#quorum + (this.self === 0 ? 1 : 0)) return step`,
    violates: 'comparability',
    witness: {
      peers: [{ name: 'p1' }, { name: 'p2', start: 5 }, { name: 'p3' }],
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { from: 'p3', type: 'proposal', delay: 50 },
          { from: 'p2', to: 'p3', delay: 50 },
          { from: 'p2', type: 'ack', delay: 2 },
        ],
      },
    },
  },
  {
    name: 'a reply that is sent again counts twice',
    protocol: 'faleiro',
    printed: true,
    file,
    find: 'this.#replies.set(from, reply)',
    replace: 'this.#replies.set(this.#replies.size, reply)',
    violates: 'comparability',
    witness: {
      peers: [
        { name: 'p1' },
        { name: 'p2', start: 10, behavior: 'resend' },
        { name: 'p3' },
        { name: 'p4', start: 10, behavior: 'resend' },
        { name: 'p5', start: 10 },
      ],
      network: {
        delay: 1,
        partitions: [
          {
            groups: [
              ['p1', 'p2'],
              ['p3', 'p4'],
            ],
            until: 20,
          },
        ],
      },
    },
  },
  {
    name: 'half the acceptors make a quorum',
    protocol: 'faleiro',
    file,
    find: 'majority(n)',
    replace: 'n / 2',
    violates: 'comparability',
    witness: { peers: 4, network: { delay: 1, partitions: [{ groups: [['p1', 'p2']], until: 20 }] } },
  },
]
