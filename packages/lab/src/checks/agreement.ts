// The properties of lattice agreement, judged from proposals and decisions alone.
import {
  type Decided,
  equalData,
  everyPeer,
  type History,
  isClient,
  itemAt,
  type Property,
  type Proposed,
  quoted,
  type Witness,
} from '#core'
import { joinAll } from '#lattice'
import { unnested } from './increments.js'
import { countWhile, decisionsBySeat, groupBy, inInstance, nameOf, ofCorrect, seatOf } from './views.js'

function decided(history: History, decision: Decided): string {
  return `${nameOf(history, decision.peer)} decided ${quoted(decision.value)}`
}

function proposed(history: History, proposal: Proposed): string {
  return `${nameOf(history, proposal.peer)} proposed ${quoted(proposal.value)}${inInstance(proposal)}`
}

function* forksAmong(history: History, decisions: readonly Decided[]): Iterable<Witness> {
  const { lattice } = history.setting
  const chain: Decided[] = []
  for (const decision of decisions) {
    const { value } = decision
    const below = countWhile(chain, (link) => lattice.leq(link.value, value))
    const next = chain[below]
    if (next === undefined || lattice.leq(value, next.value)) chain.splice(below, 0, decision)
    else {
      const both = `${decided(history, next)} and ${decided(history, decision)}${inInstance(decision)}`
      yield { text: `${both}, and neither is below the other`, at: [next, decision] }
    }
  }
}

/** Of any two decisions of correct peers, at any times, one is at or below the other. */
export const comparability: Property = {
  name: 'comparability',
  *violations(history) {
    const all = ofCorrect(history, history.decisions)
    const suspects = all.some(({ isIncrement }) => isIncrement) ? unnested(history) : undefined
    let isSettled = suspects?.length === 0
    for (const fork of forksAmong(history, suspects ?? [])) {
      isSettled = true
      yield fork
    }
    if (isSettled) return
    for (const decisions of groupBy(all, ({ instance }) => instance).values())
      yield* forksAmong(history, decisions)
  },
}

/** An increment holds the decision before it by its very form. */
function* successive(history: History): Iterable<readonly [Decided, Decided]> {
  for (const decisions of decisionsBySeat(history).values()) {
    for (const [i, later] of decisions.entries())
      if (i > 0 && !later.isIncrement) yield [itemAt(decisions, i - 1), later]
  }
}

function change(history: History, [earlier, later]: readonly [Decided, Decided]): Witness {
  return {
    text: `${decided(history, earlier)}${inInstance(earlier)}, and later ${quoted(later.value)}`,
    at: [earlier, later],
  }
}

function* unanswered(history: History): Iterable<Witness> {
  const calls = groupBy(history.calls, ({ peer }) => peer)
  for (const [peer, requests] of groupBy(ofCorrect(history, history.requests), ({ peer }) => peer)) {
    const stuck = requests.find((_, i) => calls.get(peer)?.[i]?.response === undefined)
    if (stuck)
      yield { text: `${nameOf(history, peer)} never finished ${quoted(stuck.operation)}`, at: [stuck] }
  }
}

/** For a protocol that takes operations alone: those of correct peers all finish. */
export const responsiveness: Property = { name: 'termination', liveness: true, violations: unanswered }

export const oneShot: Readonly<Record<'inclusivity' | 'stability' | 'termination', Property>> = {
  /** A correct peer's decision holds its own proposal. */
  inclusivity: {
    name: 'inclusivity',
    *violations(history) {
      const decisions = decisionsBySeat(history)
      for (const proposal of history.proposals) {
        for (const decision of decisions.get(seatOf(history, proposal)) ?? []) {
          if (history.setting.lattice.leq(proposal.value, decision.value)) continue
          yield {
            text: `${proposed(history, proposal)} but decided ${quoted(decision.value)}`,
            at: [proposal, decision],
          }
        }
      }
    },
  },
  /** A correct peer never changes its decision. */
  stability: {
    name: 'stability',
    *violations(history) {
      for (const pair of successive(history))
        if (!equalData(pair[0].value, pair[1].value)) yield change(history, pair)
    },
  },
  /** A correct peer that proposes decides. */
  termination: {
    name: 'termination',
    liveness: true,
    *violations(history) {
      const decisions = decisionsBySeat(history)
      for (const proposal of ofCorrect(history, history.proposals)) {
        if (decisions.has(seatOf(history, proposal))) continue
        yield { text: `${proposed(history, proposal)} and never decided`, at: [proposal] }
      }
      yield* unanswered(history)
    },
  },
}

/** Correct proposals that are not in the last decisions of the correct clients that `mustLearn` picks. */
function* unlearnt(
  history: History,
  mustLearn: (peer: number, proposal: Proposed) => boolean,
): Iterable<Witness> {
  const { n, lattice, members } = history.setting
  const decisions = decisionsBySeat(history)
  const proposals = ofCorrect(history, history.proposals)
  for (const peer of everyPeer(n)) {
    if (history.conduct[peer] !== 'correct' || !isClient(itemAt(members, peer))) continue
    const last = decisions.get(peer)?.at(-1)
    const reached = last ? last.value : lattice.bottom
    const due = proposals.filter((proposal) => mustLearn(peer, proposal))
    if (
      lattice.leq(
        joinAll(
          lattice,
          due.map(({ value }) => value),
        ),
        reached,
      )
    )
      continue
    const lost = due.findLast((proposal) => !lattice.leq(proposal.value, reached))
    if (lost === undefined) continue
    yield {
      text: `${proposed(history, lost)}, which ${nameOf(history, peer)} never decided`,
      at: last ? [lost, last] : [lost],
    }
  }
}

export const longLived: typeof oneShot = {
  /** Every correct proposal ends up in every correct peer's decision. */
  inclusivity: {
    name: 'inclusivity',
    liveness: true,
    violations: (history) => unlearnt(history, () => true),
  },
  /** A correct peer's decisions only grow. */
  stability: {
    name: 'stability',
    *violations(history) {
      const { lattice } = history.setting
      for (const pair of successive(history))
        if (!lattice.leq(pair[0].value, pair[1].value)) yield change(history, pair)
    },
  },
  /** A correct peer comes to decide all that it proposed. */
  termination: {
    name: 'termination',
    liveness: true,
    *violations(history) {
      yield* unlearnt(history, (peer, proposal) => proposal.peer === peer)
      yield* unanswered(history)
    },
  },
}
