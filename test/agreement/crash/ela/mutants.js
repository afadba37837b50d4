export default [
  {
    name: 'the bound is 2√k',
    protocol: 'ela',
    printed: true,
    file: 'agreement/src/crash/ela/index.ts',
    find: '2 * faulty + 2',
    replace: '2 * Math.sqrt(faulty)',
    violates: 'bounds',
    witness: { peers: 3 },
  },
  {
    name: 'a link lets one relay overtake another',
    protocol: 'ela',
    file: 'core/src/network.ts',
    find: 'if (reorder) return arrival',
    replace: 'return arrival',
    violates: 'comparability',
    witness: {
      peers: [{ name: 'p1', start: 5 }, { name: 'p2' }, { name: 'p3' }],
      network: { delay: 1, rules: [{ to: 'p1', where: { origin: 2 }, delay: 8 }] },
    },
  },
  {
    name: 'the quorum is one short',
    protocol: 'ela',
    file: 'agreement/src/crash/ela/machine.ts',
    find: '>= n - f',
    replace: '>= n - f - 1',
    violates: 'comparability',
    witness: { peers: 3 },
  },
]
