const file = 'agreement/src/crash/async-la/machine.ts'

/** With f−1 peers silent, p1 and p2 each start from n−f inputs that lack the other's. */
function smallestViews(f) {
  return {
    peers: Array.from({ length: 2 * f + 1 }, (_, i) => ({
      name: `p${i + 1}`,
      ...(i > f + 1 && { behavior: 'silent' }),
    })),
    network: {
      delay: 1,
      reorder: true,
      rules: [{ from: ['p1', 'p2'], to: ['p1', 'p2'], type: 'input', delay: 50 }],
    },
  }
}

export default [
  ...[1, 2, 3, 4, 5].map((f) => ({
    name: `⌊lg f⌋ classifiers run at f = ${f}`,
    protocol: 'async-la',
    printed: true,
    file,
    find: 'if (!group.isLeaf)',
    replace: 'if (group.level < Math.floor(Math.log2(this.context.f)))',
    violates: 'comparability',
    witness: smallestViews(f),
  })),
  {
    name: 'a late ack of the first write counts for the second',
    protocol: 'async-la',
    printed: true,
    file,
    find: 'ack.phase !== phase',
    replace: "(ack.phase === 'read') !== (phase === 'read')",
    violates: 'comparability',
    witness: {
      // p1 goes up with the inputs of p1 to p6 before anyone has them from it, and p7 then goes down unseen.
      peers: 7,
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { type: 'input', from: ['p2', 'p3', 'p4'], to: 'p1', delay: 1 },
          { type: 'input', from: ['p3', 'p5', 'p6'], to: 'p2', delay: 1 },
          { type: 'input', from: ['p2', 'p3', 'p4'], to: 'p7', delay: 20 },
          { type: ['input', 'raise'], delay: 100 },
          { type: 'write', from: 'p2', delay: 100 },
          { type: 'ack', from: ['p2', 'p6', 'p7'], where: { phase: 'write' }, delay: 5 },
          { type: ['write', 'read'], from: 'p7', to: ['p1', 'p2'], delay: 100 },
        ],
      },
    },
  },
  {
    name: 'beginning a round erases the writes that came early',
    protocol: 'async-la',
    printed: true,
    file,
    find: 'if (!group.isLeaf)',
    replace: 'this.#written.delete(group.path); if (!group.isLeaf)',
    violates: 'comparability',
    witness: {
      peers: [{ name: 'p1', start: 5 }, { name: 'p2' }, { name: 'p3' }],
      network: { delay: 1, reorder: true, rules: [{ from: 'p2', type: 'input', delay: 20 }] },
    },
  },
]
