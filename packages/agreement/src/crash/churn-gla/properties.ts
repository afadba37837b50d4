// What is promised while peers enter and leave, and what that promise assumes of a run.
import { type History, type PeerId, type Property, quoted, type Witness } from '#core'
import { describeCall, nameIn } from '../../shared/history.js'
import { foundersOf } from '../../shared/members.js'

function hasPassed({ milestones }: History, peer: PeerId, label: string): boolean {
  return milestones.some((milestone) => milestone.peer === peer && milestone.label === label)
}

/** A correct peer that is present to the end decides its own proposals, and ends its operations. */
export const ownTermination: Property = {
  name: 'termination',
  liveness: true,
  *violations(history) {
    const { lattice, members } = history.setting
    for (const proposal of history.proposals) {
      const { peer, value } = proposal
      const wasPresent = members[peer]?.role === undefined || hasPassed(history, peer, 'entered')
      if (history.conduct[peer] !== 'correct' || !wasPresent || hasPassed(history, peer, 'left')) continue
      if (history.decisions.some((decision) => decision.peer === peer && lattice.leq(value, decision.value)))
        continue
      yield { text: `${nameIn(history, peer)} never decided its proposal ${quoted(value)}`, at: [proposal] }
    }
    for (const call of history.calls) {
      if (history.conduct[call.peer] === 'correct' && !call.response)
        yield { text: `${describeCall(history, call)} never returned`, at: [call] }
    }
  },
}

/** Far below the finest share that options can state, and far above the rounding of a product. */
const ROUNDING = 1e-9

function* excesses(history: History): Iterable<Witness> {
  const { setting, milestones, conduct } = history
  const option = (name: string): number => Number(setting.options[name])
  const [churn, crashes, minPeers, maxDelay] = [
    option('churn'),
    option('crashes'),
    option('minPeers'),
    option('maxDelay'),
  ]
  const events = milestones
    .filter(({ label }) => label === 'entered' || label === 'left')
    .sort((a, b) => a.time - b.time)
  let present = foundersOf(setting).length
  const faulty = conduct.filter((kind) => kind !== 'correct').length
  let fewest = present
  for (const [i, event] of events.entries()) {
    const burst = events.slice(i).filter(({ time }) => time <= event.time + maxDelay)
    if (burst.length > churn * present + ROUNDING) {
      const text = `${burst.length} of ${present} peers entered or left within ${maxDelay} ms, which churn ${churn} does not allow`
      yield { text, at: burst }
    }
    present += event.label === 'entered' ? 1 : -1
    fewest = Math.min(fewest, present)
    const joined = milestones.find(({ peer, label }) => peer === event.peer && label === 'joined')
    if (event.label === 'entered' && joined && joined.time - event.time > 2 * maxDelay)
      yield {
        text: `${nameIn(history, event.peer)} took over twice maxDelay to join; raise maxDelay`,
        at: [event, joined],
      }
  }
  if (fewest < minPeers) yield { text: `only ${fewest} peers remained, fewer than minPeers`, at: [] }
  if (faulty > crashes * fewest + ROUNDING)
    yield { text: `${faulty} of ${fewest} peers are faulty, which crashes ${crashes} does not allow`, at: [] }
}

/** A run with more churn than its options allow shows nothing about the protocol. */
export const churnAssumption: Property = {
  name: 'churn-assumption',
  *violations(history) {
    for (const witness of excesses(history)) yield { ...witness, inconclusive: true }
  },
}
