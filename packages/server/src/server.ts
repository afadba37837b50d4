// A replica as a process: its storage, its links and its API, started and stopped together.
import { randomBytes } from 'node:crypto'
import { join, resolve } from 'node:path'
import { type Logger, pino } from 'pino'
import { storePeer } from '#adversary/store/peer'
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { InputError, itemAt, printable, verifierOf } from '#core'
import type { Verifier } from '#crypto'
import { loadModule } from '#files'
import { ListenError, PortInUseError } from '#mesh'
import { DamageError, type Host, Replica, type ReplicaParts } from '#store'
import { isLoopback } from './address.js'
import { Backend, HALTS } from './backend.js'
import { realClock } from './clock.js'
import { ReplicaError } from './errors.js'
import { FILES, type Folder, readFolder } from './folder.js'
import { ApiServer } from './http/server.js'
import { serverLimits } from './limits.js'
import { lock } from '#files/lock'
import { LogSink } from './log-sink.js'
import { Metrics } from './metrics.js'
import { Network } from './network.js'
import { openDisks, refusalOf, storagePartsOf } from './storage.js'

export interface ServerOptions {
  readonly dir: string
  /** Names, paths or `{ use, …options }`, to make this replica faulty on purpose. */
  readonly behaviors?: readonly unknown[]
  /** One of pino's. */
  readonly logLevel?: string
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
  #backend: Backend | undefined
  #repairing = Promise.resolve()
  /** When it last repaired its storage. */
  #repairs: number[] = []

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
    const peer = await this.#peerWith(behaviors)
    const disks = await openDisks(folder, lock, () => logger.info('migrating the journal from format 1'))
    this.#closers.push(() => disks.close())
    const host: Host = {
      ...realClock(),
      ...disks,
      send: (to, packet) => network.send(to, packet),
      report: (report) => network.report(report),
      crash: () => setImmediate(() => process.kill(process.pid, 'SIGKILL')),
      warn(message) {
        metrics.damage.inc()
        logger.warn(message)
      },
      fail: (error) => {
        if (!(error instanceof DamageError)) this.#fail(error)
        else
          this.#repairing = this.#repairing
            .then(() => this.#repair(error, parts))
            .catch((cause: unknown) => this.#fail(cause))
      },
    }
    const { configuration, self, key: signer } = folder
    const onHalt = (reason: HaltReason): void => this.#halt(reason)
    const parts = { ...storagePartsOf(folder), host, configuration, self, signer, peer, onHalt }
    const replica = await this.#openReplica(parts)
    this.#closers.push(() => this.#repairing.then(() => (this.#backend?.replica ?? replica).stop()))
    const network = await Network.listen(folder, metrics, logger)
    this.#closers.push(() => network.stop())
    const backend = (this.#backend = new Backend(folder, replica, network, metrics, this.#sink))
    network.start({
      receive: (from, packet) => backend.replica.receive(from, packet),
      relink: (other) => backend.replica.relink(other),
    })
    replica.start()
    const server = await ApiServer.listen(backend, metrics, logger)
    if (this.#stopping.signal.aborted) await server.close()
    this.#stopping.signal.throwIfAborted()
    this.#closers.push(() => server.close())
    logger.info({ api: this.api, cut: replica.state.heights }, 'serving')
  }

  #peerWith(behaviors: readonly unknown[]): Promise<ReplicaParts['peer']> {
    const { roster, configuration, self, key: signer } = this.folder
    const { signatures } = this.#metrics
    const verifiers = roster.members.map(verifierOf).map((verifier): Verifier => ({
      verify(...signed) {
        signatures.checked++
        return verifier.verify(...signed)
      },
    }))
    const load = async (path: string): Promise<{ path: string; exported: unknown }> => ({
      path: resolve(path),
      exported: await loadModule(resolve(path)),
    })
    return storePeer({ roster, configuration, self, signer, verifiers, behaviors, load })
  }

  async #openReplica(parts: Omit<ReplicaParts, 'life'>): Promise<Replica> {
    for (;;) {
      // Damage that it meets while it opens is mended here, by opening it again.
      let [isOpen, failure] = [false, undefined as unknown]
      const host = {
        ...parts.host,
        fail: (error: unknown) => (isOpen ? parts.host.fail(error) : (failure = error)),
      }
      try {
        const replica = await Replica.open({ ...parts, host, life: randomBytes(32).toString('hex') })
        isOpen = true
        if (failure !== undefined) parts.host.fail(failure)
        replica.storage.journal.onCommit = (milliseconds) =>
          this.#metrics.commits.observe(milliseconds / 1000)
        return replica
      } catch (error) {
        if (!(failure instanceof DamageError)) throw refusalOf(this.folder, failure ?? error)
        this.#countRepair(failure)
      }
    }
  }

  /** To the other replicas it is a restart. The links and the API stay up. */
  async #repair(damage: DamageError, parts: Omit<ReplicaParts, 'life'>): Promise<void> {
    const backend = this.#backend
    if (!backend) throw new ReplicaError(`${damage.message}; the next start repairs that`)
    this.#countRepair(damage)
    await backend.replica.stop()
    if (this.#stopping.signal.aborted) return
    backend.replica = await this.#openReplica(parts)
    backend.replica.start()
  }

  #countRepair({ message }: DamageError): void {
    const now = performance.now()
    this.#repairs = [...this.#repairs.filter((at) => now - at < serverLimits.repairWindowMs), now]
    this.#metrics.damage.inc()
    if (this.#repairs.length > serverLimits.repairs)
      throw new ReplicaError(`${message}, after ${serverLimits.repairs} repairs; the disk is failing`)
    this.#logger.warn(`${message}, so it is rebuilt from the history`)
  }

  /** After a fork the replica stays up, because its evidence is what the operator needs. */
  #halt(reason: HaltReason): void {
    if (this.#backend) this.#backend.halted = reason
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
