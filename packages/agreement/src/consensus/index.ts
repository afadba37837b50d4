import {
  type Behavior,
  Configuration,
  type Context,
  defineProtocol,
  digestOf,
  equalData,
  type Machine,
  type Property,
  quoted,
  Step,
} from '#core'
import type { Json } from '#lattice'
import { groupBy, ofCorrect, shownName } from '../shared/history.js'
import { Consensus, type ConsensusStep } from './consensus.js'
import { type ConsensusMessage, consensusMessages, consensusSlot } from './messages.js'

export { Consensus, type ConsensusMessage, consensusMessages, consensusSlot, type ConsensusStep }

type Message = ConsensusMessage<Json>

const options = {
  patience: { kind: 'count', default: 100, summary: 'milliseconds to wait for the first round’s proposal' },
} as const

function create(context: Context<Message, typeof options>): Machine<Message> {
  const consensus = new Consensus(context, Configuration.first(context.n, context.f), {
    isValid: context.admits,
    patience: Math.max(1, context.options.patience),
  })
  function follow(inner: ConsensusStep<Json>, step = new Step<Message>()): Step<Message> {
    for (const { value } of step.nest(inner, (message) => message)) step.decide({ value })
    return step
  }
  return {
    start() {
      // A crash may have come between saving the decision and announcing it.
      if (consensus.decision) return new Step<Message>().decide({ value: consensus.decision.value })
      const input = context.load('input') as { readonly value: Json } | undefined
      return input ? follow(consensus.begin(input)) : new Step()
    },
    propose: (value) => follow(consensus.begin({ value }), new Step<Message>().save('input', { value })),
    receive(_from, _message, said) {
      const step = follow(consensus.receive(said))
      return consensus.isUnderWay ? follow(consensus.begin(), step) : step
    },
    timeout: (name) => follow(consensus.timeout(name)),
    relink: (peer) => follow(consensus.relink(peer)),
  }
}

/** Correct peers decide the same. */
const agreement: Property = {
  name: 'agreement',
  *violations(history) {
    for (const [first, ...rest] of groupBy(
      ofCorrect(history, history.decisions),
      ({ instance }) => instance,
    ).values()) {
      const other = rest.find(({ value }) => !equalData(value, first?.value))
      if (!first || !other) continue
      const [a, b] = [first, other].map(
        ({ peer, value }) => `${shownName(history, peer)} decided ${quoted(value)}`,
      )
      yield { text: `${a ?? ''} and ${b ?? ''}`, at: [first, other] }
    }
  },
}

/** A decision may be proposed, and unless some peer lies it was. */
const validity: Property = {
  name: 'validity',
  *violations(history) {
    const proposed = new Set(history.proposals.map(({ instance, value }) => digestOf([instance, value])))
    for (const decision of ofCorrect(history, history.decisions)) {
      const { peer, instance, value } = decision
      const hasSource = history.conduct.includes('byzantine') || proposed.has(digestOf([instance, value]))
      if (!hasSource || !history.setting.admits(value))
        yield {
          text: `${shownName(history, peer)} decided ${quoted(value)}, which nobody may have proposed`,
          at: [decision],
        }
    }
  },
}

/** They pass on whatever they do not know. */
export const consensusAttacks: readonly Behavior<ConsensusMessage<unknown>>[] = [
  {
    name: 'split-votes',
    summary: 'votes for the value to some peers and for none to the others, and passes on no certificate',
    create: ({ random }) => ({
      outgoing(envelope) {
        const { message } = envelope
        if (message.type === 'polka' || message.type === 'commit') return []
        const isVote = message.type === 'prevote' || message.type === 'precommit'
        return isVote && random.chance(0.5)
          ? [{ ...envelope, message: { ...message, digest: null } }]
          : [envelope]
      },
    }),
  },
  {
    name: 'fickle-votes',
    summary: 'votes for every proposal that it sees, whatever its lock, and tells only some peers',
    create: (context) => ({
      incoming(envelope) {
        const { message } = envelope
        if (message.type !== 'proposal') return [envelope]
        for (const type of ['prevote', 'precommit'] as const) {
          const told = context.peers.filter((peer) => peer !== context.self && context.random.chance(0.6))
          context.send(told, { type, round: message.round, digest: digestOf(message.value) })
        }
        return [envelope]
      },
      outgoing: (envelope) =>
        ['prevote', 'precommit', 'polka', 'commit'].includes(envelope.message.type) ? [] : [envelope],
    }),
  },
]

export default defineProtocol<Message, typeof options>({
  id: 'tendermint',
  summary: 'Consensus on one value, with rounds and timers. The store closes an epoch with it',
  paper: 'Buchman, Kwon and Milosevic, "The latest gossip on BFT consensus", Algorithm 1',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  signed: true,
  durable: true,
  options,
  messages: (is) => consensusMessages(is, is.value),
  slot: consensusSlot,
  create,
  // A decision need not hold the peer's own proposal, as it must in lattice agreement.
  properties: (standard) => [
    agreement,
    validity,
    ...standard.filter(({ name }) => name === 'stability' || name === 'termination'),
  ],
  attacks: consensusAttacks as readonly Behavior<Message>[],
  paths: ['next-round', 'round-skipped', 'proposal-repeated', 'locked-out', 'relayed-commit'],
  departures: [
    {
      printed: 'Whatever one correct process receives, gossip brings to all.',
      problem: 'Over plain links, a liar’s vote can lock or decide one process and reach no other.',
      instead:
        'A process passes on each newer quorum of prevotes, and the quorum of precommits that decides. ' +
        'A repeated proposal carries its prevotes.',
    },
    {
      printed: 'Every message of every round is kept.',
      problem: 'A liar can send votes for any number of rounds.',
      instead:
        'Only each process’s highest round is kept. One that has moved on counts as having voted, so nobody waits for it.',
    },
  ],
})
