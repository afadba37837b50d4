// The host of one replica: its disks, which outlast it, and one process after another.
import { type Conduct, storeConduct } from '#adversary/store/peer'
import { answerLies } from '#adversary/store/answers'
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import {
  asError,
  digestOf,
  type IdealSigner,
  InputError,
  itemAt,
  type Packet,
  type PeerId,
  type Report,
} from '#core'
import { type Signer, toHex } from '#crypto'
import type { EpochChain } from '#evidence/epochs/index'
import { Random } from '#lattice'
import { objectTypeFrom } from '#objects'
import { Drive, Folder, mountInstantly, Process } from '#sim'
import {
  createJournal,
  DamageError,
  type Host,
  MARKER_BYTES,
  noteIn,
  isNote,
  OutdatedError,
  Replica,
  type StoreMessage,
} from '#store'
import { Api } from './api.js'
import { liarsIn, replicaName } from './case.js'
import { tagsType } from './operations.js'
import { Proxy } from './proxy.js'
import { smallLimits } from './small-limits.js'
import type { World } from './world.js'

interface Life {
  readonly process: Process
  replica?: Replica
  api?: Api
  isStopping?: boolean
}

const TYPES = [{ type: objectTypeFrom(tagsType), digest: digestOf('tags') }]
/** Before a replica that stopped by itself is started again. It doubles for as long as the replica fails to start. */
const RESTART_MS = 10

export class Machine {
  readonly name: string
  readonly folders = { journal: new Folder(), objects: new Folder() }
  readonly drive: Drive
  readonly proxy: Proxy
  readonly signer: Signer
  isStolen = false
  readonly #random: Random
  #life: Life | undefined
  #downUntil = 0
  #cancelBoot: (() => void) | undefined
  #hasLostPower = false
  #failures = 0
  /** Each is told of every crash point. */
  readonly #ambushes = new Set<() => void>()
  /** By lane, the most that any of its lives has applied. */
  readonly #applied: number[] = []

  private constructor(
    private readonly world: World,
    readonly self: PeerId,
    /** The names of its behaviours. */
    private readonly lies: readonly string[],
    private readonly conduct: Conduct,
    /** It outlasts the processes, as a file would. */
    private readonly key: IdealSigner,
    private readonly onChain: (chain: EpochChain) => void,
  ) {
    const { spec, meter, findings } = world
    this.name = replicaName(self)
    this.#random = new Random(spec.seed, 'machine', self)
    this.signer = world.metered(self, key)
    this.proxy = new Proxy(findings)
    this.drive = new Drive(spec.sync, this.#random, {
      onChange: () => this.#passCrashPoint(),
      onTransfer: (bytes) => meter.chargeBytes(bytes),
    })
  }

  static async of(world: World, self: PeerId, onChain: Machine['onChain']): Promise<Machine> {
    const { spec, everyone, firstChain: chain } = world
    const lies = spec.lies.filter(({ replica }) => replica === self).map(({ behavior }) => behavior)
    const behaviors = lies.filter(({ use }) => !answerLies.some(({ name }) => name === use))
    const load = (): never => {
      throw new InputError('the store’s search takes only built-in behaviours')
    }
    const [signer, trustsPeers] = [world.signatures.signer(self), !spec.encodes]
    const conduct = await storeConduct({ chain, signer, behaviors, load, seed: spec.seed, trustsPeers })
    const names = lies.map(({ use }) => use)
    const machine = new Machine(world, self, names, conduct, signer, onChain)
    const label = {
      publicKey: itemAt(everyone, self).publicKey,
      marker: machine.#random.bytes(MARKER_BYTES),
    }
    await createJournal(mountInstantly(machine.folders.journal), label)
    return machine
  }

  get isCorrect(): boolean {
    return this.lies.length === 0
  }

  /** Whether a caller that does not verify may believe it throughout. */
  get isTrusted(): boolean {
    const { leavers = [] } = this.world.spec
    return (
      this.isCorrect && !leavers.some(({ replica, fate }) => replica === this.self && fate === 'is-stolen')
    )
  }

  /** There is none until the replica serves. */
  get listener(): Api | undefined {
    return this.#life?.api
  }

  boot(): void {
    const { timeline, findings } = this.world
    if (this.world.isAbsent(this.self)) return
    if (this.#hasLostPower) {
      const torn = Object.values(this.folders).map((folder) => folder.losePower(this.#random))
      if (torn.includes(true)) findings.reach('a torn write')
    }
    this.#hasLostPower = false
    const process = new Process(timeline, {
      onError: (error) => this.#onError(error),
      onStep: (work) => this.#measure(life, work),
    })
    const life: Life = (this.#life = { process })
    process.after(
      0,
      () => void this.#open(life).catch((error: unknown) => process.alive && this.#onFailure(life, error)),
    )
  }

  /** A killed process leaves what it wrote to the operating system, where a later power cut may still lose it. */
  crash(downFor: number, losesPower: boolean): void {
    const { timeline, links, findings } = this.world
    const life = this.#life
    findings.note(`${this.name} ${losesPower ? 'loses power' : 'stops'}`)
    if (life) {
      this.#noteApplied(life)
      life.process.kill()
      links.detach(this.self)
      for (const exchange of life.api?.open ?? []) exchange.reset()
    }
    this.#life = undefined
    this.#hasLostPower ||= losesPower
    this.#downUntil = Math.max(this.#downUntil, timeline.time + downFor)
    this.#cancelBoot?.()
    if (this.#downUntil < Infinity) this.#cancelBoot = timeline.at(this.#downUntil, () => this.boot())
  }

  /** As under SIGTERM: the replica writes out what it has, and then the process ends. */
  stop(downFor: number): void {
    const life = this.#life
    if (!life?.replica) return this.crash(downFor, false)
    const { process, replica } = life
    if (life.isStopping) return
    life.isStopping = true
    const stop = async (): Promise<void> => {
      await replica.stop()
      if (process.alive) this.crash(downFor, false)
    }
    process.after(0, () => void stop())
  }

  /** Acts after so many crash points, or else after so long. Each write, sync and send has one before it and one after. */
  ambush(points: number, milliseconds: number, action: () => void): void {
    const { timeline, findings } = this.world
    const spring = (): void => {
      if (this.#ambushes.delete(count)) action()
    }
    let left = points
    const count = (): void => {
      if (left-- > 0) return
      findings.reach('a crash at a write, sync or send')
      spring()
    }
    this.#ambushes.add(count)
    timeline.at(timeline.time + milliseconds, spring)
  }

  pause(milliseconds: number): void {
    this.#life?.process.pause(milliseconds)
  }

  eraseRows(downFor: number): void {
    this.crash(downFor, false)
    this.folders.objects = new Folder()
  }

  /** A liar puts whatever it likes in its lane, with no check. */
  smuggle(commands: readonly unknown[]): void {
    const { process, replica } = this.#life ?? {}
    const entries = commands.map((command) => ({ text: JSON.stringify(command), weight: 1 }))
    const fits =
      entries.reduce((sum, { text }) => sum + Buffer.byteLength(text) + 1, 1) <= gsbsLimits.payloadBytes
    if (!this.isCorrect && fits) process?.after(0, () => void replica?.lane.submit(entries))
  }

  async #open(life: Life): Promise<void> {
    const { world, self } = this
    const { firstChain: chain, everyone, spec, links, findings } = world
    const { process } = life
    const host: Host = {
      now: () => process.now(),
      after: (milliseconds, action) => process.after(milliseconds, action),
      journal: this.drive.mount(this.folders.journal, process),
      objects: this.drive.mount(this.folders.objects, process),
      link: (replicas) => {
        if (!process.alive) return
        links.want(
          self,
          replicas.map(({ name }) => world.indexOf(name)).filter((other) => other >= 0),
        )
        if (this.isCorrect && life.replica) world.meter.free(() => this.onChain(replica.membership.chain))
      },
      send: (to, packet) =>
        this.conduct.tamper(packet).forEach((each) => this.#send(life, world.indexOf(to), each)),
      blame: (culprit, name) => this.#accuse(culprit, `reports the fault ${name} of`),
      report: (report) => this.#onReport(report),
      evolve: (period) => this.#evolve(process, period),
      warn: (message) => this.#onWarning(message),
      inform: (message) => this.#onNews(message),
      crash: () => this.crash(Infinity, false),
      fail: (error) => process.alive && this.#onFailure(life, error),
    }
    const replica: Replica = await Replica.open({
      host,
      chain,
      name: this.name,
      // A later newcomer has no such file, and must learn of them.
      spares:
        self < spec.peers + (spec.spares ?? 0)
          ? everyone.slice(spec.peers, spec.peers + (spec.spares ?? 0))
          : [],
      signer: this.signer,
      life: toHex(this.#random.bytes(32)),
      types: TYPES,
      limits: smallLimits(spec),
      peer: this.conduct.peer,
      onHalt: (reason) => this.isCorrect && findings.violate('integrity', `${this.name} halted as ${reason}`),
    })
    if (!process.alive) return
    life.replica = replica
    links.attach(self, {
      process,
      wants: [],
      receive(from, packet) {
        // One that is taken as read costs its signature all the same.
        if (packet.said && !spec.encodes) world.meter.signature(() => undefined)
        replica.receive(replicaName(from), packet)
      },
      relink: (peer) => replica.relink(replicaName(peer)),
    })
    replica.start()
    // It fails only if the replica stops first.
    if (
      !(await replica.state
        .until(() => true)
        .then(
          () => true,
          () => false,
        ))
    )
      return
    const lie = answerLies.filter(({ name }) => this.lies.includes(name))
    life.api = new Api(world, this, process, replica, lie)
    this.#failures = 0
    findings.note(`${this.name} serves at cut ${replica.state.heights.join()}`)
  }

  #send(life: Life, to: PeerId, packet: Packet): void {
    const { links, findings } = this.world
    this.#passCrashPoint()
    // A liar may approve a newcomer that does not exist.
    if (!life.process.alive || to < 0) return
    const message = packet.said?.message as StoreMessage | undefined
    if (this.isCorrect && message?.type === 'vouch') {
      this.#noteApplied(life)
      findings.measure(this.name, 'unappliedBatches', message.height - (this.#applied[message.lane] ?? 0))
    }
    if (this.isCorrect) this.world.meter.free(() => this.#checkSent(life, message, packet))
    links.send(this.self, to, packet)
    this.#passCrashPoint()
  }

  #checkSent({ replica }: Life, message: StoreMessage | undefined, packet: Packet): void {
    const { readings, findings } = this.world
    if (message?.type === 'accept') readings.accepted(message.cut)
    const note = packet.said || packet.bytes.length > 8192 || !isNote(packet) ? undefined : noteIn(packet)
    if (note?.type === 'stored') readings.checkSnapshot(this.name, note.header.cut)
    if (note?.type === 'offer') findings.reach('a certified snapshot')
    if (replica?.storage.journal.floor.some((height) => height > 0)) findings.reach('pruned history')
  }

  /** The key's file is replaced in one step, some time before the replica hears of it. */
  #evolve(process: Process, period: number): Promise<void> {
    return new Promise((resolve) =>
      process.after(this.world.spec.sync, () => {
        this.#passCrashPoint()
        if (process.alive) this.key.evolve(period)
        this.#passCrashPoint()
        process.after(this.world.spec.sync, resolve)
      }),
    )
  }

  #onWarning(message: string): void {
    const { findings } = this.world
    findings.note(`${this.name} warns: ${message}`)
    if (this.isCorrect && /rows differ|do not match/.test(message))
      findings.violate('agreement', `at ${this.name}, ${message}`)
  }

  #onNews(message: string): void {
    const { findings, spec, timeline } = this.world
    const fate =
      message.includes('may be stopped') && spec.leavers?.find(({ replica }) => replica === this.self)?.fate
    findings.note(`${this.name} says: ${message}`)
    if (fate === 'is-stolen') this.isStolen = true
    if (fate === 'stops') timeline.at(timeline.time, () => this.crash(Infinity, false))
  }

  #passCrashPoint(): void {
    for (const count of this.#ambushes) count()
  }

  #noteApplied({ replica }: Life): void {
    replica?.state.heights.forEach(
      (height, lane) => (this.#applied[lane] = Math.max(height, this.#applied[lane] ?? 0)),
    )
  }

  #measure({ replica }: Life, work: number): void {
    if (!this.isCorrect || !replica) return
    // A lone member sends its accepts to nobody.
    const { settled } = replica.state
    if (settled?.isCertified && settled.decision.certificate.length === 1)
      this.world.readings.accepted(settled.decision.cut)
    this.world.findings.measure(this.name, 'longestStepMs', work)
    this.world.findings.measure(this.name, 'heldBytes', replica.budget.bytes)
  }

  #onReport(report: Report): void {
    if (report.type !== 'proof') return
    this.#accuse(report.proof.accused, `has a proof of ${report.proof.kind} against`)
    if (this.isCorrect) this.world.findings.reach('a proof against a liar')
  }

  #accuse(culprit: string, charge: string): void {
    const { spec, findings } = this.world
    const text = `${this.name} ${charge} ${culprit}`
    if (!this.isCorrect) return
    if (liarsIn(spec).includes(this.world.indexOf(culprit))) findings.note(text)
    else findings.violate('accuracy', `${text}, which is correct`)
  }

  /** A correct replica may give up for a full disk or for damage, and for nothing else. */
  #onFailure(life: Life, error: unknown): void {
    const { findings } = this.world
    const isFull = asError(error).message.startsWith('ENOSPC')
    if (!isFull && !(error instanceof DamageError)) return this.#onError(error)
    findings.note(`${this.name} fails: ${asError(error).message}`)
    findings.reach(
      isFull
        ? 'a write to a full disk'
        : error instanceof OutdatedError
          ? 'rows replaced by a snapshot'
          : 'rows rebuilt after damage',
    )
    const downFor = RESTART_MS * 2 ** this.#failures++
    if (life.replica) this.stop(downFor)
    else this.crash(downFor, false)
  }

  /** An error that nothing handles ends the process. */
  #onError(error: unknown): void {
    const { name, message } = asError(error)
    if (this.isCorrect)
      this.world.findings.violate('integrity', `${this.name} stopped with ${name}: ${message}`)
    this.crash(Infinity, false)
  }
}
