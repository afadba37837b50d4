// One plan, run with a process for each peer.
import { randomBytes } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import {
  asError,
  bare,
  CLUSTER_ID_BYTES,
  type Decision,
  Growth,
  InputError,
  type Observer,
  type PeerId,
  PluginError,
  printable,
  Reader,
} from '#core'
import { Launcher, meshLimits, type RemoteHost } from '#mesh/launcher'
import { isFulfilled, propertiesOf } from './checks/properties.js'
import { clusterOf, rosterOf } from './keys.js'
import { labLimits } from './limits.js'
import { Lifecycle } from './lifecycle.js'
import { aftermathOf, lastInputTime, type Plan } from './plan.js'
import { Recorder } from './recorder.js'
import { type Ending, judgeRun, type Outcome, type Run } from './verdict.js'

/** The peers' processes could not be started or linked. */
export class LaunchError extends Error {
  override readonly name = 'LaunchError'
}

export const PEER_PROGRAM = new URL('peer-process.js', import.meta.url)

export interface MeshOptions {
  /** Whether the plan was resolved as open. */
  readonly open: boolean
  /** By peer. Without them, all run on this machine. */
  readonly hosts?: readonly RemoteHost[]
  readonly signal?: AbortSignal
  readonly observe?: Observer
  output?(peer: PeerId, text: string): void
  changed?(): void
}

const DEFAULT_TIMEOUT = 30_000
/**
 * A run that never falls quiet ends this long after all that should happen has: soon if its peers are busy, and much
 * later if not, since only time tells a peer that hangs from one that a loaded machine has yet to run.
 */
const GRACE_MS = { busy: 500, still: 10_000 }
const POLL_MS = 100

/** Throws an `InputError` if a plan has anything that only the simulator can do. */
export function checkForMesh(
  { protocol, peers, restarts, resets, inline, isAdaptive, scenario }: Plan,
  hasHosts = false,
): void {
  const [code] = inline
  const problem = [
    isAdaptive && 'an adaptive scheduler needs the simulator',
    protocol.simulatorOnly && `${protocol.id} needs the simulator`,
    !hasHosts &&
      peers.length > meshLimits.processes &&
      `a mesh has at most ${meshLimits.processes} processes`,
    restarts.some(({ peer }) => peer === undefined) && 'a restart on the mesh needs its peer',
    resets.length > 0 && 'only simulated links are reset',
    scenario.network?.reorder && 'the links of a mesh keep order',
    code !== undefined && `${code} is given as code, which no other process can load; give a module's path`,
  ].find((cause) => typeof cause === 'string')
  if (problem !== undefined)
    throw new InputError(printable(`${problem}; or else run with --sim (sim: true in a script)`))
}

export class MeshRun {
  readonly launcher: Launcher
  readonly lifecycle: Lifecycle
  readonly #plan: Plan
  readonly #options: MeshOptions
  readonly #cluster = randomBytes(CLUSTER_ID_BYTES).toString('hex')
  readonly #changes = new EventEmitter().setMaxListeners(0)
  #live: (Run & { readonly reader: Reader }) | undefined
  /** What ends the run at once: an error to throw, or a verdict to give. */
  #mishap: Error | Pick<Ending, 'spoilt' | 'exception'> | undefined
  #over = false
  /** By peer. */
  readonly #growths: Growth[] = []

  constructor(plan: Plan, options: MeshOptions) {
    this.#plan = plan
    this.#options = options
    const launcher = (this.launcher = new Launcher(
      PEER_PROGRAM,
      options.hosts ?? plan.peers.map(() => undefined),
      {
        observe: (...event) => this.#observe(...event),
        crashed: (peer) => this.lifecycle.onCrash(peer),
        output: (peer, text) => options.output?.(peer, text),
        lost: (peer, cause, error) => this.#lose(peer, cause, error),
        hostLost: (story) => {
          this.#mishap ??= this.#live
            ? { spoilt: printable(story) }
            : new LaunchError(printable(`the run could not start: ${story}`))
          this.#changes.emit('change')
        },
        changed: () => this.#changes.emit('change'),
      },
    ))
    const onError = (error: unknown): void => void (this.#mishap ??= asError(error))
    this.lifecycle = new Lifecycle(plan, {
      launcher,
      cluster: this.#cluster,
      open: options.open,
      onError,
    })
    this.#changes.on('change', () => options.changed?.())
  }

  /** Resolves once all peers are linked. Nothing happens until the lifecycle is started. */
  async link(): Promise<Run & { readonly reader: Reader }> {
    const { launcher } = this
    const plan = this.#plan
    await this.lifecycle.spawnAll()
    if (!(await this.until(() => launcher.linkedCount === plan.peers.length, labLimits.startMs))) {
      const late = `only ${launcher.linkedCount} of ${plan.peers.length} peers linked up${this.#options.hosts ? '; check that the hosts reach each other at their addresses, on any port' : ''}`
      throw this.#mishap instanceof Error ? this.#mishap : new LaunchError(`the run could not start: ${late}`)
    }
    const roster = rosterOf(plan, this.#cluster, launcher.publicKeys)
    const reader = new Reader(clusterOf(plan, roster))
    const recorder = new Recorder(reader, plan)
    return (this.#live = { plan, roster, cluster: reader.cluster, recorder, reader })
  }

  /** Why nothing more will happen, if that is so. */
  get obstacle(): Error | undefined {
    const mishap = this.#mishap
    if (mishap instanceof Error) return mishap
    if (this.#options.signal?.aborted) return new Error('the run was interrupted')
    if (mishap) return mishap.exception?.error ?? new Error(mishap.spoilt)
    return this.#over ? new Error('the mesh has been stopped') : undefined
  }

  /** Whether a condition came to hold before the time was up or anything went wrong. */
  async until(holds: () => boolean, milliseconds: number): Promise<boolean> {
    const deadline = performance.now() + milliseconds
    const poll = setInterval(() => this.#changes.emit('change'), POLL_MS)
    try {
      while (this.obstacle === undefined) {
        if (holds()) return true
        if (performance.now() >= deadline) break
        await once(this.#changes, 'change')
      }
      return false
    } finally {
      clearInterval(poll)
    }
  }

  /** The scenario's, or else enough for its last input and for many rounds. */
  get timeout(): number {
    const { timeout, horizon, protocol, roundLength } = this.#plan
    return timeout ?? DEFAULT_TIMEOUT + horizon + (protocol.timing === 'synchronous' ? 100 * roundLength : 0)
  }

  /** Waits for the run to play out, ends the processes and judges it. `excuse` says why it might never finish. */
  async finish(run: Run, patience: number, excuse?: string): Promise<Outcome> {
    try {
      const ended = await this.until(this.#endDetector(run), patience)
      if (this.#mishap instanceof Error) throw this.#mishap
      const late = `the run was not over in ${this.timeout / 1000}s; raise the timeout`
      const lacksInputs = lastInputTime(run.plan.peers) > this.launcher.now
      const ending: Ending = {
        runtime: 'mesh',
        restless: ended && !this.launcher.isQuiet,
        cutShort: excuse ?? (ended ? undefined : late),
        spoilt: this.#options.signal?.aborted
          ? 'the run was interrupted'
          : !ended && lacksInputs
            ? late
            : undefined,
        processes: await this.#processes(),
        ...this.#mishap,
      }
      this.#over = true
      return judgeRun(run, ending)
    } finally {
      await this.stop()
    }
  }

  async stop(): Promise<void> {
    this.#over = true
    this.lifecycle.stop()
    await this.launcher.stop()
  }

  readonly #observe: Observer = (time, peer, reported) => {
    if (this.#over || this.#live === undefined) return
    const event = reported.type === 'decide' ? this.#withValue(peer, reported) : reported
    const { recorder } = this.#live
    recorder.followConduct(peer, event, this.lifecycle.plan)
    recorder.observe(time, peer, event)
    this.lifecycle.observe(time, peer, event)
    this.#options.observe?.(time, peer, event)
  }

  /** An increment comes from its process without one. */
  #withValue<D extends Decision>(peer: PeerId, decision: D): D {
    const growth = this.#growths[peer]
    if (growth && decision.isIncrement) return growth.follow(bare(decision))
    this.#growths[peer] = new Growth(this.#plan.setting.lattice, decision.value)
    return decision
  }

  #endDetector({ plan, recorder }: Run): () => boolean {
    const properties = propertiesOf(plan.protocol)
    let checkedAt = -Infinity
    let fulfilled: { readonly time: number; readonly events: number } | undefined
    return () => {
      const { now, isQuiet } = this.launcher
      if (recorder.lateness) return true
      if (this.lifecycle.isPending || plan.peers.some((_, peer) => this.launcher.isResuming(peer)))
        return false
      if (isQuiet) return true
      if (now < plan.horizon || now < checkedAt + POLL_MS) return false
      checkedAt = now
      const { events } = recorder
      fulfilled = isFulfilled(properties, recorder) ? (fulfilled ?? { time: now, events }) : undefined
      if (fulfilled === undefined) return false
      const isBusy = events >= fulfilled.events + aftermathOf(plan)
      return now >= fulfilled.time + (isBusy ? GRACE_MS.busy : GRACE_MS.still)
    }
  }

  /** A peer that has crashed may still be draining, so its end is awaited for the sake of its signal. */
  #processes(): Promise<Ending['processes']> {
    const { launcher } = this
    return Promise.all(
      this.#plan.peers.map(async (_, peer) => {
        const { pid } = launcher.processOf(peer)
        if (launcher.isRunning(peer)) return { pid }
        await launcher.kill(peer)
        const { signal } = launcher.processOf(peer)
        return { pid, ...(signal && { signal }) }
      }),
    )
  }

  #lose(peer: PeerId, cause: string, error: Error | undefined): void {
    const name = this.#plan.peers[peer]?.name ?? ''
    const host = this.#options.hosts?.[peer]
    const story = printable(`the process of ${name}${host ? ` on the host ${host.name}` : ''} ${cause}`)
    const recorder = this.#live?.recorder
    const runsPlugin = this.lifecycle.plan.peers[peer]?.faults.some(({ plugin }) => plugin)
    if (error?.name === 'PluginError')
      this.#mishap ??= Object.assign(new PluginError(error.message), { stack: error.stack })
    else if (recorder === undefined) this.#mishap ??= new LaunchError(`the run could not start: ${story}`)
    else if (this.launcher.isResuming(peer, true)) this.#mishap ??= { spoilt: `a restart failed: ${story}` }
    // A plugin's own timer or promise throws outside its hooks.
    else if (error && runsPlugin)
      this.#mishap ??= PluginError.from(printable(`a behaviour of ${name}`), error)
    else if (recorder.conduct[peer] === 'byzantine') return
    else if (error)
      this.#mishap ??= { exception: { peer, time: this.launcher.now, event: recorder.events - 1, error } }
    else if (recorder.conduct[peer] === 'correct') this.#mishap ??= { spoilt: story }
  }
}
