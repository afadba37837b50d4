// A replica as a process: its storage, its links and its API, started and stopped together.
import { randomBytes } from 'node:crypto'
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { type Logger, pino } from 'pino'
import { type Conduct, storeConduct } from '#adversary/store/peer'
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { asError, InputError, type Member, printable } from '#core'
import type { Verifier } from '#crypto'
import { type EpochChain, replicaVerifierOf } from '#evidence/epochs/index'
import { loadModule, writeWhole } from '#files'
import { ListenError, PortInUseError } from '#mesh'
import { DamageError, type Host, membershipOf, OutdatedError, Replica, type ReplicaParts } from '#store'
import { isLoopback } from './address.js'
import { Backend, HALTS } from './backend.js'
import { realClock } from './clock.js'
import { readToken } from './credentials.js'
import { ReplicaError } from './errors.js'
import { FILES, type Folder, readFolder } from './folder.js'
import { Guard } from './http/guard.js'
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

/** Its verifiers count their work. */
async function readServable(dir: string, { signatures }: Metrics): Promise<Folder> {
  const folder = await readFolder(dir, (member: Member): Verifier => {
    const verifier = replicaVerifierOf(member)
    return {
      verify(...signed) {
        signatures.checked++
        return verifier.verify(...signed)
      },
    }
  })
  const { host } = folder.listen.api
  if (isLoopback(host) || folder.tokens !== undefined) return folder
  throw new InputError(
    printable(`the API listens on ${host}, which needs a token; put a secret in ${join(dir, FILES.token)}`),
  )
}

export class Server {
  /** Settles once the replica has stopped, and rejects if it had to. */
  readonly stopped: Promise<void>
  readonly #stopping = new AbortController()
  readonly #sink = new LogSink()
  readonly #logger: Logger
  /** What to undo, in the order in which it was done. */
  readonly #closers: (() => Promise<void>)[] = []
  #failure: Error | undefined
  #backend: Backend | undefined
  #api: ApiServer | undefined
  /** As `roster.json` last had it. */
  #chain: EpochChain
  #repairing = Promise.resolve()
  /** When it last repaired its storage. */
  #repairs: number[] = []

  private constructor(
    private readonly folder: Folder,
    private readonly metrics: Metrics,
    logLevel: string,
  ) {
    this.#chain = folder.chain
    const base = { replica: this.name, pid: process.pid }
    const formatters = { level: (level: string) => ({ level }) }
    this.#logger = pino({ level: logLevel, base, formatters }, this.#sink)
    this.stopped = new Promise((resolve) => this.#stopping.signal.addEventListener('abort', resolve)).then(
      () => this.#shutDown(),
    )
  }

  /** Resolves once the replica serves. Throws an `InputError` if its folder or its ports will not do. */
  static async start({ dir, behaviors = [], logLevel = 'info' }: ServerOptions): Promise<Server> {
    const metrics = new Metrics()
    const server = new Server(await readServable(dir, metrics), metrics, logLevel)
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
    return this.folder.member.name
  }

  get api(): string {
    return this.folder.member.api
  }

  stop(): void {
    this.#stopping.abort()
  }

  /** Reads the roster's addresses, the tokens, the origins and the certificate again. If anything in the folder is wrong, it says so and changes nothing. */
  async reload(): Promise<void> {
    try {
      const read = await readServable(this.folder.path, this.metrics)
      const { chain, tokens, tls, listen } = read
      if (membershipOf(chain.first) !== membershipOf(this.#chain.first))
        throw new InputError('the roster is of another cluster, or more than its addresses has changed')
      if (tokens === undefined && !isLoopback(this.folder.listen.api.host))
        throw new InputError('the token is gone')
      if (!tls !== !this.folder.tls) throw new InputError('turning TLS on or off takes a restart')
      this.#chain = chain
      this.#api?.reload(read)
      this.#backend?.replica.reload(chain)
      const moved = JSON.stringify(listen) !== JSON.stringify(this.folder.listen)
      this.#logger.info(
        `reloaded the roster and the credentials${moved ? '; its own new address takes a restart' : ''}`,
      )
    } catch (error) {
      this.#logger.error(`nothing was reloaded: ${asError(error).message}`)
    }
  }

  async #open(behaviors: readonly unknown[]): Promise<void> {
    const [folder, metrics, logger] = [this.folder, this.metrics, this.#logger]
    const { peer, tamper } = await this.#conductWith(behaviors)
    const disks = await openDisks(folder, lock, () => logger.info('migrating the journal from format 1'))
    this.#closers.push(() => disks.close())
    await folder.key.tidy()
    const host: Host = {
      ...realClock(),
      ...disks,
      link: (replicas) => network.link(replicas, backend.replica.membership.configuration.f),
      send: (to, packet) => tamper(packet).forEach((each) => network.send(to, each)),
      blame: (culprit, fault) => network.blame(culprit, fault),
      evolve: (period) => folder.key.evolve(period).then(() => this.#checkKey()),
      prepareKey: () => void folder.key.prepare().catch((error: unknown) => this.#fail(error)),
      inform: (message) => logger.info(message),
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
    const { member, spares, key: signer } = folder
    const onHalt = (reason: HaltReason): void => this.#halt(reason)
    const parts = { ...storagePartsOf(folder), host, name: member.name, spares, signer, peer, onHalt }
    const replica = await this.#openReplica(parts)
    this.#closers.push(() => this.#repairing.then(() => (this.#backend?.replica ?? replica).stop()))
    const network = await Network.listen(folder, metrics, logger)
    this.#closers.push(() => network.stop())
    const backend = (this.#backend = new Backend(folder, replica, disks, network, metrics, this.#sink))
    backend.repaired = () => this.#repairing
    network.start({
      receive: (from, packet) => backend.replica.receive(from, packet),
      relink: (other) => backend.replica.relink(other),
    })
    replica.start()
    this.#checkKey()
    const guard = new Guard(folder.chain.cluster, folder, await this.#operatorToken())
    const server = (this.#api = await ApiServer.listen(backend, guard, metrics, logger))
    if (this.#stopping.signal.aborted) await server.close()
    this.#stopping.signal.throwIfAborted()
    this.#closers.push(() => server.close())
    logger.info({ api: this.api, cut: replica.state.heights }, 'serving')
  }

  #conductWith(behaviors: readonly unknown[]): Promise<Conduct> {
    const { chain, key: signer } = this.folder
    const load = async (path: string): Promise<{ path: string; exported: unknown }> => ({
      path: resolve(path),
      exported: await loadModule(resolve(path)),
    })
    return storeConduct({ chain, signer, behaviors, load })
  }

  /** It is made anew at each start, so no copy of the folder has it for long. */
  async #operatorToken(): Promise<string> {
    const [path, token] = [join(this.folder.path, FILES.operatorToken), randomBytes(24).toString('hex')]
    // A replica whose disk is full must still start, and then keeps the last.
    await writeWhole(path, `${token}\n`, { mode: 0o600, replace: true }).catch((error: unknown) => {
      if (!existsSync(path)) throw error
    })
    return readToken(path)
  }

  #checkKey(): void {
    const { epochsLeft } = this.folder.key
    if (epochsLeft <= serverLimits.fewKeyEpochs)
      this.#logger.warn(
        `the key lasts for ${epochsLeft} more changes of members; replace this replica before then`,
      )
  }

  async #openReplica(parts: Omit<ReplicaParts, 'life' | 'chain'>): Promise<Replica> {
    for (;;) {
      // Damage that it meets while it opens is mended here, by opening it again.
      let [isOpen, failure] = [false, undefined as unknown]
      const host = {
        ...parts.host,
        fail: (error: unknown) => (isOpen ? parts.host.fail(error) : (failure = error)),
      }
      try {
        const replica = await Replica.open({
          ...parts,
          host,
          chain: this.#chain,
          life: randomBytes(32).toString('hex'),
        })
        isOpen = true
        if (failure !== undefined) parts.host.fail(failure)
        replica.storage.journal.onCommit = (milliseconds) => this.metrics.commits.observe(milliseconds / 1000)
        return replica
      } catch (error) {
        if (!(failure instanceof DamageError)) throw refusalOf(this.folder, failure ?? error)
        this.#countRepair(failure)
      }
    }
  }

  /** To the other replicas it is a restart. The links and the API stay up. */
  async #repair(damage: DamageError, parts: Omit<ReplicaParts, 'life' | 'chain'>): Promise<void> {
    const backend = this.#backend
    if (!backend) throw new ReplicaError(`${damage.message}; the next start repairs that`)
    this.#countRepair(damage)
    await backend.replica.stop()
    if (this.#stopping.signal.aborted) return
    backend.replica = await this.#openReplica(parts)
    backend.replica.start()
  }

  #countRepair(damage: DamageError): void {
    const { message } = damage
    if (damage instanceof OutdatedError) return this.#logger.info(message)
    const now = performance.now()
    this.#repairs = [...this.#repairs.filter((at) => now - at < serverLimits.repairWindowMs), now]
    this.metrics.damage.inc()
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
