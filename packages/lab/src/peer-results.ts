// A history as each peer lived it, in the form of result.json.
import { joinValues } from '#agreement/shared/decision'
import { type Decided, type Happening, type History, itemAt, limits, type PeerId } from '#core'
import type { Json } from '#lattice'
import { groupBy, ofCorrect } from './checks/views.js'
import { labLimits } from './limits.js'
import type { Plan } from './plan.js'
import type { CallResult, Moment, PeerResult, Result } from './result.js'

export function microseconds(time: number): number {
  return Math.round(time * 1000) / 1000
}

function nameIn({ setting }: History, peer: PeerId): string {
  return setting.members[peer]?.name ?? String(peer)
}

export function momentOf(history: History, { peer, time, event }: Happening): Moment {
  return { peer: nameIn(history, peer), time: microseconds(time), event }
}

function listed<T extends Pick<Decided, 'peer' | 'instance'>>(
  all: readonly T[],
  peer: PeerId,
  plan: Plan,
): (T | undefined)[] {
  const own = all.filter((entry) => entry.peer === peer)
  if (plan.protocol.lifetime === 'long-lived' || plan.protocol.proposes === false) return own
  const byInstance = new Array<T | undefined>(plan.instances).fill(undefined)
  for (const entry of own) byInstance[entry.instance] ??= entry
  return byInstance
}

function callsOf({ calls }: History, peer: PeerId): CallResult[] {
  return calls
    .filter((call) => call.peer === peer)
    .map(({ operation, time, response }) => ({
      operation,
      invoked: microseconds(time),
      ...(response && { responded: microseconds(response.time), result: response.result }),
    }))
}

/** Evenly spaced, with the first and the last. */
export function spread<T>(items: readonly T[], count: number): T[] {
  if (items.length <= count) return [...items]
  return Array.from({ length: count }, (_, i) =>
    itemAt(items, Math.round((i * (items.length - 1)) / Math.max(1, count - 1))),
  )
}

/** Whether result.json has room for the value of every decision. */
export function decisionsFit({ decisions, proposals }: History, { protocol }: Plan): boolean {
  if (protocol.lifetime === 'one-shot' || proposals.length <= limits.wholeDecisionParts) return true
  let bytes = 0
  return decisions.every(({ value }) => (bytes += JSON.stringify(value).length) <= labLimits.decidedBytes)
}

export function peerResultOf(history: History, plan: Plan, peer: PeerId, isWhole: boolean): PeerResult {
  const { name, role, faults } = itemAt(plan.peers, peer)
  const all = listed(history.decisions, peer, plan)
  const decisions = isWhole ? all : spread(all, labLimits.sampledDecisions)
  const incrementOf = (decision?: Decided): Json =>
    decision?.parts ? joinValues(history.setting.lattice, decision.parts) : null
  const originsOf = (decision?: Decided): string[] | null =>
    decision?.parts ? [...new Set(decision.parts.map(({ origin }) => nameIn(history, origin)))] : null
  return {
    name,
    correct: history.conduct[peer] === 'correct',
    behaviors: faults.map(({ behavior }) => behavior.name),
    ...(role && { role }),
    proposed: listed(history.proposals, peer, plan).map((proposal) => proposal?.value ?? null),
    decided: decisions.map((decision) => decision?.value ?? null),
    ...(decisions.some((decision) => decision?.parts) && { origins: decisions.map(originsOf) }),
    ...(decisions.some((decision) => decision?.detail !== undefined) && {
      details: decisions.map((decision) => decision?.detail ?? null),
    }),
    ...(!isWhole && { increments: all.map(incrementOf) }),
    ...(plan.protocol.operations && { calls: callsOf(history, peer) }),
  }
}

/** A peer's behaviours, or else a word for how it fared. */
export function describeConduct({ behaviors, correct }: PeerResult): string {
  return behaviors.length > 0 ? behaviors.join(', ') : correct ? 'correct' : 'killed'
}

export function faultsSeenIn(history: History): Result['faults'] {
  const groups = groupBy(ofCorrect(history, history.blames), ({ culprit, name }) => `${culprit}/${name}`)
  return [...groups.values()].map((blames) => {
    const { culprit, name } = itemAt(blames, 0)
    return {
      peer: nameIn(history, culprit),
      fault: name,
      seenBy: [...new Set(blames.map(({ peer }) => nameIn(history, peer)))],
    }
  })
}
