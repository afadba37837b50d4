// Consensus on one value, with timers, randomness and a disk: the synod of Lamport, "Paxos Made Simple".
//
//   hasse run --protocol examples/protocols/paxos.js --peers 3
//   hasse explore --protocol examples/protocols/paxos.js --runs 2000
//
// A proposer that has not decided when its timer ends tries a higher ballot. It waits a random and growing time, so that
// on a timely network one proposer is soon left alone. A retry also makes up for whatever a link has lost.
import { defineProtocol, digestOf, majority, Step } from 'hasse/protocol'

const PATIENCE_MS = 100

function create({ n, self, load, random }) {
  // All that a restart must not forget.
  const state = load('state') ?? { promised: 0, vote: null, tried: 0, input: null, decided: null }
  const saved = (step) => step.save('state', state)
  let attempts = 0
  let promises = new Map()
  let votes = new Set()
  let offer

  function attempt() {
    if (state.decided || !state.input) return new Step()
    state.tried = n * (Math.floor(Math.max(state.tried, state.promised) / n) + 1) + self
    ;[promises, votes, offer] = [new Map(), new Set(), undefined]
    const wait = PATIENCE_MS * ++attempts * (1 + random.next())
    return saved(new Step()).send('all', { type: 'prepare', ballot: state.tried }).after(wait, 'retry')
  }

  function decide(value) {
    if (state.decided) return new Step()
    state.decided = { value }
    return saved(new Step()).decide({ value }).cancel('retry').send('all', { type: 'decided', value })
  }

  const handlers = {
    prepare(from, { ballot }) {
      if (state.decided) return new Step().send(from, { type: 'decided', ...state.decided })
      if (ballot <= state.promised) return new Step()
      state.promised = ballot
      return saved(new Step()).send(from, { type: 'promise', ballot, vote: state.vote })
    },
    promise(from, { ballot, vote }) {
      if (ballot !== state.tried || offer) return new Step()
      if (promises.set(from, vote).size < majority(n)) return new Step()
      const [latest] = [...promises.values()].filter(Boolean).sort((a, b) => b.ballot - a.ballot)
      offer = { value: (latest ?? state.input).value }
      return new Step().send('all', { type: 'accept', ballot, ...offer })
    },
    accept(from, { ballot, value }) {
      if (ballot < state.promised) return new Step()
      Object.assign(state, { promised: ballot, vote: { ballot, value } })
      return saved(new Step()).send(from, { type: 'accepted', ballot })
    },
    accepted(from, { ballot }) {
      if (ballot !== state.tried || !offer) return new Step()
      return votes.add(from).size >= majority(n) ? decide(offer.value) : new Step()
    },
    decided: (_, { value }) => decide(value),
  }

  return {
    // A crash may have come between saving the decision and announcing it.
    start: () => (state.decided ? new Step().decide(state.decided) : attempt()),
    propose(value) {
      state.input ??= { value }
      return attempt()
    },
    receive: (from, message) => handlers[message.type](from, message),
    timeout: attempt,
    relink: () => new Step(),
  }
}

const agreement = {
  name: 'agreement',
  *violations({ decisions }) {
    for (const decision of decisions) {
      const first = decisions.find(({ instance }) => instance === decision.instance)
      if (digestOf(first.value) !== digestOf(decision.value))
        yield { text: 'two decisions differ', at: [first, decision] }
    }
  },
}

export default defineProtocol({
  id: 'paxos',
  summary: 'Consensus on one of the proposed values',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'one-shot',
  durable: true,
  messages: (is) => [
    is.message('prepare', { ballot: is.count }),
    is.message('promise', {
      ballot: is.count,
      vote: is.nullable(is.object({ ballot: is.count, value: is.value })),
    }),
    is.message('accept', { ballot: is.count, value: is.value }),
    is.message('accepted', { ballot: is.count }),
    is.message('decided', { value: is.value }),
  ],
  slot: (message) => (message.type === 'accept' ? `accept/${message.ballot}` : null),
  create,
  // A decision need not hold the peer's own proposal, as it must in lattice agreement.
  properties: (standard) => [agreement, ...standard.filter(({ name }) => name === 'termination')],
})
