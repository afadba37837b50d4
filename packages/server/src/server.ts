// One replica: its storage, its peer and its API, started and stopped together.
import { join } from 'node:path'
import { type Logger, pino } from 'pino'
import { byzantineQuorum, InputError, itemAt, printable } from '#core'
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { evidenceOf } from '#evidence'
import { ListenError, PortInUseError } from '#mesh'
import { isLoopback } from './address.js'
import { ReplicaError } from './database.js'
import { FILES, type Folder, readFolder } from './folder.js'
import type { Backend, Status } from './http/routes.js'
import { ApiServer } from './http/server.js'
import { Lane } from './lane.js'
import { LogSink } from './log-sink.js'
import { Metrics } from './metrics.js'
import { Runtime } from './runtime.js'
import { Service } from './service.js'
import { openStorage, type Storage, typeDigests } from './storage.js'

export interface ReplicaOptions {
  readonly dir: string
  /** Names, paths or `{ use, …options }`, to make this replica faulty on purpose. */
  readonly behaviors?: readonly unknown[]
  /** One of pino's. */
  readonly logLevel?: string
}

const HALTS: Readonly<Record<HaltReason, string>> = {
  'rolled-back':
    'this key has signed something that the journal does not know, so the journal is an old copy and the replica ' +
    'refuses to sign. It counts as faulty until you export the data from another replica and seed a new cluster',
  forked: 'decisions have forked, so more replicas lied than the cluster tolerates; see /v1/evidence',
}

export class Replica {
  /** Settles once the replica has stopped, and rejects if it had to. */
  readonly stopped: Promise<void>
  readonly #stopping = new AbortController()
  readonly #sink = new LogSink()
  readonly #logger: Logger
  readonly #metrics = new Metrics()
  /** What to undo, in the order in which it was done. */
  readonly #closers: (() => Promise<void>)[] = []
  #failure: Error | undefined
  #halted: HaltReason | undefined

  private constructor(
    private readonly folder: Folder,
    logLevel: string,
  ) {
    const base = { replica: this.name, pid: process.pid }
    const formatters = { level: (level: string) => ({ level }) }
    this.#logger = pino({ level: logLevel, base, formatters }, this.#sink)
    this.stopped = new Promise((resolve) => this.#stopping.signal.addEventListener('abort', resolve)).then(
      () => this.#shutDown(),
    )
  }

  /** Resolves once the replica serves. Throws an `InputError` if its folder or its ports will not do. */
  static async start({ dir, behaviors = [], logLevel = 'info' }: ReplicaOptions): Promise<Replica> {
    const folder = await readFolder(dir)
    const { api } = folder.listen
    if (!isLoopback(api.host) && folder.token === undefined) {
      const path = join(dir, FILES.token)
      throw new InputError(
        printable(`the API listens on ${api.host}, which needs a token; put a secret in ${path}`),
      )
    }
    const replica = new Replica(folder, logLevel)
    try {
      await replica.#open(behaviors)
      return replica
    } catch (error) {
      const isPort = error instanceof PortInUseError || error instanceof ListenError
      replica.#fail(isPort ? new InputError(error.message) : error)
      await replica.stopped
      throw error
    }
  }

  get name(): string {
    return itemAt(this.folder.roster.members, this.folder.self).name
  }

  get api(): string {
    return itemAt(this.folder.roster.members, this.folder.self).api
  }

  stop(): void {
    this.#stopping.abort()
  }

  async #open(behaviors: readonly unknown[]): Promise<void> {
    const [folder, metrics, logger] = [this.folder, this.#metrics, this.#logger]
    const fail = (error: unknown): void => this.#fail(error)
    // The engine calls these within a step, whose saves reach the journal only when it returns.
    const onceDurable = (action: () => void, urgent?: boolean): void =>
      queueMicrotask(() => journal.whenDurable(action, urgent))
    const lane = new Lane({
      opened: (archive) => state.readFrom(archive),
      wake: () => runtime.wake(),
      delivered: (decision) => onceDurable(() => state.advance(decision), state.isAwaited),
      halted: (reason) => onceDurable(() => this.#halt(reason)),
    })
    const storage = await openStorage(folder, {
      endorse: (command) => void lane.submit([JSON.stringify(command)]),
      applied(commands, skipped) {
        metrics.commands.applied += commands
        metrics.commands.skipped += skipped
      },
      fail,
    })
    const { journal, state } = storage
    this.#closers.push(() => storage.close())
    if (storage.archive.get('halted') === 'rolled-back') throw new InputError(HALTS['rolled-back'])
    journal.onCommit = (seconds) => metrics.commits.observe(seconds)
    const runtime = await Runtime.listen({ folder, lane, journal, metrics, logger, fail }, behaviors)
    this.#closers.push(() => runtime.stop())
    runtime.start()
    await state.at([], this.#stopping.signal, () => undefined)
    const server = await ApiServer.listen(this.#backend(storage, lane, runtime), metrics, logger)
    if (this.#stopping.signal.aborted) await server.close()
    this.#stopping.signal.throwIfAborted()
    this.#closers.push(() => server.close())
    logger.info({ api: this.api, cut: state.heights }, 'serving')
  }

  #backend({ state }: Storage, lane: Lane, runtime: Runtime): Backend {
    const [folder, metrics, sink] = [this.folder, this.#metrics, this.#sink]
    const { cluster, faults, members } = folder.roster
    const status = (): Status => ({
      name: this.name,
      cluster,
      n: members.length,
      f: faults,
      pid: process.pid,
      halted: this.#halted ?? null,
      cut: state.heights,
      links: Object.fromEntries(members.map(({ name }, peer) => [name, runtime.isLinked(peer)])),
      waiting: lane.waiting,
      accused: [...new Set(runtime.proofs.map(({ accused }) => accused))],
      types: typeDigests(folder),
    })
    return {
      folder,
      state,
      service: new Service(folder.self, lane, state),
      status,
      halt: () => this.#halted && HALTS[this.#halted],
      hasQuorum: () =>
        members.filter((_, peer) => runtime.isLinked(peer)).length >= byzantineQuorum(members.length, faults),
      evidence: () => evidenceOf(runtime.proofs),
      metrics() {
        const { cut, waiting, accused, halted } = status()
        for (const [peer, { name }] of members.entries()) {
          metrics.heights.set({ replica: name }, itemAt(cut, peer))
          metrics.links.set({ replica: name }, Number(runtime.isLinked(peer)))
        }
        metrics.logLines.dropped = sink.dropped
        metrics.waiting.set(waiting)
        metrics.accused.set(accused.length)
        metrics.halted.set(Number(halted !== null))
        return metrics.registry.metrics()
      },
    }
  }

  /** After a fork the replica stays up, because its evidence is what the operator needs. */
  #halt(reason: HaltReason): void {
    this.#halted = reason
    if (reason === 'forked') this.#logger.fatal(HALTS.forked)
    else this.#fail(new ReplicaError(HALTS[reason]))
  }

  #fail(error: unknown): void {
    this.#failure ??= error instanceof Error ? error : new Error(String(error))
    this.#stopping.abort(error)
  }

  async #shutDown(): Promise<void> {
    for (const close of this.#closers.toReversed()) await close().catch((error: unknown) => this.#fail(error))
    if (!this.#failure) this.#logger.info('stopped')
    else {
      if (!(this.#failure instanceof InputError)) this.#logger.fatal(this.#failure.message)
      throw this.#failure
    }
  }
}
