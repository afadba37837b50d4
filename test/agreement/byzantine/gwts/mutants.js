const [acceptor, acks, disclosures, machine] = ['acceptor', 'acks', 'disclosures', 'machine'].map(
  (name) => `agreement/src/byzantine/gwts/${name}.ts`,
)
const unruly = { delay: 1, jitter: 50, reorder: true }

/** Four peers that each propose a value every `interval`, of which p4 may have a behaviour. */
export function streams({ length = 3, behavior, network = unruly, interval = 200 } = {}) {
  const peers = [1, 2, 3, 4].map((k) => ({
    name: `p${k}`,
    proposals: Array.from({ length }, (_, i) => [`v${k}.${i}`]),
    ...(k === 4 && behavior && { behavior }),
  }))
  return { peers, network, interval }
}

/** p1 hears nothing for far longer than any window, and then all of it backwards. */
export const cutOff = streams({
  length: 20,
  network: {
    reorder: true,
    scheduler: ({ to, now }) => (to === 'p1' && now < 5000 ? 10_000 - 2 * now : undefined),
  },
})

/**
 * Rounds 0 and 1 commit without p1's batch, unseen by p1. p4 then gets a round-0 request with that batch acked,
 * and p1 decides it. The commit of round 1 is now smaller than p1's decision.
 */
const lateCommit = {
  peers: [
    { name: 'p1', proposals: [['a']] },
    { name: 'p2', proposals: [['b'], ['e']], times: [0, 2000] },
    { name: 'p3', proposals: [['c']] },
    {
      name: 'p4',
      proposals: [['d']],
      behavior: {
        name: 'old-round',
        create: ({ after, send, peers }) => ({
          start() {
            after(20, () => send(peers, { type: 'request', round: 1, attempt: 0, cut: [0, 1, 1, 1] }))
            for (const phase of ['send', 'echo', 'ready']) {
              after(20, () => send(peers, { type: 'ack', round: 1, phase, origin: 3, payload: [0, 1, 1, 1] }))
            }
            after(110, () => send(peers, { type: 'request', round: 0, attempt: 1, cut: [1, 1, 1, 1] }))
          },
        }),
      },
    },
  ],
  network: {
    delay: 1,
    reorder: true,
    rules: [
      { from: 'p1', type: 'disclosure', where: { origin: 0 }, before: 1, delay: 100 },
      { to: 'p1', type: 'ack', before: 50, delay: 1000 },
      { type: 'disclosure', where: { index: 1 }, before: 500, delay: 500 },
    ],
  },
}

const mutants = (list) => list.map((mutant) => ({ protocol: 'gwts', file: machine, seeds: 200, ...mutant }))

export default mutants([
  {
    name: 'the safe set stops growing at a round’s first proposal',
    printed: true,
    find: 'else step.merge(this.#disclosures.receive(from, message))',
    replace: 'else if (this.#proposal === undefined) step.merge(this.#disclosures.receive(from, message))',
    violates: 'termination',
    witness: streams(),
  },
  {
    name: 'a request is safe only within one round’s batches',
    printed: true,
    file: acceptor,
    find: '!isWithin(request.cut, safe)',
    replace: '!isWithin(request.cut, safe) || request.cut.some((count) => count > 1)',
    violates: 'termination',
    witness: streams(),
  },
  {
    name: 'the bound is f refinements in each round',
    printed: true,
    edits: [
      { find: "measure('refinements', this.#refinements)", replace: "measure('refinements', attempt)" },
      {
        file: 'agreement/src/byzantine/gwts/index.ts',
        find: 'f * ((measures.lastRound ?? 0) + 1)',
        replace: 'f',
      },
    ],
    violates: 'bounds',
    witness: streams({ length: 6, behavior: 'late-disclosures' }),
  },
  {
    name: 'old rounds are answered, and only a commit of the present round that holds the last decision ends it',
    printed: true,
    edits: [
      { file: acceptor, find: 'request.round !== round ||', replace: 'request.round > round ||' },
      {
        file: acceptor,
        find: 'this.#lastAck?.round !== round',
        replace: 'this.#lastAck?.round !== request.round',
      },
      { file: acceptor, find: 'if (latest &&', replace: 'if (false &&' },
      { file: acceptor, find: 'step.output(request.cut)', replace: 'step.output(request)' },
      {
        file: acks,
        find: 'broadcast(cut: Cut): AckStep { const poll = this.#pollOf(this.#round,',
        replace: 'broadcast({ round, cut }) { const poll = this.#pollOf(round,',
      },
      {
        file: acks,
        find: 'return round < this.#round - gwtsLimits.window || size < this.#decidedSize',
        replace: 'return false',
      },
      { find: 'this.#catchUp.begunRound > this.#round', replace: 'false' },
      {
        find: `if (!this.#commits.some((known) => equalData(known, cut))) this.#commits.push(cut)
          if (round >= this.#round) this.#enter(round + 1, step) else step.reach('late-commit')`,
        replace: 'this.seen = [...(this.seen ?? []), { round, cut }]',
      },
      {
        find: 'this.#decide(safe, step)',
        replace: `const ends = ({ round, cut }) => round === this.#round && isWithin(this.#decided, cut) && isWithin(cut, safe)
          for (let commit; (commit = this.seen?.find(ends)); this.#enter(this.#round + 1, step)) {
            this.#commits = [commit.cut]
            this.#weighedAt = undefined
            this.#decide(safe, step)
          }`,
      },
    ],
    violates: 'inclusivity',
    witness: lateCommit,
  },
  {
    name: 'a peer that is behind discloses only in the round after its last',
    find: 'own.round >= this.#round ||',
    replace: 'own.round !== this.#round - 1 ||',
    file: disclosures,
    violates: 'termination',
    witness: cutOff,
  },
  {
    name: 'messages that came too early are never asked for again',
    find: 'this.#catchUp.due(this.#progress(safe))',
    replace: '[]',
    violates: 'inclusivity',
    witness: cutOff,
  },
  {
    name: 'the commit quorum is one short',
    file: acks,
    find: '=== byzantineQuorum(n, f)',
    replace: '=== byzantineQuorum(n, f) - 1',
    violates: 'comparability',
    witness: streams({ behavior: 'false-acks' }),
  },
  {
    name: 'acks of different cuts add up to a commit',
    file: acks,
    find: 'delivered.vote(origin, cut)',
    replace: 'delivered.vote(origin, [])',
    violates: 'comparability',
    witness: streams({ behavior: 'false-acks' }),
  },
  {
    name: 'an acceptor answers a request that is not safe',
    file: acceptor,
    find: '|| !isWithin(request.cut, safe)',
    replace: '',
    violates: 'termination',
    witness: streams({ behavior: ['endless-nacks', { use: 'crash', at: 400 }] }),
  },
  {
    name: 'a nack with nothing new forces a refinement',
    find: 'isWithin(nack.cut, proposal.request.cut)',
    replace: 'false',
    violates: 'bounds',
    witness: streams({ behavior: 'endless-nacks' }),
  },
  {
    name: 'one peer’s word begins a round',
    file: 'agreement/src/byzantine/gwts/catch-up.ts',
    find: 'itemAt(latestFirst, this.f)',
    replace: 'itemAt(latestFirst, 0)',
    violates: 'termination',
    witness: streams({ behavior: 'rush-rounds' }),
  },
])

/** These break no property of lattice agreement. They send more, which test/agreement/byzantine/gwts/gwts.test.ts counts. */
export const wasteful = mutants([
  {
    name: 'rounds go on while nothing is undecided',
    printed: true,
    file: disclosures,
    find: '|| this.#isIdle()',
    replace: '',
    witness: streams({ length: 1 }),
  },
  {
    name: 'every request is acked by a broadcast of its own',
    printed: true,
    file: acceptor,
    find: 'this.#lastAck?.round !== round ||',
    replace: 'true ||',
    witness: streams({ length: 1, behavior: 'false-acks' }),
  },
])
