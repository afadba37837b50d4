import { withLiars } from '../../../../kit/mutant.js'

const file = 'agreement/src/byzantine/gac/sync-gla/machine.ts'

/** Each peer proposes one value in each of three terms. */
function stream(n, f, behavior) {
  const term = 100 * (3 * Math.ceil(Math.log2(f + 1)) + 4)
  const peers = withLiars(n, f, behavior).peers.map((peer) => ({
    ...peer,
    proposals: ['a', 'b', 'c'].map((letter) => [peer.name + letter]),
  }))
  return { peers, round: 100, interval: term, timeout: 3 * term }
}

export default [
  {
    // Without faults, "peer k decides the first k inputs" is a correct one-shot agreement.
    name: 'the transformer runs over an agreement that can leave out correct inputs',
    protocol: 'sync-gla',
    printed: true,
    file,
    find: 'take(named(origins, inputs))',
    replace:
      'take(named(origins.filter((origin) => origin <= context.self), inputs).map(({ parts }) => ({ parts, earlier: [] })))',
    violates: 'comparability',
    witness: stream(4, 0),
  },
  {
    name: 'an input leaves out the last decision',
    protocol: 'sync-gla',
    file,
    find: 'previous: last?.decided ?? null',
    replace: 'previous: null',
    violates: 'comparability',
    witness: stream(4, 1, 'late-reveal'),
    seeds: 30,
  },
  {
    name: 'an input may name any last decision',
    protocol: 'sync-gla',
    file,
    find: 'last?.admits(previous) === true',
    replace: 'true',
    violates: 'comparability',
    witness: stream(7, 2, 'false-history'),
  },
]
