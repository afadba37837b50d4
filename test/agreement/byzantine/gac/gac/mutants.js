import { withLiars } from '../../../../kit/mutant.js'

const machine = 'agreement/src/byzantine/gac/machine.ts'
const admissibility = 'agreement/src/byzantine/gac/admissibility.ts'

export default [
  ...['gac', 'gac-fast'].map((protocol) => ({
    name: 'any claim is relayed and signed, and inadmissible ones are discarded afterwards',
    protocol,
    printed: true,
    file: machine,
    edits: [
      { find: 'accepts: (_, other) => admitsAt(group.level, other),', replace: '' },
      {
        find: 'payload.group === group.path',
        replace: 'payload.group === group.path && admitsAt(group.level, payload)',
      },
    ],
    violates: 'comparability',
    witness: withLiars(7, 2, 'bare-claim'),
  })),
  {
    name: 'a vote signs a claim for any epoch’s group, and does not say when',
    protocol: 'gac',
    printed: true,
    edits: [
      { file: machine, find: 'group?.level === level &&', replace: 'group !== undefined &&' },
      { file: 'gradecast/src/messages.ts', find: "type: 'seen', round,", replace: "type: 'seen', round: 0," },
    ],
    violates: 'comparability',
    witness: withLiars(7, 2, 'early-proof'),
  },
  {
    name: 'a proof does not name its group',
    protocol: 'gac-fast',
    file: admissibility,
    find: 'return { group, origins }',
    replace: 'return { origins }',
    violates: 'comparability',
    witness: withLiars(13, 4, 'borrowed-proof'),
  },
  {
    name: 'the proof of a disclosure is enough in every group',
    protocol: 'gac-fast',
    file: admissibility,
    find: 'proofs.every((proof) => this.#isValid(anchor, proof))',
    replace: 'proofs.every((proof) => this.#isValid(anchor, proof) || this.#isValid(undefined, proof))',
    violates: 'comparability',
    witness: withLiars(7, 2, 'borrowed-proof'),
  },
  {
    name: 'a claim may hold values that its proofs do not',
    protocol: 'gac-fast',
    file: admissibility,
    find: 'isSubset(origins, proved) &&',
    replace: '',
    violates: 'comparability',
    witness: withLiars(7, 2, 'late-reveal'),
    seeds: 30,
  },
  {
    name: 'claims of every group are pooled',
    protocol: 'gac-fast',
    file: machine,
    find: 'payload.group === group.path',
    replace: 'true',
    violates: 'comparability',
    // In the last epoch each liar claims the upper group, in the hearing of one lower peer.
    witness: { ...withLiars(7, 2, 'false-group'), seed: 62 },
  },
  {
    name: 'peers classify for ⌊lg f⌋ epochs',
    protocol: 'gac-fast',
    file: machine,
    find: '!group.isLeaf',
    replace: 'group.level < Math.floor(Math.log2(context.f))',
    violates: 'comparability',
    // Each liar’s value reaches all peers but one.
    witness: { ...withLiars(10, 3, 'split-grades'), seed: 14 },
  },
  {
    name: 'a disclosure may hold several values',
    protocol: 'gac',
    printed: true,
    file: 'agreement/src/byzantine/gac/one-shot.ts',
    find: 'context.admits(value)',
    replace: 'true',
    violates: 'non-triviality',
    witness: {
      admit: { maxSize: 1 },
      ...withLiars(4, 1, { use: 'equivocate', value: ['x', 'y'], to: ['p1', 'p2', 'p3'] }),
    },
  },
]
