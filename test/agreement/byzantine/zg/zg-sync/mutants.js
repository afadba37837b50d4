import { withLiars } from '../../../../kit/mutant.js'

const file = 'agreement/src/byzantine/zg/zg-sync/machine.ts'

export default [
  {
    name: 'the safe lattice filters all three rounds of a gradecast',
    protocol: 'zg-sync',
    printed: true,
    file: 'gradecast/src/gradecast.ts',
    edits: [
      { find: '{ type, stage, ignored }', replace: '{ type, stage, ignored, accepts }' },
      {
        find: 'heard.set(from, message.entries)',
        replace: 'heard.set(from, message.entries.filter(({ leader, payload }) => accepts(leader, payload)))',
      },
    ],
    violates: 'comparability',
    witness: withLiars(13, 4, 'hidden-value'),
  },
  {
    name: 'a peer stops early, by the count of new suspects',
    protocol: 'zg-sync',
    printed: true,
    file,
    edits: [
      {
        find: 'let iteration = 1; iteration <= iterationsFor(f);',
        replace: 'let iteration = 1, end = iterationsFor(f), suspects = 0; iteration <= end;',
      },
      {
        find: 'estimate = joinOf([estimate, ...values])',
        replace: `estimate = joinOf([estimate, ...values])
          end = Math.min(end, iteration + ignored.size - suspects + 2)
          suspects = ignored.size`,
      },
    ],
    violates: 'termination',
    witness: withLiars(16, 5, 'keep-undecided'),
  },
  {
    name: 'estimates outside the safe lattice are echoed',
    protocol: 'zg-sync',
    file,
    find: 'inSafeLattice(estimateOf(parts), safeValues)',
    replace: 'true',
    violates: 'non-triviality',
    witness: withLiars(4, 1, 'forged-origin'),
    seeds: 30,
  },
  {
    name: 'a first estimate may name any origin',
    protocol: 'zg-sync',
    file,
    find: 'origin === leader &&',
    replace: '',
    violates: 'non-triviality',
    witness: withLiars(4, 1, 'forged-origin'),
    seeds: 30,
  },
  {
    name: 'only grade 2 makes a value safe',
    protocol: 'zg-sync',
    file,
    find: 'safeValues = graded.map',
    replace: 'safeValues = certain.map',
    violates: 'comparability',
    // Each liar gets grade 2 at one peer.
    witness: { ...withLiars(7, 2, 'split-grades'), seed: 11 },
  },
  {
    name: 'grade 1 is enough to join a value',
    protocol: 'zg-sync',
    file,
    find: 'const values = certain.map',
    replace: 'const values = graded.map',
    violates: 'comparability',
    // Each liar gets grade 1 at one peer, and 0 at the rest.
    witness: { ...withLiars(7, 2, 'split-grades'), seed: 43 },
  },
]
