// Runs a folder's replicas as child processes. It restarts none: that is for a service manager.
import { type ChildProcess, fork } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { InputError, type Member, quoted, type Roster, suggestion } from '#core'
import { FILES } from './folder.js'
import { readChain, readSpares } from './roster.js'

/** What a replica tells the process that forked it. */
export const SERVING = 'serving'

export interface SupervisorOptions {
  readonly dir: string
  /** The script that runs `hasse`. */
  readonly program: string
  /** By replica. */
  readonly behaviors: ReadonlyMap<string, readonly string[]>
  readonly logLevel: string
  /** `how` is an exit code or a signal. */
  onExit?(name: string, how: number | string): void
}

export class Supervisor {
  /** Resolves once no replica is left. */
  readonly ended: Promise<unknown>
  /** Resolves once all serve. If one ends before that, the others are stopped and it rejects. */
  readonly serving: Promise<void>
  readonly children: ReadonlyMap<string, ChildProcess>
  #stopping = false

  private constructor(
    readonly roster: Roster,
    /** The members, and then the spares. */
    readonly replicas: readonly Member[],
    options: SupervisorOptions,
  ) {
    const { dir, program, behaviors, logLevel } = options
    this.children = new Map(
      replicas.map(({ name }) => {
        const lies = (behaviors.get(name) ?? []).flatMap((behavior) => ['--behavior', behavior])
        const args = ['node', '--dir', join(dir, name), '--log-level', logLevel, ...lies]
        // The channel closes however this process ends, and a replica stops when it does.
        return [name, fork(program, args, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'] })]
      }),
    )
    const lives = [...this.children].map(([name, child]) => {
      const exit = once(child, 'exit').then(() => {
        if (!this.#stopping) options.onExit?.(name, child.signalCode ?? child.exitCode ?? 0)
      })
      const started = Promise.race([once(child, 'message').then(() => true), exit.then(() => false)])
      return { name, exit, started }
    })
    this.ended = Promise.all(lives.map(({ exit }) => exit))
    this.serving = Promise.all(
      lives.map(async ({ name, started }) => {
        if ((await started) || this.#stopping) return
        await this.stop()
        throw new InputError(`${quoted(name)} could not start, for the reason above`)
      }),
    ).then(() => undefined)
  }

  static async start(options: SupervisorOptions): Promise<Supervisor> {
    const { roster } = await readChain(join(options.dir, FILES.roster))
    const path = join(options.dir, FILES.spares)
    const spares = existsSync(path) ? await readSpares(path) : []
    const replicas = [
      ...roster.members,
      ...spares.filter(({ name }) => !roster.members.some((each) => each.name === name)),
    ]
    const names = replicas.map(({ name }) => name)
    for (const name of options.behaviors.keys()) {
      if (!names.includes(name))
        throw new InputError(`there is no replica ${quoted(name)}; ${suggestion(name, names)}`)
    }
    return new Supervisor(roster, replicas, options)
  }

  get stopping(): boolean {
    return this.#stopping
  }

  async stop(): Promise<void> {
    this.#stopping = true
    for (const child of this.children.values()) {
      child.kill('SIGTERM')
      // One that is suspended would never see it.
      if (process.platform !== 'win32') child.kill('SIGCONT')
    }
    await this.ended
  }
}
