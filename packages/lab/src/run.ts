// A plan from start to finish, in either runtime, with its folder and its progress.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { assert, InputError, itemAt, type Observer } from '#core'
import { Announcer } from './announcer.js'
import { RunFolder } from './folder/run-folder.js'
import { type Hosts, placePeers } from './hosts.js'
import { checkForMesh, MeshRun } from './mesh-run.js'
import { type Mesh, SteeredMesh } from './mesh.js'
import type { Plan } from './plan.js'
import type { Recorder } from './recorder.js'
import { Simulation } from './simulation.js'
import type { Outcome, Run } from './verdict.js'

export type Progress =
  | { readonly phase: 'linking'; readonly linked: number; readonly peers: number }
  | { readonly phase: 'running'; readonly decisions: number; readonly events: number }

export interface LaunchOptions {
  /** The folder for the run's files. Without one, none are written. */
  readonly out?: string
  /** Whether to replace an earlier run in that folder. */
  readonly force?: boolean
  /** Ends the run early, as inconclusive. */
  readonly signal?: AbortSignal
  readonly onProgress?: (progress: Progress) => void
  /** The machines that the peers run on. The default is this one. */
  readonly hosts?: Hosts
  /** Hears what a peer's process prints, such as a plugin's `console.log`. */
  readonly onOutput?: (peer: string, text: string) => void
}

export interface RunOptions extends LaunchOptions {
  /** Whether to use the simulator rather than the mesh. */
  readonly sim?: boolean
}

/** For the run that a search keeps. */
export interface WitnessOptions extends RunOptions {
  readonly portable?: boolean
  readonly observe?: Observer
}

function progressOf({ decisions, events }: Recorder): Progress {
  return { phase: 'running', decisions: decisions.length, events }
}

async function folderFor(
  plan: Plan,
  { out, force, portable }: WitnessOptions,
): Promise<RunFolder | undefined> {
  return out === undefined ? undefined : RunFolder.create(out, plan, force, portable)
}

/** The trace is completed even if the run fails, since it shows what led there. */
export async function kept(folder: RunFolder | undefined, pending: Promise<Outcome>): Promise<Outcome> {
  try {
    const outcome = await pending
    await folder?.keep(outcome)
    return outcome
  } finally {
    folder?.trace.close()
  }
}

async function simulateInSlices(
  plan: Plan,
  folder: RunFolder | undefined,
  options: WitnessOptions,
): Promise<Outcome> {
  const observe: Observer = (...event) => {
    trace?.(...event)
    options.observe?.(...event)
  }
  const simulation = new Simulation(plan, { observe: folder && observe })
  const trace = folder?.trace.observer(simulation.reader)
  while (!options.signal?.aborted && simulation.advance()) {
    options.onProgress?.(progressOf(simulation.run.recorder))
    await nextTurn()
  }
  return simulation.outcome()
}

interface Started {
  readonly mesh: MeshRun
  readonly run: Run
  readonly folder: RunFolder | undefined
  readonly announcer: Announcer | undefined
}

async function startMesh(plan: Plan, options: LaunchOptions, open: boolean): Promise<Started> {
  const names = plan.peers.map(({ name }) => name)
  checkForMesh(plan, options.hosts !== undefined)
  const hosts = options.hosts === undefined ? undefined : await placePeers(options.hosts, names)
  const folder = await folderFor(plan, options)
  let run: Run | undefined
  let trace: Observer | undefined
  let announcer: Announcer | undefined
  const mesh: MeshRun = new MeshRun(plan, {
    open,
    signal: options.signal,
    hosts,
    observe(...event) {
      trace?.(...event)
      announcer?.observe(...event)
    },
    output(peer, text) {
      folder?.trace.output(peer, text)
      options.onOutput?.(itemAt(names, peer), text)
    },
    changed: () =>
      options.onProgress?.(
        run
          ? progressOf(run.recorder)
          : { phase: 'linking', linked: mesh.launcher.linkedCount, peers: plan.peers.length },
      ),
  })
  try {
    const { reader, ...linked } = await mesh.link()
    run = linked
    trace = folder?.trace.observer(reader)
    if (open) announcer = new Announcer(run, reader)
    mesh.lifecycle.start()
    return { mesh, run, folder, announcer }
  } catch (error) {
    await mesh.stop()
    folder?.trace.close()
    throw error
  }
}

export async function runPlan(plan: Plan, options: WitnessOptions = {}): Promise<Outcome> {
  if (options.sim) {
    if (options.hosts !== undefined) throw new InputError('a simulation has no hosts; choose one of the two')
    const folder = await folderFor(plan, options)
    return kept(folder, simulateInSlices(plan, folder, options))
  }
  const { mesh, run, folder } = await startMesh(plan, options, false)
  return kept(folder, mesh.finish(run, mesh.timeout))
}

/** The plan must have been resolved as open. `afterwards` runs once the folder is complete. */
export async function launchPlan(
  plan: Plan,
  options: LaunchOptions,
  afterwards?: () => Promise<void>,
): Promise<Mesh> {
  const { mesh, run, folder, announcer } = await startMesh(plan, options, true)
  assert(announcer, 'an open mesh has an announcer')
  return new SteeredMesh(mesh, run, announcer.events, async (pending) => {
    const { result } = await kept(folder, pending)
    await afterwards?.()
    return result
  })
}
