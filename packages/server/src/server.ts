// A replica as a process: its storage, its links and its API, started and stopped together.
import { join, resolve } from 'node:path'
import { type Logger, pino } from 'pino'
import { storePeer } from '#adversary/store/peer'
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { InputError, itemAt, printable, savedBy, verifierOf } from '#core'
import type { Verifier } from '#crypto'
import { evidenceOf } from '#evidence'
import { loadModule } from '#files'
import { ListenError, PortInUseError } from '#mesh'
import { type Host, Replica } from '#store'
import { isLoopback } from './address.js'
import { realClock } from './clock.js'
import { ReplicaError } from './database.js'
import { FILES, type Folder, readFolder } from './folder.js'
import type { Backend } from './http/routes.js'
import type { Status } from './http/schemas.js'
import { ApiServer } from './http/server.js'
import { LogSink } from './log-sink.js'
import { Metrics } from './metrics.js'
import { Network } from './network.js'
import { openStorage, typeDigests } from './storage.js'

export interface ServerOptions {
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

export class Server {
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
  static async start({ dir, behaviors = [], logLevel = 'info' }: ServerOptions): Promise<Server> {
    const folder = await readFolder(dir)
    const { api } = folder.listen
    if (!isLoopback(api.host) && folder.token === undefined) {
      const path = join(dir, FILES.token)
      throw new InputError(
        printable(`the API listens on ${api.host}, which needs a token; put a secret in ${path}`),
      )
    }
    const server = new Server(folder, logLevel)
    try {
      await server.#open(behaviors)
      return server
    } catch (error) {
      const isPort = error instanceof PortInUseError || error instanceof ListenError
      server.#fail(isPort ? new InputError(error.message) : error)
      await server.stopped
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
    const { roster, configuration, self } = folder
    const verifiers = roster.members.map(verifierOf).map((verifier): Verifier => ({
      verify(...signed) {
        metrics.signatures.checked++
        return verifier.verify(...signed)
      },
    }))
    const load = async (path: string): Promise<{ path: string; exported: unknown }> => ({
      path: resolve(path),
      exported: await loadModule(resolve(path)),
    })
    const peer = await storePeer({
      roster,
      configuration,
      self,
      signer: folder.key,
      verifiers,
      behaviors,
      load,
    })
    const storage = await openStorage(folder, fail)
    const { journal, rows, objects } = storage
    this.#closers.push(() => storage.close())
    if (savedBy(0, journal)('halted') === 'rolled-back') throw new InputError(HALTS['rolled-back'])
    journal.onCommit = (seconds) => metrics.commits.observe(seconds)
    const network = await Network.listen(folder, metrics, logger)
    const host: Host = {
      ...realClock(),
      journal,
      rows,
      send: (to, packet) => network.send(to, packet),
      report: (report) => network.report(report),
      crash: () => setImmediate(() => process.kill(process.pid, 'SIGKILL')),
      fail,
    }
    const replica = new Replica({
      host,
      configuration,
      self,
      objects,
      peer,
      onHalt: (reason) => this.#halt(reason),
    })
    this.#closers.push(
      () => replica.stop(),
      () => network.stop(),
    )
    network.start(replica)
    replica.start()
    await replica.state.at([], this.#stopping.signal, () => undefined)
    const server = await ApiServer.listen(this.#backend(replica, network), metrics, logger)
    if (this.#stopping.signal.aborted) await server.close()
    this.#stopping.signal.throwIfAborted()
    this.#closers.push(() => server.close())
    logger.info({ api: this.api, cut: replica.state.heights }, 'serving')
  }

  #backend({ state, lane, service, proofs }: Replica, network: Network): Backend {
    const [folder, metrics, sink] = [this.folder, this.#metrics, this.#sink]
    const { cluster, faults, members } = folder.roster
    const { configuration } = folder
    const status = (): Status => ({
      name: this.name,
      cluster,
      n: members.length,
      f: faults,
      pid: process.pid,
      halted: this.#halted ?? null,
      cut: [...state.heights],
      links: Object.fromEntries(members.map(({ name }, peer) => [name, network.isLinked(peer)])),
      waiting: lane.waiting,
      accused: [...new Set(proofs.map(({ accused }) => accused))],
      types: typeDigests(folder),
    })
    return {
      folder,
      state,
      service,
      status,
      halt: () => this.#halted && HALTS[this.#halted],
      hasQuorum: () => configuration.isQuorum(configuration.members.filter((peer) => network.isLinked(peer))),
      evidence: () => evidenceOf(proofs),
      metrics() {
        const { cut, waiting, accused, halted } = status()
        for (const [peer, { name }] of members.entries()) {
          metrics.heights.set({ replica: name }, itemAt(cut, configuration.laneOf(peer)))
          metrics.links.set({ replica: name }, Number(network.isLinked(peer)))
        }
        metrics.logLines.dropped = sink.dropped
        Object.assign(metrics.commands, state.commands)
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
