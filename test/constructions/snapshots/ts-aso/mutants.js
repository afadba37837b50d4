const protocol = 'ts-aso'
const file = 'constructions/src/snapshots/ts-aso/machine.ts'
const update = (at, value) => ({ at, op: 'update', value })
const scan = (at) => ({ at, op: 'scan' })
const peers = (...workloads) => workloads.map((operations, i) => ({ name: `p${i + 1}`, operations }))

export default [
  {
    name: 'a view is not acked',
    protocol,
    printed: true,
    file,
    find: "this.#lent = message step.send(from, { type: 'ack', request })",
    replace: 'this.#lent = message',
    violates: 'termination',
    witness: { peers: 3 },
  },
  {
    name: 'acks carry no request id',
    protocol,
    printed: true,
    file: 'agreement/src/shared/procedures/poll.ts',
    find: 'if (request !== this.#request) return false',
    replace: '',
    violates: 'linearizability',
    // The answers of p3 to p1's first two scans pass for answers to its third. Only the agreement gets through.
    witness: {
      peers: peers([scan(0), scan(20), scan(190)], [update(100, 'x')], []),
      network: {
        reorder: true,
        scheduler({ from, to, now, message }) {
          if (message.type === 'agreement') return 1
          if (from === 'p3' && to === 'p1' && now < 50) return 200 + 5 * message.request - now
          return now > 50 && now < 1000 && (from === 'p1' || to === 'p1') ? 1000 : 1
        },
      },
    },
  },
  {
    name: 'reading the tag may lower it',
    protocol,
    printed: true,
    file,
    edits: [
      {
        find: "if ('state' in message)",
        replace: "if (message.type === 'tag') this.heard.push(message.tag); if ('state' in message)",
      },
      {
        find: 'yield* until(() => this.#poll.answered.size >= n - f)',
        replace:
          "this.heard = []; yield* until(() => this.#poll.answered.size >= n - f); if (request.type === 'read-tag') this.#maxTag = Math.max(...this.heard)",
      },
    ],
    violates: 'linearizability',
    // Only p5 hears both sides. It acks p2's tag 2 during a slow read, forgets it, and tells p1 that 1 is the highest.
    witness: {
      peers: peers([scan(50)], [scan(0), scan(100)], [update(30, 'x')], [update(30, 'y')], [scan(70)]),
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { from: ['p1', 'p3'], to: ['p2', 'p4'], before: 1000, delay: 5000 },
          { from: ['p2', 'p4'], to: ['p1', 'p3'], before: 1000, delay: 5000 },
          { from: ['p3', 'p4'], to: 'p5', type: 'write-state', before: 1000, delay: 5000 },
          { from: 'p1', to: 'p5', type: 'write-state', before: 100, delay: 150 },
          { from: 'p5', to: ['p1', 'p3'], type: 'read-tag', before: 100, delay: 60 },
          { from: 'p5', type: ['read-tag', 'write-tag'], before: 1000, delay: 5000 },
        ],
      },
    },
  },
]
