// Gradecast (Feldman and Micali; in the form of Ben-Or, Dolev and Hoch, "Simple Gradecast Based Algorithms"),
// synchronous, for n > 3f. Every peer leads one gradecast, and all n share the messages of three rounds.
//
// Each correct peer gives each leader a grade of 0, 1 or 2, and delivers a payload unless the grade is 0:
// - a correct leader gets grade 2 everywhere;
// - correct peers that deliver from a leader deliver the same payload;
// - their grades for a leader differ by at most 1.
import { everyPeer, itemAt, type PeerId, type RoundMessage, type Script, type Stage, Tally } from '#core'
import type { Entry, GradecastMessage, Phase } from './messages.js'

export const GRADECAST_ROUNDS = 3

export interface Gradecast<T extends string, P> {
  /** The type of message that carries it. */
  readonly type: T
  readonly context: { readonly n: number; readonly f: number; readonly self: PeerId }
  readonly stage: Stage
  /**
   * Whether to echo what a leader sent. Whatever is delivered has passed this test at a correct peer, though
   * perhaps not at this one. Correct leaders' payloads must pass at all correct peers.
   */
  readonly accepts?: (leader: PeerId, payload: P) => boolean
  /** Peers that are known to be faulty, whose messages count for nothing. */
  readonly ignored?: ReadonlySet<PeerId>
}

/** A delivery. A leader with grade 0 has none. */
export interface Graded<P> {
  readonly leader: PeerId
  readonly payload: P
  readonly grade: 1 | 2
  /** The counts of two correct peers differ by at most f. */
  readonly voters: readonly PeerId[]
}

/** By sender, the entries of one round: at most one for each leader. */
export type Heard<P> = ReadonlyMap<PeerId, readonly Entry<P>[]>

/** Gradecasts a payload, or with `undefined` only relays, and returns the deliveries in the order of their leaders. */
export function* gradecast<T extends string, P>(
  cast: Gradecast<T, P>,
  payload: P | undefined,
): Script<GradecastMessage<T, P>, Graded<P>[]> {
  const ballot = yield* sendAndEcho(cast, payload)
  return grade(cast, yield* exchange(cast, 'vote', ballot))
}

/** The first two rounds. They return what to vote for, which is the same payload at all correct peers that vote. */
export function* sendAndEcho<T extends string, P>(
  cast: Gradecast<T, P>,
  payload: P | undefined,
): Script<GradecastMessage<T, P>, Entry<P>[]> {
  const { n, f, self } = cast.context
  const sent = yield* exchange(cast, 'send', payload === undefined ? [] : [{ leader: self, payload }])
  // Only this round is filtered. A peer that also dropped echoes and votes could grade 0 where another grades 2.
  const accepted = [...sent.values()]
    .flat()
    .filter(({ leader, payload }) => cast.accepts?.(leader, payload) ?? true)
    .map(({ leader, payload }) => ({ leader, payload }))
  const echoes = yield* exchange(cast, 'echo', accepted)
  return mostFrequent(n, echoes)
    .filter(({ voters }) => voters.length >= n - f)
    .map(({ leader, payload }) => ({ leader, payload }))
}

export function grade<P>({ context: { n, f } }: Gradecast<string, P>, votes: Heard<P>): Graded<P>[] {
  return mostFrequent(n, votes)
    .filter(({ voters }) => voters.length >= f + 1)
    .map((delivery) => ({ ...delivery, grade: delivery.voters.length >= n - f ? 2 : 1 }))
}

/** One round. */
export function* exchange<T extends string, P>(
  { type, stage, ignored }: Gradecast<T, P>,
  phase: Phase,
  entries: readonly Entry<P>[],
): Script<GradecastMessage<T, P>, Heard<P>> {
  const isOurs = (message: RoundMessage): message is GradecastMessage<T, P> => message.type === type
  const heard = new Map<PeerId, readonly Entry<P>[]>()
  for (const [from, { message }] of yield { type, round: stage.round, phase, entries }) {
    if (ignored?.has(from)) continue
    if (!isOurs(message) || message.phase !== phase) stage.step.blame(from, 'out-of-turn')
    else if (phase === 'send' && message.entries.some(({ leader }) => leader !== from)) {
      stage.step.blame(from, 'gradecast-for-another')
    } else if (new Set(message.entries.map(({ leader }) => leader)).size < message.entries.length) {
      stage.step.blame(from, 'repeated-leader')
    } else heard.set(from, message.entries)
  }
  return heard
}

function mostFrequent<P>(n: number, heard: Heard<P>): Omit<Graded<P>, 'grade'>[] {
  const tallies = everyPeer(n).map(() => new Tally<P>())
  for (const [from, entries] of heard) {
    for (const { leader, payload } of entries) itemAt(tallies, leader).vote(from, payload)
  }
  return tallies.flatMap((tally, leader) => {
    const best = tally.leader()
    return best ? [{ leader, payload: best.choice, voters: best.voters }] : []
  })
}
