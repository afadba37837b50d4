// What runs of `a1la` and `rala` are judged by. A fork is allowed, provided that it convicts those who caused it.
import * as v from 'valibot'
import {
  assert,
  type Decided,
  type History,
  isClient,
  type PeerId,
  printable,
  type Property,
  quoted,
} from '#core'
import { ofCorrect, shownName } from '../../shared/history.js'

const names = v.optional(v.array(v.string()), [])
const detail = v.object({ added: names, removed: names, signers: names, convicted: names })

function detailOf(decision: Decided): v.InferOutput<typeof detail> {
  return v.parse(detail, decision.detail)
}

/** Whom each correct client has accused by the end. */
function accusedByClient({ setting, conduct, accusations }: History): Map<PeerId, Set<string>> {
  const accused = new Map<PeerId, Set<string>>()
  for (const [peer, member] of setting.members.entries()) {
    if (conduct[peer] === 'correct' && isClient(member)) accused.set(peer, new Set())
  }
  for (const { peer, proof } of accusations) accused.get(peer)?.add(proof.accused)
  return accused
}

/** Pairs of correct decisions of which neither includes the other, in value and in configuration. */
function* forksIn(history: History): Iterable<readonly [Decided, Decided]> {
  const decisions = ofCorrect(history, history.decisions).map((decision) => ({
    decision,
    ...detailOf(decision),
  }))
  const isBelow = (a: (typeof decisions)[number], b: typeof a): boolean =>
    history.setting.lattice.leq(a.decision.value, b.decision.value) &&
    a.added.every((name) => b.added.includes(name)) &&
    a.removed.every((name) => b.removed.includes(name))
  for (const [i, later] of decisions.entries()) {
    for (const earlier of decisions.slice(0, i)) {
      if (earlier.decision.instance !== later.decision.instance) continue
      if (!isBelow(earlier, later) && !isBelow(later, earlier)) yield [earlier.decision, later.decision]
    }
  }
}

/** After a fork, every correct client accuses someone, and everyone who acked both sides. */
const completeness: Property = {
  name: 'completeness',
  liveness: true,
  *violations(history) {
    const accusedBy = accusedByClient(history)
    for (const [a, b] of forksIn(history)) {
      const [first, second] = [detailOf(a).signers, detailOf(b).signers]
      const sides = [a, b].map(({ peer, value }) => `${shownName(history, peer)} decided ${quoted(value)}`)
      for (const [client, accused] of accusedBy) {
        const missed = first.find((name) => second.includes(name) && !accused.has(name))
        if (missed === undefined && accused.size > 0) continue
        const outcome = `${shownName(history, client)} never accused ${printable(missed ?? 'anyone')}`
        yield { text: `${sides.join(' and ')}, which is a fork, and ${outcome}`, at: [a, b] }
      }
    }
  },
}

/** A correct client never withdraws an accusation, not even when it restarts. */
const accusationStability: Property = {
  name: 'accusation-stability',
  *violations(history) {
    for (const decision of ofCorrect(history, history.decisions)) {
      const { convicted } = detailOf(decision)
      const withdrawn = history.accusations.find(
        ({ peer, instance = 0, event, proof }) =>
          peer === decision.peer &&
          instance === decision.instance &&
          event < decision.event &&
          !convicted.includes(proof.accused),
      )
      if (withdrawn === undefined) continue
      const text = `${shownName(history, decision.peer)} accused ${printable(withdrawn.proof.accused)}, and later did not`
      yield { text, at: [withdrawn, decision] }
    }
  },
}

/** Whomever one correct peer accuses, every correct client comes to accuse. */
const accusationAgreement: Property = {
  name: 'accusation-agreement',
  liveness: true,
  *violations(history) {
    const accusations = ofCorrect(history, history.accusations)
    for (const [client, accused] of accusedByClient(history)) {
      const unheard = accusations.find(({ proof }) => !accused.has(proof.accused))
      if (unheard === undefined) continue
      const accusation = `${shownName(history, unheard.peer)} accused ${printable(unheard.proof.accused)}`
      yield { text: `${accusation}, and ${shownName(history, client)} never did`, at: [unheard] }
    }
  },
}

/** What both protocols promise about accusations. */
export function accountability(standard: readonly Property[]): Property[] {
  return [completeness, named(standard, 'accuracy'), accusationStability, accusationAgreement]
}

/** What a correct operator's policy asks for is carried through, which takes two decisions. A run waits for them. */
export const healingEnds: Property = {
  name: 'healing',
  liveness: true,
  *violations(history) {
    const decisions = ofCorrect(history, history.decisions)
    for (const begun of history.milestones) {
      if (begun.label !== 'healing' || history.conduct[begun.peer] !== 'correct') continue
      if (decisions.filter(({ peer, event }) => peer === begun.peer && event > begun.event).length >= 2)
        continue
      yield {
        text: `${shownName(history, begun.peer)} never finished healing with ${quoted(begun.detail)}`,
        at: [begun],
      }
    }
  },
}

/** An operator can stop the system by right, so no progress is promised where one lies. */
export function unlessOperatorLies(property: Property): Property {
  return {
    ...property,
    violations: (history) =>
      history.setting.members.some(({ operator }, peer) => operator && history.conduct[peer] === 'byzantine')
        ? []
        : property.violations(history),
  }
}

export function named(properties: readonly Property[], name: string): Property {
  const property = properties.find((candidate) => candidate.name === name)
  assert(property, `${name} is a standard property`)
  return property
}

/** One property that holds if all of these do. */
export function allOf(name: string, ...parts: readonly Property[]): Property {
  return {
    name,
    liveness: parts.some(({ liveness }) => liveness),
    *violations(history) {
      for (const part of parts) yield* part.violations(history)
    },
  }
}
