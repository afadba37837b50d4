const network = { delay: 1, jitter: 50, reorder: true }

/** n peers on an unruly network, of which the last has the behaviour. */
export function against(behavior, n = 4) {
  const peers = Array.from({ length: n }, (_, i) => ({ name: `p${i + 1}`, ...(i === n - 1 && { behavior }) }))
  return { peers, network }
}

/** Each half hears the other only when it could have decided, so that halves start from different values. */
function apart(behavior, n, halves) {
  const rules = [halves, halves.toReversed()].map(([from, to]) => ({
    from,
    to,
    type: ['request', 'ack', 'nack'],
    delay: 2000,
  }))
  return { ...against(behavior, n), network: { ...network, rules } }
}

export default [
  {
    name: 'the safe set stops growing at the first proposal',
    printed: true,
    file: 'agreement/src/byzantine/wts/machine.ts',
    find: 'step.merge(deciding.addSafe(',
    replace: 'if (!deciding.begun) step.merge(deciding.addSafe(',
    violates: 'termination',
    witness: { peers: 4, network },
  },
  {
    name: 'the ack quorum is one short',
    find: '>= byzantineQuorum(n, f)',
    replace: '>= byzantineQuorum(n, f) - 1',
    violates: 'comparability',
    witness: against('false-acks'),
  },
  {
    name: 'the ack quorum is 2f+1, whatever n is',
    find: '>= byzantineQuorum(n, f)',
    replace: '>= 2 * f + 1',
    violates: 'comparability',
    witness: apart('false-acks', 5, [
      ['p1', 'p2'],
      ['p3', 'p4'],
    ]),
  },
  {
    name: 'acks are counted, not ackers',
    find: 'proposal.ackers.add(from)',
    replace: 'proposal.ackers.add(proposal.ackers.size)',
    violates: 'comparability',
    witness: against('false-acks'),
  },
  {
    name: 'an ack counts for any request',
    find: 'reply.request !== proposal.digest',
    replace: "(reply.type === 'nack' && reply.request !== proposal.digest)",
    violates: 'comparability',
    // All ack p1's first request. p6 nacks it with p4's value, which only p1 has, and the acks then come in.
    // Meanwhile p5 gets its own value acked instead.
    witness: {
      peers: against('false-acks', 7).peers.with(5, { name: 'p6', behavior: 'endless-nacks' }),
      network: {
        delay: 1,
        reorder: true,
        rules: [
          { to: 'p1', where: { phase: 'ready', origin: 3 }, delay: 5 },
          { where: { phase: 'ready', origin: 3 }, delay: 1000 },
          { where: { phase: 'ready', origin: 4 }, delay: 50 },
          { to: 'p1', type: 'ack', delay: 20 },
          { from: 'p6', to: 'p5', type: 'nack', delay: 1000 },
        ],
      },
    },
  },
  {
    name: 'an acceptor answers a request that is not safe',
    find: 'if (!this.isSafe(request.origins)) return',
    replace: '',
    violates: 'termination',
    witness: against('undisclosed-value'),
  },
  {
    name: 'a proposer follows a nack that is not safe',
    find: 'release((origins) => this.isSafe(origins))',
    replace: 'release(() => true)',
    violates: 'termination',
    witness: against('undisclosed-value'),
  },
  {
    name: 'a nack with nothing new forces a refinement',
    find: 'isSubset(reply.origins, proposal.origins)',
    replace: 'false',
    violates: 'bounds',
    witness: against('endless-nacks'),
  },
  {
    name: 'a value need not be admissible',
    file: 'agreement/src/byzantine/wts/machine.ts',
    find: 'new ReliableBroadcast({ n, f, self, admits })',
    replace: 'new ReliableBroadcast({ n, f, self })',
    violates: 'non-triviality',
    witness: { ...against('inadmissible-value'), admit: { maxSize: 1 } },
  },
  {
    name: 'a proposer does not wait for its own value',
    file: 'agreement/src/byzantine/wts/machine.ts',
    find: '&& deciding.isSafe([self])',
    replace: '',
    violates: 'inclusivity',
    witness: { peers: 4, network: { rules: [{ from: 'p1', type: 'disclosure', delay: 1000 }] } },
  },
].map((mutant) => ({
  protocol: 'wts',
  file: 'agreement/src/byzantine/wts/deciding.ts',
  seeds: 500,
  ...mutant,
}))
