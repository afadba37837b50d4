// One case from start to verdict: its workload under its faults, and then the checks of a calm cluster.
import { asError } from '#core'
import type { Verdict } from '#lab'
import { abuse, type Expectation } from './abuses.js'
import { STORE, type StoreCase } from './case.js'
import { Cluster } from './cluster.js'
import type { TraceLine, Work } from './findings.js'
import { Inspector } from './inspector.js'
import { storeSearchLimits } from './limits.js'
import { scheduleMishaps } from './mishaps.js'
import { Operator } from './operator.js'
import { withShortSupplies } from './small-limits.js'
import { Workload } from './workload.js'

/** What `result.json` holds. */
export interface StoreResult {
  readonly version: 1
  readonly protocol: typeof STORE
  readonly seed: number
  readonly verdict: Verdict
  /** Its property is `null` if the run could not tell. */
  readonly failure?: { readonly property: string | null; readonly text: string }
  readonly events: number
  /** Simulated. */
  readonly milliseconds: number
  readonly calls: number
  readonly work: Work
  readonly paths: readonly string[]
  /** Depends on the time of every event. */
  readonly fingerprint: string
}

export interface StoreRun {
  readonly spec: StoreCase
  readonly result: StoreResult
  readonly trace: readonly TraceLine[]
}

/** A phase is many calls, each of which may take its whole timeout. */
const PHASE_MS = 50 * storeSearchLimits.patienceMs

/** Tells whether the run may go on. The task must end, and without an error. */
async function phase(
  { timeline, findings }: Cluster,
  name: string,
  task: () => Promise<unknown>,
): Promise<boolean> {
  let isDone = false
  findings.note(name)
  task().then(
    () => (isDone = true),
    (error: unknown) => findings.violate('liveness', `in ${name}: ${asError(error).message}`),
  )
  const mustStop = (): boolean => findings.breach !== undefined || timeline.events >= storeSearchLimits.events
  if (!(await timeline.runUntil(() => isDone || mustStop(), timeline.time + PHASE_MS)))
    findings.violate('liveness', `${name} never ended`)
  return !mustStop()
}

async function play(cluster: Cluster, workload: Workload): Promise<boolean> {
  const inspector = new Inspector(cluster, workload)
  let expectations: readonly Expectation[] = []
  const phases: Record<string, () => Promise<unknown>> = {
    async 'the workload'() {
      scheduleMishaps(cluster)
      for (const machine of cluster.machines) machine.boot()
      ;[expectations] = await Promise.all([
        abuse(cluster),
        workload.run(),
        new Operator(cluster).run(),
        inspector.awaitCalm(),
      ])
    },
    async 'the calm after the faults'() {
      await inspector.checkService(expectations)
      await inspector.checkHealing()
      await inspector.checkWatches()
      await inspector.checkSnapshots()
      workload.close()
    },
    async 'the reads without liars'() {
      for (const machine of cluster.machines) if (!machine.isCorrect) machine.crash(Infinity, false)
      await inspector.checkReadsWriteNothing()
    },
    async 'the restart of every replica'() {
      for (const machine of cluster.correct) machine.crash(0, true)
      // One has only its snapshot and the history above it to go on.
      cluster.correct[cluster.spec.seed % 8]?.eraseRows(0)
      await inspector.checkService(expectations)
      await inspector.compareReplicas()
    },
  }
  for (const [name, task] of Object.entries(phases)) if (!(await phase(cluster, name, task))) return false
  return true
}

/** Throws an `InputError` if a behaviour is not known, or its options are wrong. */
export async function runCase(spec: StoreCase): Promise<StoreRun> {
  const cluster = await Cluster.of(spec)
  const { timeline, findings, meter } = cluster
  const workload = new Workload(cluster)
  const isComplete = await meter.during(() => withShortSupplies(() => play(cluster, workload)))
  const wrong = workload.history.check()
  if (wrong) findings.violate(wrong.property, wrong.text)
  const endless = { property: null, text: `the run did not end within ${storeSearchLimits.events} events` }
  const failure = findings.breach ?? (isComplete ? undefined : endless)
  const result: StoreResult = {
    version: 1,
    protocol: STORE,
    seed: spec.seed,
    verdict: findings.breach ? 'violated' : isComplete ? 'holds' : 'inconclusive',
    ...(failure && { failure }),
    events: timeline.events,
    milliseconds: Math.round(timeline.time),
    calls: workload.history.calls.length,
    work: findings.work,
    paths: [...findings.paths].sort(),
    fingerprint: (timeline.fingerprint >>> 0).toString(16).padStart(8, '0'),
  }
  return { spec, result, trace: findings.trace }
}
