import {
  type Behavior,
  type BehaviorContext,
  type Contribution,
  type Filler,
  itemAt,
  type PeerId,
} from '#core'
import { GRADECAST_ROUNDS, type Lie, Splitter } from '#gradecast'
import type { Random } from '#lattice'
import type { ZgSyncMessage } from './messages.js'
import { estimateOf, joinOf, partsOf } from './safe-lattice.js'

type Message = ZgSyncMessage | Filler
type Parts = readonly Contribution[]

interface Turn {
  readonly context: BehaviorContext<Message>
  readonly splitter: Splitter<Parts>
  readonly random: Random
  /** From 1. */
  readonly iteration: number
  /** What a correct peer in the liar's place would gradecast. */
  readonly honest: Parts
  /** What each liar gradecast in the iteration before. */
  readonly earlier: ReadonlyMap<PeerId, Parts>
}

function attack(name: string, summary: string, choose: (turn: Turn) => Lie<Parts>): Behavior<Message> {
  return {
    name,
    summary,
    options: {},
    create(context) {
      const splitter = new Splitter<Parts>(context, 'estimate')
      const earlier = new Map<number | undefined, Turn['earlier']>()
      return {
        told: (_, data) => splitter.told(data),
        outgoing(envelope) {
          const { message, instance } = envelope
          if (message.type !== 'estimate') return [envelope]
          const entries = splitter.entriesFor(envelope, message, (random) =>
            choose({
              context,
              splitter,
              random,
              iteration: Math.ceil(message.round / GRADECAST_ROUNDS),
              honest: message.entries[0]?.payload ?? [],
              earlier: earlier.get(instance) ?? new Map(),
            }),
          )
          if (message.phase === 'vote') earlier.set(instance, splitter.payloads(instance))
          return [{ ...envelope, message: { ...message, entries } }]
        },
      }
    },
  }
}

/** Keeps a liar trusted while it gives nothing away: the empty set is always safe. */
function lieLow({ iteration, honest }: Turn): Lie<Parts> {
  return { payload: iteration === 1 ? honest : [] }
}

/**
 * It takes five liars. The first correct peer stays undecided for four iterations, though it suspects nobody new in
 * the second. In the first, it comes to suspect all of them but the courier.
 */
const keepUndecided: Behavior<Message> = {
  name: 'keep-undecided',
  summary: 'Five liars hand values along, so that one peer stays undecided while it suspects nobody new',
  options: {},
  create(context) {
    const splitter = new Splitter<Parts>(context, 'estimate')
    const { self, liars, correct } = splitter
    const gradeOne = { votes: context.n - context.f, favoured: [] }
    const gradeOneAtFirst = { ...gradeOne, favoured: correct.slice(1) }
    const [first, second, keeper, relay, courier] = [0, 1, 2, 3, 4]
    /** By liar and iteration: which liar's value it gradecasts, and how. */
    const parts: readonly (readonly (readonly [rank: number, aim?: Lie<Parts>['aim']])[])[] = [
      [[first, gradeOne]],
      [[second, gradeOne]],
      [
        [keeper, gradeOneAtFirst],
        [second, gradeOne],
      ],
      [
        [relay, gradeOneAtFirst],
        [first, gradeOneAtFirst],
        [second, gradeOneAtFirst],
      ],
      [[courier], [relay], [first], [second]],
    ]
    const lieIn = (round: number): Lie<Parts> | undefined => {
      const [rank = liars.length, aim] = parts[liars.indexOf(self)]?.[(round - 1) / GRADECAST_ROUNDS] ?? []
      const origin = liars[rank]
      return origin === undefined
        ? undefined
        : { payload: [{ origin, value: context.lattice.example(origin + 1) }], aim }
    }
    return {
      told: (_, data) => splitter.told(data),
      // Its own machine then runs to the last iteration.
      incoming: () => [],
      outgoing({ message, ...envelope }) {
        if (message.type !== 'estimate') return []
        const entries = splitter.entriesFor(envelope, message, () => lieIn(message.round))
        return [{ ...envelope, message: { ...message, entries } }]
      },
    }
  },
}

export const attacks = [
  keepUndecided,
  attack(
    'split-grades',
    'Gets different grades at different peers, for whatever the liars last gradecast',
    (turn) => {
      const { context, splitter, random, iteration, honest, earlier } = turn
      if (random.chance(0.3)) return lieLow(turn)
      const known = iteration === 1 ? [] : [...earlier.values()].filter((parts) => parts.length > 0)
      const aim = splitter.drawAim([context.f + 1, context.n - context.f], random)
      return { payload: context.random.pick([honest, ...known]), aim }
    },
  ),
  attack(
    'hidden-value',
    'Liars pair up: one gets grade 1 for its value, and the other then gets it grade 2 at one peer',
    (turn) => {
      const { context, splitter, iteration, honest, earlier } = turn
      const { self, liars, correct, victim } = splitter
      const rank = liars.indexOf(self)
      if (rank % 2 === 0) {
        const favoured = correct.filter((peer) => !victim.includes(peer))
        return { payload: honest, aim: { votes: context.f + 1, favoured } }
      }
      const hidden = iteration === 2 && earlier.get(itemAt(liars, rank - 1))
      return hidden
        ? { payload: hidden, aim: { votes: context.n - context.f, favoured: victim } }
        : lieLow(turn)
    },
  ),
  attack(
    'forged-origin',
    'Gradecasts a new value in the name of a correct peer, in the first iteration or the second',
    ({ context: { n, lattice }, splitter, random, iteration, honest }) => {
      if (iteration === 1 && random.chance(0.5)) return { payload: honest }
      const forged = splitter.victim.map((origin) => ({ origin, value: lattice.example(2 * n + 1) }))
      return { payload: iteration === 1 ? forged : partsOf(joinOf([honest, forged].map(estimateOf))) }
    },
  ),
]
