// A history as each peer lived it, in the form of result.json.
import { type Decided, type Happening, type History, itemAt, type PeerId } from '#core'
import { groupBy, ofCorrect } from './checks/views.js'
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

export function peerResultOf(history: History, plan: Plan, peer: PeerId): PeerResult {
  const { name, role, faults } = itemAt(plan.peers, peer)
  const decisions = listed(history.decisions, peer, plan)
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
