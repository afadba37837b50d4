// Repeats the run in a folder, and says whether it came out the same.
import { mkdtemp, realpath, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { equalData, InputError } from '#core'
import { linesIn } from '#files'
import { withOriginals } from './folder/modules.js'
import { RunFolder } from './folder/run-folder.js'
import { checkIsRun, readRun } from './folder/stored.js'
import { readTrace } from './folder/stored-trace.js'
import { replayMesh } from './mesh-replay.js'
import type { Plan } from './plan.js'
import type { Result } from './result.js'
import { kept, type LaunchOptions, runPlan } from './run.js'
import { withScenario } from './scenario/load.js'
import { resolveScenario } from './scenario/resolve.js'
import type { Outcome } from './verdict.js'

export interface Replay {
  readonly outcome: Outcome
  /** Where it first left the recorded run, if it did. */
  readonly difference?: string
}

async function firstDifference(recorded: string, repeated: string): Promise<string | undefined> {
  const [before, now] = [linesIn(join(recorded, 'trace.jsonl')), linesIn(join(repeated, 'trace.jsonl'))]
  try {
    for (let line = 1; ; line++) {
      const [was, is] = await Promise.all([before.next(), now.next()])
      if (was.done && is.done) return undefined
      if (was.done || is.done || was.value[0].trimEnd() !== is.value[0].trimEnd())
        return `the trace differs from line ${line} on`
    }
  } finally {
    await Promise.all([before.return(undefined), now.return(undefined)])
  }
}

/** Keys and cluster ids are new, so the bytes differ, but what the peers made of them must not. */
function differenceInResult(recorded: Result, repeated: Result): string | undefined {
  const gistOf = ({ decided, calls }: Result['peers'][number]): unknown => [
    decided,
    calls?.map(({ result }) => result ?? null) ?? [],
  ]
  const peer = recorded.peers.find((was, id) => !equalData(gistOf(was), gistOf(repeated.peers[id] ?? was)))
  if (peer) return `${peer.name} decided or answered otherwise`
  if (!equalData(recorded.accused, repeated.accused)) return 'other peers are accused'
  return recorded.verdict === repeated.verdict ? undefined : `the recorded verdict is ${recorded.verdict}`
}

async function replayInto(
  plan: Plan,
  folder: string,
  options: LaunchOptions & { readonly out: string },
): Promise<Replay> {
  const { result } = await readRun(folder, plan.setting.lattice)
  if (result.runtime === 'sim') {
    // Only to refuse a trace that is missing or damaged before any work is done.
    await readTrace(folder, () => undefined)
    const outcome = await runPlan(plan, { ...options, sim: true })
    return { outcome, difference: await firstDifference(folder, options.out) }
  }
  const target = await RunFolder.create(options.out, plan, options.force)
  const pending = replayMesh(plan, { folder, result }, target.trace)
  const outcome = await kept(
    target,
    pending.then((done) => done.outcome),
  )
  return { outcome, difference: (await pending).difference ?? differenceInResult(result, outcome.result) }
}

/** It loads the modules that the run's scenario names. */
export async function replay(folder: string, options: LaunchOptions = {}): Promise<Replay> {
  await checkIsRun(folder)
  // A mesh that a script steered has peers with no proposals, which must not be given any.
  const plan = await withScenario(join(folder, 'scenario.json'), {}, async (scenario, base) =>
    resolveScenario(await withOriginals(scenario, base), { base, open: true, recorded: true }),
  )
  if (options.out !== undefined) {
    const [source, target] = await Promise.all(
      [folder, options.out].map((path) => realpath(path).catch(() => path)),
    )
    if (source === target)
      throw new InputError('a replay cannot replace the run that it repeats; choose another folder')
    return replayInto(plan, folder, { ...options, out: options.out })
  }
  const out = await mkdtemp(join(tmpdir(), 'hasse-replay-'))
  return replayInto(plan, folder, { ...options, out }).finally(() =>
    rm(out, { recursive: true, force: true }),
  )
}
