// Byzantine lattice agreement for n > 3f, with one planted bug. docs/writing-a-protocol.md explains both.
//
//   hasse run --protocol examples/protocols/same-view.js --sim   # holds
//   hasse explore --protocol examples/protocols/same-view.js     # finds a run that does not
//
// Each peer broadcasts its value reliably. Its view is the set of origins that it has delivered, and it announces
// each view of n−f or more. It decides a view that a quorum has announced. Two quorums share a correct peer, whose
// views only grow, so any two decisions are comparable.
import { joinAll } from 'hasse/lattice'
import {
  broadcastFields,
  broadcastSlot,
  byzantineQuorum,
  defineProtocol,
  peerSet,
  ReliableBroadcast,
  Step,
  Tally,
} from 'hasse/protocol'

function create({ n, f, self, lattice, admits }) {
  const broadcast = new ReliableBroadcast({ n, f, self, admits })
  const values = new Map()
  // By size, since a correct peer announces one view of each.
  const tallies = Array.from({ length: n + 1 }, () => new Tally())
  let view = []
  let decided = false

  function decideIfBacked(step) {
    const backers = tallies[view.length].votersOf(view).length + 1
    if (decided || !view.includes(self) || view.length < n - f || backers < byzantineQuorum(n, f)) return step
    decided = true
    const parts = view.map((origin) => ({ origin, value: values.get(origin) }))
    return step.decide({ value: joinAll(lattice, [...values.values()]), parts })
  }

  function afterBroadcast(inner) {
    const step = new Step()
    for (const { origin, payload } of step.nest(inner, (message) => ({ type: 'value', ...message }))) {
      values.set(origin, payload)
      view = peerSet(values.keys())
      if (view.length >= n - f) step.send('all', { type: 'view', origins: view })
    }
    return step
  }

  return {
    propose: (value) => afterBroadcast(broadcast.broadcast(value)),
    receive(from, message) {
      if (message.type === 'value') return afterBroadcast(broadcast.receive(from, message))
      tallies[message.origins.length].vote(from, message.origins)
      return decideIfBacked(new Step())
    },
  }
}

export default defineProtocol({
  id: 'same-view',
  summary: 'Broadcast reliably, and decide a view that a quorum shares',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages: (is) => [
    is.message('value', broadcastFields(is, is.value)),
    is.message('view', { origins: is.peers }),
  ],
  slot: (message) =>
    message.type === 'value' ? `value/${broadcastSlot(message)}` : `view/${message.origins.length}`,
  create,
})
