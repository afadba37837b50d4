import { type Behavior, type BehaviorContext, type Contribution, type Filler } from '#core'
import { GRADECAST_ROUNDS, type Lie, Splitter } from '#gradecast'
import type { ZgSyncMessage } from './messages.js'
import { estimateOf, joinOf, partsOf } from './safe-lattice.js'

type Message = ZgSyncMessage | Filler
type Parts = readonly Contribution[]

interface Turn {
  readonly context: BehaviorContext<Message>
  readonly splitter: Splitter<Parts>
  /** From 1. */
  readonly iteration: number
  /** What a correct peer in the liar's place would gradecast. */
  readonly honest: Parts
  /** What the liars gradecast in the iteration before, empty sets aside. */
  readonly earlier: readonly Parts[]
}

function attack(name: string, summary: string, choose: (turn: Turn) => Lie<Parts>): Behavior<Message> {
  return {
    name,
    summary,
    options: {},
    create(context) {
      const splitter = new Splitter<Parts>(context, 'estimate')
      const earlier = new Map<number | undefined, Parts[]>()
      return {
        told: (_, data) => splitter.told(data),
        outgoing(envelope) {
          const { message, instance } = envelope
          if (message.type !== 'estimate') return [envelope]
          const entries = splitter.entriesFor(envelope, message, () =>
            choose({
              context,
              splitter,
              iteration: Math.ceil(message.round / GRADECAST_ROUNDS),
              honest: message.entries[0]?.payload ?? [],
              earlier: earlier.get(instance) ?? [],
            }),
          )
          if (message.phase === 'vote') {
            earlier.set(
              instance,
              splitter.payloads(instance).filter((parts) => parts.length > 0),
            )
          }
          return [{ ...envelope, message: { ...message, entries } }]
        },
      }
    },
  }
}

export const attacks = [
  attack(
    'split-grades',
    'Lies low, then gets different grades at different peers, passing hidden values from liar to liar',
    ({ context: { n, f, random, lattice }, splitter, iteration, honest, earlier }) => {
      // The empty set is always safe, so a liar that gradecasts it stays trusted and gives nothing away.
      if (random.chance(0.5)) return { payload: iteration === 1 ? honest : [] }
      if (iteration > 1) {
        return {
          payload: earlier.length > 0 ? random.pick(earlier) : honest,
          aim: splitter.drawAim([f + 1, n - f]),
        }
      }
      const rival = [{ origin: splitter.self, value: lattice.example(n + 1 + splitter.self) }]
      return {
        payload: honest,
        aim: splitter.drawAim([f + 1, f + 1, n - f]),
        ...(random.chance(0.2) && { rival }),
      }
    },
  ),
  attack(
    'forged-origin',
    'Gradecasts a new value in the name of a correct peer, in the first iteration or the second',
    ({ context: { n, lattice, random }, splitter, iteration, honest }) => {
      if (iteration === 1 && random.chance(0.5)) return { payload: honest }
      const forged = splitter.correct
        .slice(0, 1)
        .map((origin) => ({ origin, value: lattice.example(2 * n + 1) }))
      return { payload: iteration === 1 ? forged : partsOf(joinOf([honest, forged].map(estimateOf))) }
    },
  ),
]
