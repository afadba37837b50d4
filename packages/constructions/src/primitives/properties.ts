// What both kinds of broadcast promise. Each delivery is a decision with one part, which names its origin.
import { nameIn } from '#agreement/shared/history'
import {
  type Decided,
  equalData,
  everyPeer,
  type Happening,
  type History,
  type PeerId,
  type Property,
  quoted,
  type Witness,
} from '#core'

export function deliveriesIn({ decisions, conduct }: History): (Decided & { readonly origin: PeerId })[] {
  return decisions.flatMap((decision) =>
    conduct[decision.peer] === 'correct' ? { ...decision, origin: decision.parts?.[0]?.origin ?? -1 } : [],
  )
}

/** The correct peers that never deliver what some happening obliges them to. */
export function* undelivered(
  history: History,
  owed: readonly (Happening & { readonly origin: PeerId; readonly instance: number })[],
): Iterable<Witness> {
  const made = new Set(
    deliveriesIn(history).map(({ instance, origin, peer }) => `${instance}/${origin}/${peer}`),
  )
  const correct = everyPeer(history.setting.n).filter((peer) => history.conduct[peer] === 'correct')
  for (const cause of owed) {
    const lacking = correct.find((peer) => !made.has(`${cause.instance}/${cause.origin}/${peer}`))
    if (lacking !== undefined)
      yield {
        text: `${nameIn(history, lacking)} delivered nothing from ${nameIn(history, cause.origin)}`,
        at: [cause],
      }
  }
}

/** Correct peers deliver one value from an origin, which is its own if it does not lie. */
export const consistency: Property = {
  name: 'consistency',
  *violations(history) {
    const honest = history.proposals.filter(({ peer }) => history.conduct[peer] !== 'byzantine')
    const first = new Map(honest.map((proposal) => [`${proposal.instance}/${proposal.peer}`, proposal]))
    for (const delivery of deliveriesIn(history)) {
      const { instance, origin, peer, value } = delivery
      const key = `${instance}/${origin}`
      const known = first.get(key) ?? (history.conduct[origin] === 'byzantine' ? delivery : undefined)
      if (known && equalData(known.value, value)) first.set(key, known)
      else
        yield {
          text: `${nameIn(history, peer)} delivered ${quoted(value)} from ${nameIn(history, origin)}, and not ${quoted(known?.value)}`,
          at: [known ?? delivery, delivery],
        }
    }
  },
}

/** Every correct peer delivers a correct origin's value. */
export const validity: Property = {
  name: 'validity',
  liveness: true,
  violations: (history) =>
    undelivered(
      history,
      history.proposals.flatMap((proposal) =>
        history.conduct[proposal.peer] === 'correct' ? { ...proposal, origin: proposal.peer } : [],
      ),
    ),
}
