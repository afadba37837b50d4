import { withLiars } from '../../../../kit/mutant.js'

const file = 'agreement/src/byzantine/gac/gac-unsigned/machine.ts'
const threshold = (name, find, replace, f, attack, seed) => ({
  name,
  protocol: 'gac-unsigned',
  file,
  find,
  replace,
  violates: 'comparability',
  witness: { ...withLiars(4 * f + 1, f, attack), seed },
})

export default [
  {
    // A liar confirms a proof to whom it likes, so a peer's confirmations are the votes that it was shown.
    name: 'a proof passes wherever 2f+1 peers confirm it',
    protocol: 'gac-unsigned',
    printed: true,
    file,
    edits: [
      { find: ', accepts: (_, claim) => accepts(claim)', replace: '' },
      {
        find: 'const pooled = peerSet([...origins, ...pool(claims, group, n - 2 * f)])',
        replace: `const { admissible } = level.find((known) => known.group.path === group.path)
          const pooled = peerSet([...origins, ...pool(claims, group, f + 1).filter((v) => admissible.includes(v))])`,
      },
      { find: 'level.flatMap(({ group })', replace: 'level.flatMap(({ group, admissible })' },
      {
        find: 'admissible: pool(claims, group, n - f)',
        replace: 'admissible: pool(claims, group, 2 * f + 1).filter((v) => admissible.includes(v))',
      },
      { find: 'admissible: pool(claims, group, f + 1)', replace: 'admissible' },
    ],
    violates: 'comparability',
    // The liars confirm each one’s disclosure to all peers but one.
    witness: { ...withLiars(9, 2, 'split-grades'), seed: 544 },
  },
  threshold(
    'the lower child admits on one vote too few',
    'group, n - f)',
    'group, n - f - 1)',
    2,
    'split-grades',
    576,
  ),
  threshold('values are adopted on f+1 votes', 'group, n - 2 * f)', 'group, f + 1)', 3, 'split-grades', 14),
  threshold(
    'the upper child admits only on n−2f votes',
    'group, f + 1)',
    'group, n - 2 * f)',
    3,
    'split-grades',
    8,
  ),
  threshold(
    'inadmissible claims are relayed',
    '&& isSubset(claim.origins, admissible)',
    '',
    2,
    'late-reveal',
    1,
  ),
  threshold(
    'a disclosure that some peers lack is admissible',
    'voters.length >= n - 2 * f',
    'true',
    2,
    'split-grades',
    195,
  ),
]
