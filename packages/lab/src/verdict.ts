// Judges a run that is over.
import { type Cluster, type Happening, printableLines, type Proof, type Roster, type Witness } from '#core'
import { type Evidence, evidenceOf, Judge } from '#evidence'
import { accuracy } from './checks/accuracy.js'
import { boundsOf, statsOf } from './checks/bounds.js'
import { propertiesOf } from './checks/properties.js'
import { nameOf, ofCorrect } from './checks/views.js'
import { labLimits } from './limits.js'
import { decisionsFit, faultsSeenIn, momentOf, peerResultOf } from './peer-results.js'
import { faultyCount, type Plan } from './plan.js'
import { warningsOf } from './plugin-tally.js'
import type { Recorder } from './recorder.js'
import type { BoundResult, Check, PeerResult, Result } from './result.js'

export interface Ending {
  readonly runtime: Result['runtime']
  /** Why what has not happened yet might still have. Without one, it never would have. */
  readonly cutShort?: string
  /** Whether it was ended, with all done that should be, though peers were still sending. */
  readonly restless?: boolean
  /** Why the run cannot pass, even if every check does. */
  readonly spoilt?: string
  /** What a correct peer's machine threw. */
  readonly exception?: Happening & { readonly error: Error }
  /** By peer. */
  readonly processes?: readonly Pick<PeerResult, 'pid' | 'signal'>[]
}

export interface Run {
  readonly plan: Plan
  readonly roster: Roster
  readonly cluster: Cluster
  readonly recorder: Recorder
}

export interface Outcome extends Run {
  readonly result: Result
  /** All valid, and one of each kind for each accused. */
  readonly proofs: readonly Proof[]
}

/** What evidence.json holds. Where peers differ in what they know of the configurations, the fullest account goes in. */
export function evidenceIn({ proofs, recorder }: Pick<Outcome, 'proofs' | 'recorder'>): Evidence {
  const accounts = [...recorder.successions.values()].map(({ signed }) => signed)
  return evidenceOf(proofs, accounts.sort((a, b) => b.bytes.length - a.bytes.length).slice(0, 1))
}

export function weighEvidence({ roster, cluster, recorder }: Run): { proofs: Proof[]; invalid: Witness[] } {
  const found = [...ofCorrect(recorder, recorder.accusations), ...recorder.crossings]
  const judge = new Judge(roster, cluster.verifiers)
  const proofs = new Map<string, Proof>()
  const invalid: Witness[] = []
  for (const accusation of found) {
    const { proof } = accusation
    const { valid, reason } = judge.rule(proof)
    const key = `${proof.kind}/${proof.accused}`
    if (valid) proofs.set(key, proofs.get(key) ?? proof)
    else
      invalid.push({
        text: `${nameOf(recorder, accusation.peer)} holds an invalid proof: ${reason}`,
        at: [accusation],
      })
  }
  return { proofs: [...proofs.values()], invalid }
}

function* breaches(bounds: readonly BoundResult[]): Iterable<Witness> {
  for (const { measure, formula, measured, limit } of bounds) {
    if (measured > limit)
      yield { text: `${measured} ${measure}, over the bound of ${limit} (${formula})`, at: [] }
  }
}

function isWithinBound({ plan, recorder }: Run): boolean {
  const { protocol, setting } = plan
  const faulty = faultyCount(plan, recorder.conduct)
  const isModelled = protocol.faultModel === 'byzantine' || !recorder.conduct.includes('byzantine')
  return faulty <= setting.f && setting.n > protocol.resilience * setting.f && isModelled
}

function latenessIn({ plan, recorder }: Run): string | undefined {
  if (recorder.lateness === undefined) return undefined
  const { sender, receiver, round } = recorder.lateness
  return (
    `a message from ${nameOf(recorder, sender)} to ${nameOf(recorder, receiver)} missed round ${round}, so the run ` +
    `was not synchronous; lengthen the round, which is ${plan.roundLength}ms, with round: or --round`
  )
}

export function judgeRun(run: Run, ending: Ending): Outcome {
  const { plan, recorder } = run
  const { exception, runtime, cutShort, spoilt } = ending
  const lateness = latenessIn(run)
  let doubt: string | undefined
  const check = (property: string, violations: Iterable<Witness>, excused: boolean): Check => {
    const witnesses = []
    let isProven = false
    for (const { text, at, inconclusive } of violations) {
      if (inconclusive) doubt ??= text
      // Doubts must not use up the room before a proven violation has had its turn.
      if (inconclusive && witnesses.length === labLimits.witnesses - 1) continue
      isProven ||= !inconclusive
      witnesses.push({ text, at: at.map((happening) => momentOf(recorder, happening)) })
      if (witnesses.length === labLimits.witnesses) break
    }
    return witnesses.length === 0
      ? { property, holds: true }
      : { property, holds: excused || !isProven ? null : false, witnesses }
  }

  const { proofs, invalid } = weighEvidence(run)
  const isUnfinished = cutShort !== undefined || spoilt !== undefined || exception !== undefined
  const checks = propertiesOf(plan.protocol).map((property) =>
    property === accuracy
      ? check(property.name, [...property.violations(recorder), ...invalid], false)
      : check(
          property.name,
          property.violations(recorder),
          lateness !== undefined || (property.liveness === true && isUnfinished),
        ),
  )
  const stats = statsOf(recorder, plan, runtime === 'sim', recorder.meter.total)
  const bounds =
    isWithinBound(run) && plan.restarts.length + plan.resets.length === 0 && !recorder.hasRestarts
      ? boundsOf(recorder, plan, stats)
      : []
  if (bounds.length > 0) checks.push(check('bounds', breaches(bounds), lateness !== undefined))
  if (exception) {
    const trace = printableLines(exception.error.stack ?? exception.error.message)
    const text = `${nameOf(recorder, exception.peer)} threw ${trace}`
    checks.push(check('robustness', [{ text, at: [exception] }], lateness !== undefined))
  }

  const isViolated = checks.some(({ holds }) => holds === false)
  const reason =
    lateness ?? spoilt ?? doubt ?? (checks.some(({ holds }) => holds === null) ? cutShort : undefined)
  const plugins = recorder.plugins.results
  const isWhole = decisionsFit(recorder, plan)
  const warnings = warningsOf(plugins)
  const result: Result = {
    version: 1,
    protocol: plan.protocol.id,
    runtime,
    seed: plan.seed,
    n: plan.setting.n,
    f: plan.setting.f,
    instances: plan.instances,
    verdict: isViolated ? 'violated' : reason === undefined ? 'holds' : 'inconclusive',
    ...(!isViolated && reason !== undefined && { reason }),
    peers: plan.peers.map((_, peer) => ({
      ...peerResultOf(recorder, plan, peer, isWhole),
      behaviors: recorder.behaviors[peer] ?? [],
      ...ending.processes?.[peer],
    })),
    checks,
    bounds,
    accused: plan.peers
      .map(({ name }) => name)
      .filter((name) => proofs.some(({ accused }) => accused === name)),
    faults: faultsSeenIn(recorder),
    ...(plugins.length > 0 && { plugins }),
    ...(warnings.length > 0 && { warnings }),
    milestones: ofCorrect(recorder, recorder.milestones).map(({ label, detail, ...at }) => ({
      ...momentOf(recorder, at),
      label,
      detail,
    })),
    stats: ending.restless ? statsOf(recorder, plan, runtime === 'sim', recorder.meter.untilNews) : stats,
  }
  return { ...run, result, proofs }
}
