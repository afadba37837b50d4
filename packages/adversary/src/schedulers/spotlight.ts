// Most counterexamples to a quorum protocol are told one round trip at a time, and so is this schedule. A turn has two
// beats of 1 ms: in the first, one peer's messages reach a few others, and in the second, theirs reach it. All else waits.
import { everyPeer, type PeerId } from '#core'
import { defineStrategy, remembering } from './strategy.js'

interface Turn {
  readonly lead: PeerId
  readonly partners: readonly PeerId[]
  /** A type of message gets through if its ease is above this. */
  readonly bar: number
}

/** A message that has waited for this many beats is let go. */
const LONGEST_WAIT = 300
/** How often a turn keeps the lead of the one before it, and then its partners too. */
const [SAME_LEAD, SAME_PARTNERS] = [0.65, 0.6]
const WITH_QUORUM = 0.7
/** Some types of message miss most of their turns, as what is sent in the background may. */
const EASES = [1, 1, 1, 0.5, 0.05]

export const spotlight = defineStrategy({
  name: 'spotlight',
  summary: 'Lets one peer at a time exchange messages, mostly with a quorum, and holds all the rest',
  periodic: true,
  options: {},
  create({ peers, f, chosen }) {
    const n = peers.length
    const turnAt: (index: number) => Turn = remembering((index: number) => {
      const random = chosen(String(index), 2 * index)
      const before = index > 0 && random.chance(SAME_LEAD) ? turnAt(index - 1) : undefined
      const bar = random.next()
      if (before && random.chance(SAME_PARTNERS)) return { ...before, bar }
      const lead = before?.lead ?? random.int(0, n - 1)
      const others = random.shuffled(everyPeer(n).filter((peer) => peer !== lead))
      const count = random.chance(WITH_QUORUM) ? n - f - 1 : random.int(1, n - 1)
      return { lead, partners: others.slice(0, count), bar }
    })
    const easeOf = remembering((type: string) => chosen(`type/${type}`).pick(EASES))
    return ({ from, to, now, message }) => {
      const ease = easeOf(message?.type ?? '')
      const first = Math.floor(now) + 1
      for (let beat = first; beat < first + LONGEST_WAIT; beat++) {
        const { lead, partners, bar } = turnAt(beat >> 1)
        const [near, far] = beat % 2 === 0 ? [from, to] : [to, from]
        const place = near === lead && ease > bar ? partners.indexOf(far) : -1
        if (place >= 0) return beat + (place + 1) / (n + 1) - now
      }
      return LONGEST_WAIT
    }
  },
})
