// Schedules for the attacks on the classifier. With fewer than three faults, its tree is too shallow for them.
import type { Ambush, PeerId } from '#core'
import type { ClassifierMessage } from './messages.js'
import type { AnyRead } from './smugglers.js'

type Message = ClassifierMessage<unknown> | AnyRead

const SMUGGLERS = ['false-group', 'forged-proof', 'borrowed-proof', 'swapped-values', 'rush-rounds']

/**
 * n−3 peers start early and go to the lower group, where they are held. Two more start later, go to the upper group
 * and decide n−1 values. Only then does the smuggler disclose, and the lower group go on. A value that gets in now
 * is a fork.
 */
export function lateSmuggler(n: number): Ambush<Message> {
  const smuggler = n - 1
  return {
    name: 'late-smuggler',
    summary: 'Holds the lower group until the upper one has decided, and a liar has brought a new value',
    cast: { n, f: 3, liars: 1 },
    behaviors: SMUGGLERS.map((use) => ({ use, after: 200 })),
    release({ to, message }) {
      if (message.type === 'disclosure')
        return message.origin >= n - 3 && message.origin !== smuggler ? 100 : undefined
      if (message.type !== 'write' || message.origin === smuggler || to === smuggler) return undefined
      return message.payload.group === 'l' ? 400 : undefined
    },
  }
}

const [UPPER, WIDE, PIVOT, LOWER] = [0, 1, 4, 6]
/** Whose values a peer starts without. */
const LACKING: Readonly<Record<PeerId, readonly PeerId[]>> = {
  [UPPER]: [4, 5, LOWER],
  [WIDE]: [LOWER],
  [LOWER]: [3, 4, 5],
}

/**
 * Three quorums among ten peers, with no correct peer in all of them. `WIDE` writes nine values, at first to three
 * correct peers only. `UPPER` reads them there and writes them back, and lacks one ack. `LOWER` then writes the tenth
 * value, reads from the other correct peers, and sees eight at most. Last, `PIVOT` gets the nine values and gives the
 * missing ack.
 */
function threeQuorums(name: string, order: string, writeReachesPivot: number): Ambush<Message> {
  return {
    name,
    summary: `Leaves three quorums no correct peer in common; the lower write reaches the pivot ${order} the wide one`,
    cast: { n: 10, f: 3, liars: 3 },
    behaviors: [{ use: 'hollow-acks' }],
    release({ to, message }) {
      if (message.type === 'write-ack') return to === WIDE ? 500 : undefined
      if (message.type !== 'disclosure' && message.type !== 'write') return undefined
      const { origin } = message
      const delivers = message.phase === 'ready'
      if (message.type === 'disclosure') {
        if (delivers && LACKING[to]?.includes(origin)) return 60
        return delivers && to === WIDE && origin === WIDE ? 10 : undefined
      }
      if (origin === UPPER) return 20
      if (message.payload.group !== '' || (origin !== WIDE && origin !== LOWER)) return 500
      if (origin === LOWER) return delivers && (to === PIVOT || to === 5) ? writeReachesPivot : 100
      const isFirstToHear = to < 3 || to > LOWER
      return delivers && !isFirstToHear ? (to === PIVOT ? 200 : 300) : undefined
    },
  }
}

export const thinQuorums = [
  threeQuorums('early-pivot', 'before', 100),
  threeQuorums('late-pivot', 'after', 400),
]
