const protocol = 'ac-aso'
const file = 'constructions/src/snapshots/ac-aso/machine.ts'
const update = (at, value) => ({ at, op: 'update', value })
const scan = (at) => ({ at, op: 'scan' })
const peers = (...workloads) => workloads.map((operations, i) => ({ name: `p${i + 1}`, operations }))

export default [
  {
    name: 'acks carry no request id',
    protocol,
    printed: true,
    file: 'agreement/src/shared/procedures/poll.ts',
    find: 'if (request !== this.#request) return false',
    replace: '',
    violates: 'linearizability',
    // The acks of p3 for p1's first scan arrive during its second, and pass for a quorum.
    witness: {
      peers: peers([scan(0), scan(80)], [update(20, 'x')], []),
      network: {
        delay: 1,
        rules: [
          { from: 'p3', to: 'p1', before: 10, delay: 100 },
          { to: 'p1', after: 10, delay: 1000 },
        ],
      },
    },
  },
  {
    name: 'a borrower waits for a new goodLA',
    protocol,
    printed: true,
    file,
    find: "this.#thread.step.reach('borrowed-view')",
    replace: 'this.#lent = undefined; yield* until(() => loan() !== undefined)',
    violates: 'termination',
    // Each lattice operation of p1 is overtaken by one update, and then the updates stop.
    witness: {
      peers: peers([scan(0)], [update(25, 'x'), update(45, 'y'), update(65, 'z')], []),
      network: { delay: 1, rules: [{ from: 'p1', delay: 20 }] },
    },
  },
  {
    name: 'tags are not echoed',
    protocol,
    printed: true,
    file,
    find: "step.send('all', { type: 'echo-tag', tag: message.tag })",
    replace: '',
    violates: 'linearizability',
    // p3 waits at tag 1 for the relays of x, while p2 writes z at tag 2 and scans without x.
    witness: {
      peers: peers([update(0, 'x')], [update(5, 'y'), update(50, 'z'), scan(70)], [scan(30)], [], []),
      network: {
        delay: 1,
        rules: [
          { from: 'p1', to: 'p3', type: 'value', delay: 31 },
          { from: 'p1', type: 'value', delay: 1000 },
          { from: 'p3', after: 32, before: 100, delay: 200 },
          { from: 'p2', to: 'p3', after: 40, delay: 1000 },
        ],
      },
    },
  },
  {
    name: 'an ack overtakes a value',
    protocol,
    printed: true,
    file: 'core/src/network.ts',
    find: 'if (reorder) return arrival',
    replace: 'return arrival',
    violates: 'linearizability',
    witness: {
      peers: peers([update(0, 'x')], [], [scan(50)]),
      network: { delay: 1, rules: [{ to: 'p3', type: 'value', delay: 500 }] },
    },
  },
  {
    name: 'a value counts as seen before it is relayed',
    protocol,
    printed: true,
    file,
    find: 'if (this.#views.add(from, written))',
    replace: 'if (this.#views.add(from, written) && from === this.#context.self)',
    violates: 'termination',
    witness: { peers: peers([update(0, 'x')], [], []) },
  },
]
