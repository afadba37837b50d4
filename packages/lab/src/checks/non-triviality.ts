// Nothing is decided but what was proposed, and a liar gets no more say than a correct peer.
import {
  type Contribution,
  type Decided,
  equalData,
  type History,
  type Property,
  type Protocol,
  quoted,
} from '#core'
import { joinAll, type Json } from '#lattice'
import { keyOf } from './increments.js'
import { countWhile, groupBy, inInstance, nameOf, ofCorrect, seatOf } from './views.js'

/** Says what is wrong with a decision, if anything is. It is given the decisions in order. */
type Inspector = (decision: Decided) => string | undefined

/** For a decision that does not list its parts: it is at or below the join of all that was proposed before it. */
function byJoin(history: History): Inspector {
  const { lattice } = history.setting
  const proposals = groupBy(history.proposals, ({ instance }) => instance)
  const ceilings = new Map<number, { readonly count: number; readonly value: Json }>()
  return ({ instance, event, value }) => {
    const made = proposals.get(instance) ?? []
    const known = ceilings.get(instance) ?? { count: 0, value: lattice.bottom }
    const count = countWhile(made, (proposal) => proposal.event < event)
    const ceiling = joinAll(lattice, [
      known.value,
      ...made.slice(known.count, count).map((proposal) => proposal.value),
    ])
    ceilings.set(instance, { count, value: ceiling })
    return lattice.leq(value, ceiling)
      ? undefined
      : `is not within ${quoted(ceiling)}, the join of all proposals so far`
  }
}

function byParts(history: History, isOneShot: boolean): Inspector {
  const { n, lattice, admits } = history.setting
  const proposals = groupBy(history.proposals, (proposal) => seatOf(history, proposal))
  /** When each value was first proposed, by origin and digest. A long-lived run has too many to search. */
  const firstProposed = new Map<string, number>()
  if (!isOneShot) {
    for (const { peer, value, event } of history.proposals.toReversed())
      firstProposed.set(keyOf({ origin: peer, value }), event)
  }
  const credited = new Map<number, Json>()
  const previous = new Map<number, Decided>()

  function wasProposed({ origin, value }: Contribution, { instance, event }: Decided): boolean {
    if (!isOneShot)
      return (
        lattice.leq(value, lattice.bottom) || (firstProposed.get(keyOf({ origin, value })) ?? event) < event
      )
    const made = proposals.get(seatOf(history, { peer: origin, instance })) ?? []
    return made.some((proposal) => proposal.event < event && equalData(proposal.value, value))
  }

  function flawOf(part: Contribution, decision: Decided): string | undefined {
    const { origin, value } = part
    if (!(Number.isInteger(origin) && origin >= 0 && origin < n))
      return `has a part from ${origin}, who is no peer`
    const holds = (): string => `holds ${quoted(value)} from ${nameOf(history, origin)}`
    if (history.conduct[origin] !== 'byzantine') {
      return wasProposed(part, decision) ? undefined : `${holds()}, who had not proposed it`
    }
    if (!admits(value)) return `${holds()}, which is not admissible`
    if (!isOneShot) return undefined
    const seat = seatOf(history, { peer: origin, instance: decision.instance })
    if (!credited.has(seat)) credited.set(seat, value)
    const first = credited.get(seat)
    return equalData(first, value) ? undefined : `${holds()}, who is also credited with ${quoted(first)}`
  }

  return (decision) => {
    const { peer, parts = [], isIncrement } = decision
    const last = previous.get(peer)
    if (!isOneShot) previous.set(peer, decision)
    for (const part of parts) {
      const flaw = flawOf(part, decision)
      if (flaw !== undefined) return flaw
    }
    if (isIncrement) return undefined
    const { value } = decision
    const joined = joinAll(lattice, [last ? last.value : lattice.bottom, ...parts.map((part) => part.value)])
    // A decision that shrinks is for the check of stability to report.
    const fits = isOneShot ? equalData(value, joined) : lattice.leq(value, joined)
    return fits ? undefined : `is not ${quoted(joined)}, the join of its parts`
  }
}

export function nonTriviality({ lifetime, faultModel }: Pick<Protocol, 'lifetime' | 'faultModel'>): Property {
  return {
    name: 'non-triviality',
    *violations(history) {
      const [inspectParts, inspectJoin] = [byParts(history, lifetime === 'one-shot'), byJoin(history)]
      const hasLiars = faultModel === 'byzantine' && history.conduct.includes('byzantine')
      for (const decision of ofCorrect(history, history.decisions)) {
        const unlisted = hasLiars
          ? () => 'lists no parts, so what the liars put in cannot be told'
          : inspectJoin
        const flaw = (decision.parts ? inspectParts : unlisted)(decision)
        if (flaw === undefined) continue
        const subject = `${nameOf(history, decision.peer)}'s decision ${quoted(decision.value)}${inInstance(decision)}`
        yield { text: `${subject} ${flaw}`, at: [decision] }
      }
    },
  }
}
