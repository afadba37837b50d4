// What a run measured, and how that stands against the protocol's bounds.
import type { Decided, Facts, History, Proposed } from '#core'
import { joinAll } from '#lattice'
import type { Costs } from '../meter.js'
import type { Plan } from '../plan.js'
import type { Recorder } from '../recorder.js'
import type { BoundResult, Stats } from '../result.js'
import { keyOf } from './increments.js'
import { countWhile, decisionsBySeat, groupBy, ofCorrect } from './views.js'

/** For one peer's proposals. Large values are costly, so it looks at no proposal whose part is known to have come soon. */
function longestWaitOf(
  { setting: { lattice } }: History,
  proposals: readonly Proposed[],
  decisions: readonly Decided[],
): number {
  const arrivals = new Map<string, number>()
  if (decisions.some(({ isIncrement }) => isIncrement)) {
    for (const { parts = [], time, peer } of decisions.toReversed())
      for (const part of parts) if (part.origin === peer) arrivals.set(keyOf(part), time)
  }
  const bounded = proposals.map(({ peer: origin, value, time }) => {
    const arrival = arrivals.size > 0 ? arrivals.get(keyOf({ origin, value })) : undefined
    return { value, time, atMost: (arrival ?? decisions.at(-1)?.time ?? 0) - time }
  })
  const final = decisions.at(-1)?.value ?? lattice.bottom
  let longest = 0
  for (const { value, time, atMost } of bounded.sort((a, b) => b.atMost - a.atMost)) {
    if (atMost <= longest) break
    // Nobody waits for bottom, and no decision need follow it.
    if (lattice.leq(value, lattice.bottom)) continue
    if (!lattice.leq(value, final)) continue
    const first = decisions[countWhile(decisions, (decision) => !lattice.leq(value, decision.value))]
    if (first) longest = Math.max(longest, first.time - time)
  }
  return longest
}

/** The longest wait of a correct peer: from the last honest proposal if one-shot, and from its own if long-lived. */
function longestWait(history: History, { protocol }: Plan): number {
  const waits: number[] = [0]
  if (protocol.lifetime === 'one-shot') {
    const starts: number[] = []
    for (const { peer, instance, time } of history.proposals) {
      if (history.conduct[peer] !== 'byzantine') starts[instance] = Math.max(starts[instance] ?? 0, time)
    }
    for (const { instance, time } of ofCorrect(history, history.decisions))
      waits.push(time - (starts[instance] ?? 0))
  } else {
    const proposals = groupBy(history.proposals, ({ peer }) => peer)
    for (const [peer, decisions] of decisionsBySeat(history))
      waits.push(longestWaitOf(history, proposals.get(peer) ?? [], decisions))
  }
  for (const { time, response } of ofCorrect(history, history.calls))
    if (response) waits.push(response.time - time)
  return waits.reduce((a, b) => Math.max(a, b))
}

/** Rounded down, so that an error of floating point never breaks a bound. */
function hundredths(value: number): number {
  return Math.floor(value * 100 + 1e-6) / 100
}

/** Message delays are counted only in virtual time, where computing takes none, and a delay is known at sending. */
export function statsOf(recorder: Recorder, plan: Plan, simulated: boolean, costs: Costs): Stats {
  const { sent, bytes, signatures, measures } = costs
  const { longestDelay } = recorder.meter
  const correct = sent.filter((_, peer) => recorder.conduct[peer] === 'correct')
  const latency = longestWait(recorder, plan)
  const countsDelays =
    simulated && plan.protocol.timing === 'asynchronous' && !plan.isAdaptive && longestDelay > 0
  return {
    messages: correct.reduce((sum, count) => sum + count, 0),
    messagesPerPeer: Math.max(0, ...correct),
    bytes,
    signatures,
    latency: hundredths(latency),
    ...(countsDelays && { delays: hundredths(latency / longestDelay) }),
    ...measures,
  }
}

function factsOf(recorder: Recorder, measures: Stats): Facts {
  const { conduct, proposals, meter, setting } = recorder
  const { n, f, lattice, options } = setting
  const joins = [...groupBy(proposals, ({ instance }) => instance).values()].map((made) =>
    lattice.size(
      joinAll(
        lattice,
        made.map(({ value }) => value),
      ),
    ),
  )
  return {
    n,
    f,
    faulty: conduct.filter((kind) => kind !== 'correct').length,
    lying: conduct.filter((kind) => kind === 'byzantine').length,
    silent: conduct.filter((kind, peer) => kind !== 'correct' && meter.total.sent[peer] === 0).length,
    proposals: proposals.length,
    joinSize: Math.max(0, ...joins),
    options,
    measures,
  }
}

/** The bounds whose conditions hold in this run. Messages are counted for each agreement. */
export function boundsOf(recorder: Recorder, { protocol, instances }: Plan, stats: Stats): BoundResult[] {
  if (protocol.bounds === undefined) return []
  const facts = factsOf(recorder, stats)
  return protocol.bounds.flatMap((bound) => {
    const { measure, formula } = bound
    const [total, limit] = [stats[measure], bound.limit(facts)]
    if (total === undefined || limit === undefined) return []
    const isTotal = ['messages', 'messagesPerPeer', 'bytes', 'signatures'].includes(measure)
    return [{ measure, formula, measured: isTotal ? total / instances : total, limit }]
  })
}
