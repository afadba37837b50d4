import { withLiars } from '../kit/mutant.js'

const file = 'gradecast/src/gradecast.ts'

export default [
  {
    name: 'gradecast votes on one echo too few',
    protocol: 'gac-fast',
    file,
    find: '.filter(({ voters }) => voters.length >= n - f)',
    replace: '.filter(({ voters }) => voters.length >= n - f - 1)',
    violates: 'non-triviality',
    witness: withLiars(4, 1, 'two-values'),
    seeds: 30,
  },
  {
    name: 'gradecast delivers on f votes',
    protocol: 'gac-fast',
    file,
    find: 'voters.length >= f + 1',
    replace: 'voters.length >= f',
    violates: 'comparability',
    witness: withLiars(7, 2, 'late-reveal'),
    seeds: 30,
  },
  {
    name: 'gradecast gives grade 2 on one vote too few',
    protocol: 'zg-sync',
    file,
    find: 'delivery.voters.length >= n - f',
    replace: 'delivery.voters.length >= n - f - 1',
    violates: 'comparability',
    // Each liar gets f correct votes for its value, and the liars add theirs at one peer.
    witness: { ...withLiars(7, 2, 'split-grades'), seed: 43 },
  },
  {
    name: 'gradecast echoes what one peer sends in another’s name',
    protocol: 'gac-fast',
    file,
    find: 'message.entries.some(({ leader }) => leader !== from)',
    replace: 'false',
    violates: 'accuracy',
    witness: withLiars(4, 1, {
      name: 'impostor',
      create: () => ({
        outgoing: ({ message, ...envelope }) => [
          {
            ...envelope,
            message: message.round === 1 ? { ...message, entries: [{ leader: 0, payload: ['x'] }] } : message,
          },
        ],
      }),
    }),
  },
  {
    name: 'a seen-all proof is one signature short',
    protocol: 'gac-fast',
    file: 'gradecast/src/provable.ts',
    find: 'certifies(certificate, seen, n - f)',
    replace: 'certifies(certificate, seen, n - f - 1)',
    violates: 'comparability',
    witness: withLiars(7, 2, 'short-proof'),
    seeds: 30,
  },
  {
    name: 'a seen-all proof may repeat a signer',
    protocol: 'gac-fast',
    file: 'gradecast/src/provable.ts',
    find: 'notary.certifies(certificate, seen, n - f)',
    replace: 'certificate.length >= n - f && certificate.every((entry) => notary.endorses(entry, seen))',
    violates: 'comparability',
    witness: withLiars(7, 2, 'padded-proof'),
    seeds: 30,
  },
]
