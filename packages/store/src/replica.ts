// One replica: its peer, its lane, its objects and its requests. It touches the world only through its host.
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { itemAt, type Member, type Packet, type Proof, type Report, savedBy } from '#core'
import { type Signer, toHex } from '#crypto'
import { EpochChain } from '#evidence/epochs/index'
import { rankOf } from '#evidence/gsbs/index'
import type { Json } from '#lattice'
import { Admission } from './admission.js'
import { type Answer, batchAnswerOf, pageAnswer, readingAnswer } from './answers.js'
import { Applier } from './applier.js'
import { Changes, type FeedEvent } from './changes.js'
import { checkRead } from './queries.js'
import { Barrier } from './barrier.js'
import { entryOf } from './commands.js'
import { Approvals, openChanges } from './epochs/approvals.js'
import { Convictions } from './epochs/convictions.js'
import { Following, Hosting } from './epochs/guests.js'
import { Membership, savedChain } from './epochs/membership.js'
import { catchUpKey, Succession } from './epochs/succession.js'
import type { Host } from './host.js'
import { type Entry, Lane } from './lane.js'
import type { Notice } from './machine.js'
import { Meter } from './meter.js'
import { Neighbours } from './neighbours.js'
import { packetOf, type Post } from './notes.js'
import { step } from './pacer.js'
import { Participant, type PeerMaker } from './participant.js'
import { Past } from './past.js'
import { weightOf } from './payload.js'
import { isSound, orProblem, Problem } from './problem.js'
import { Readings } from './readings.js'
import { Scrubber } from './scrub.js'
import { type Parsing, type Request, Service } from './service.js'
import { backupHead } from './snapshots/backup.js'
import { chunksIn, LIST } from './snapshots/format.js'
import { Keeper } from './snapshots/keeper.js'
import { type Settled, State } from './state.js'
import { JournalError } from './storage/errors.js'
import { openStorage, type Storage, type StorageParts, typeDigests } from './storage/index.js'
import { Supplier } from './supplier.js'
import { Budget } from './text.js'
import { follow } from './watch.js'

export interface ReplicaParts extends Omit<StorageParts, 'publicKey' | 'roster'> {
  readonly host: Host
  /** As its operator has given it. The journal may know of later epochs. */
  readonly chain: EpochChain
  /** It need not be a member's. */
  readonly name: string
  /** Those that the cluster began with. */
  readonly spares?: readonly Member[]
  /** Its period moves on when the host evolves the key. */
  readonly signer: Signer
  /** 32 random bytes in hex, new at each start. */
  readonly life: string
  readonly peer: PeerMaker
  readonly onHalt: (reason: HaltReason) => void
}

export class Replica {
  readonly state: State
  readonly lane: Lane
  readonly meter: Meter
  readonly applier: Applier
  readonly budget: Budget
  readonly approvals: Approvals
  readonly keeper: Keeper
  readonly hosting: Hosting
  readonly #convictions: Convictions
  readonly #participant: Participant
  readonly #succession: Succession
  readonly #following: Following
  readonly #neighbours: Neighbours
  readonly #admission: Admission
  readonly #barrier: Barrier
  readonly #readings: Readings
  readonly #changes: Changes
  readonly #service: Service
  /** The last epoch in which it has sealed a batch only so that there is a decision. */
  #entered = 0

  private constructor(
    private readonly parts: ReplicaParts,
    readonly storage: Storage,
    readonly membership: Membership,
  ) {
    const { host, life, signer, peer } = parts
    const { context, journal, store, objects } = storage
    const { blame, link, evolve } = host
    const post: Post = (to, note) => host.send(to, packetOf(note))
    const commit = this.#commit.bind(this)
    const participant = (this.#participant = new Participant(
      {
        host,
        journal,
        membership,
        peer,
        onNotice: this.#onNotice.bind(this),
        onReport: this.#onReport.bind(this),
        isSnapshotDamaged: () => this.keeper.shelf.isDamaged,
      },
      context,
    ))
    const { load } = participant
    const state = (this.state = new State(store.label, context.pacer.signal))
    const meter = (this.meter = new Meter(context))
    const budget = (this.budget = new Budget(context.limits))
    const lane = (this.lane = new Lane(host, (payload, height) => {
      meter.onActivity(membership.lane ?? 0)
      meter.onBatch(membership.lane ?? 0, height, payload.length)
      participant.instruct({ type: 'seal', payload })
    }))
    const endorse = (command: object): unknown =>
      membership.isMember && lane.submit([{ text: JSON.stringify(command), weight: weightOf(command) }])
    const onSettled = this.#onSettled.bind(this)
    this.applier = new Applier(
      { membership, objects, journal, store, state, meter, load, endorse, onSettled },
      context,
    )
    this.#admission = new Admission(
      objects,
      state,
      meter,
      context,
      journal.isMigrated ? membership.chain.first.members.length : 0,
    )
    const barrier = (this.#barrier = new Barrier(
      membership,
      life,
      state,
      (nonce) => participant.instruct({ type: 'probe', ...nonce }),
      context,
    ))
    const readings = (this.#readings = new Readings(objects, state, budget, context))
    const past = new Past(membership, objects, store, load, budget, context)
    const changes = (this.#changes = new Changes({ membership, objects, state, readings, load }, context))
    this.#service = new Service(
      { membership, signer, objects, lane, state, store, barrier, readings, past, changes },
      context,
    )

    const peers = (): string[] => this.#neighbours.names
    const keeper = (this.keeper = new Keeper({
      disks: host,
      storage,
      membership,
      state,
      signer,
      load,
      post,
      blame,
      peers,
      commit,
    }))
    const guests = {
      membership,
      state,
      post,
      publicKey: toHex(signer.publicKey),
      types: typeDigests(parts.types),
      participant,
      inform: (message: string) => host.inform?.(message),
    }
    const [hosting, following] = [
      (this.hosting = new Hosting(guests, context)),
      (this.#following = new Following(guests)),
    ]
    const convictions = (this.#convictions = new Convictions(journal, membership, (proof) => {
      host.report({ type: 'proof', proof, instance: 0 })
      approvals.onProof()
    }))
    const approvals = (this.approvals = new Approvals(
      {
        membership,
        state,
        commit,
        unready: (member) => hosting.unready(member),
        accused: () => convictions.accused,
        onDue: () => participant.instruct({ type: 'close' }),
        onChange: () => this.#neighbours.update(),
      },
      context,
    ))
    const succession = (this.#succession = new Succession(
      {
        membership,
        journal,
        state,
        signer,
        evolve,
        post,
        blame,
        onEnded: () => participant.retire(),
        onEntered: () => this.#enter(),
      },
      context,
    ))
    const supplier = new Supplier(journal, keeper, post, context)
    this.#neighbours = new Neighbours(
      {
        link,
        post,
        blame,
        membership,
        participant,
        succession,
        approvals,
        convictions,
        hosting,
        following,
        keeper,
        supplier,
      },
      context,
    )
  }

  /** Throws a `JournalError` if it must not sign. Nothing is signed or sent before `start`. */
  static async open(parts: ReplicaParts): Promise<Replica> {
    const { chain: given, name, spares = [], signer, host } = parts
    const storage = await openStorage(
      { ...parts, roster: given.first, publicKey: toHex(signer.publicKey) },
      true,
    )
    try {
      const { journal } = storage
      if (savedBy(0, journal)('halted') === 'rolled-back')
        throw new JournalError('does not know all that this key has signed, so it is an old copy')
      const chain = savedChain(EpochChain.of(given.first, given.verifierOf), journal).withAddressesOf(given)
      await catchUpKey(chain, name, { journal, signer, evolve: host.evolve })
      return new Replica(parts, storage, new Membership(chain, name, spares, journal))
    } catch (error) {
      await storage.close()
      throw error
    }
  }

  get isStopped(): boolean {
    return this.storage.context.pacer.signal.aborted
  }

  get proofs(): readonly Proof[] {
    return this.#convictions.proofs
  }

  start(): void {
    const { storage, state, keeper } = this
    const { fail } = storage.context
    this.#convictions.start()
    this.#enter()
    this.reload(this.parts.chain)
    new Scrubber(storage, state, keeper.shelf, this.#participant.load).run().catch(fail)
    keeper.run().catch(fail)
  }

  /** Takes the addresses of a roster of the same cluster, and any later epochs that it shows. */
  reload(given: EpochChain): void {
    const { membership } = this
    membership.chain = membership.chain.withAddressesOf(given)
    this.#neighbours.update()
    this.#succession.enter(given).catch(this.storage.context.fail)
  }

  /** `from` is a replica that the host was told to link to. */
  receive(from: string, packet: Packet): void {
    this.#guard(() => this.#neighbours.receive(from, packet))
  }

  relink(name: string): void {
    this.#guard(() => this.#neighbours.greet(name))
    this.#participant.relink(name)
  }

  /** Answers `POST /v1/batch`. Like the other requests, it throws a `Problem`, or the reason of its signal. */
  async batch(body: Uint8Array, parse: () => Parsing, signal: AbortSignal): Promise<Answer> {
    const results = await this.#service.execute({ bytes: body.length, parse }, signal)
    const signing = { cluster: this.membership.chain.cluster, signer: this.parts.signer, request: body }
    try {
      return await this.storage.context.pacer.run('reads', batchAnswerOf(this.budget, results, signing), {
        signal,
      })
    } catch (error) {
      results.release()
      throw error
    }
  }

  /** For a request of one update. Gives the cut that holds it. */
  async update(request: Request, signal: AbortSignal): Promise<readonly number[]> {
    const { cut, updates } = await this.#service.execute(request, signal)
    if (updates[0]) throw updates[0]
    return cut
  }

  /** For a request of one read. A page's fields stand beside the cut. */
  async read(request: Request, signal: AbortSignal, isPage = false): Promise<Answer> {
    const results = await this.#service.execute(request, signal)
    const value = itemAt(results.reads, 0)
    if (!isSound(value)) throw value
    return isPage
      ? pageAnswer(value, results.cut, results)
      : readingAnswer(this.budget, value, results.cut, results)
  }

  /** Resolves once its first value will be linearizable. With a threshold, it gives only the first that reaches it. */
  async watch(
    given: unknown,
    threshold: Json | undefined,
    signal: AbortSignal,
  ): Promise<AsyncIterable<Answer>> {
    const read = orProblem(() => checkRead(this.storage.objects, given))
    if (!isSound(read)) throw read
    await this.#barrier.pass(signal)
    const { budget, state, storage } = this
    const readings = follow(
      { state, readings: this.#readings, context: storage.context },
      read,
      threshold,
      signal,
    )
    return (async function* () {
      for await (const reading of readings)
        yield readingAnswer(budget, reading.text, reading.heights, reading)
    })()
  }

  /** For a read of changes. Resolves once its first event will reach a cut that is linearizable. */
  async feed(given: unknown, signal: AbortSignal): Promise<AsyncGenerator<FeedEvent, void, void>> {
    const read = orProblem(() => checkRead(this.storage.objects, given))
    if (!isSound(read)) throw read
    await this.#barrier.pass(signal)
    return this.#changes.follow(read, signal)
  }

  /** Resolves once the state holds every update that had finished before the call. */
  freshen(signal: AbortSignal): Promise<void> {
    return this.#barrier.pass(signal)
  }

  /** The pieces of a backup that holds all which is settled now. The first may take as long as a snapshot does. */
  async *backup(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const { keeper, storage, state, membership } = this
    const { snapshot, digest } = await keeper.cover(state.settled?.heights ?? [], signal)
    const read = (part: number): Uint8Array | undefined => keeper.shelf.read(signal, digest, part)
    try {
      for (let part = LIST; part < chunksIn(snapshot.header); part++) {
        const bytes = await storage.context.pacer.run(
          'reads',
          step(() => read(part)),
          { signal },
        )
        if (!bytes) throw new Problem(503, 'the snapshot is damaged, or was read too slowly')
        if (part === LIST) yield backupHead(membership.chain, snapshot)
        yield bytes
      }
    } finally {
      keeper.shelf.release(signal)
    }
  }

  /** Writes out what it has applied, unless it has failed, and resolves once it touches the disks no more. */
  async stop(): Promise<void> {
    const { context, journal } = this.storage
    try {
      // It may come to wait for a batch that nobody can give it.
      await Promise.race([this.applier.save(), context.pacer.sleep(context.limits.stopMs)])
      await journal.mark()
    } catch (error) {
      context.fail(error)
    }
    await this.storage.close()
    await Promise.all([this.applier.finish(), this.#succession.finish()])
  }

  /** The membership's epoch has begun here, or the replica has started in it. */
  #enter(): void {
    const { membership, state, storage } = this
    const { chain, lane, configuration, epoch } = membership
    storage.journal.isAlone = configuration.members.length === 1
    state.widen(configuration.lanes)
    this.lane.restart(chain.current.start[lane ?? -1]?.height ?? 0)
    this.#neighbours.update()
    this.#participant.start()
    this.#barrier.restart()
    for (const name of this.#neighbours.names) this.#neighbours.greet(name)
    state.review()
    this.keeper.wake()
    if (membership.role === 'newcomer') this.parts.host.prepareKey?.()
    const members = chain.roster.members.map(({ name }) => name)
    if (epoch > 0) this.parts.host.inform?.(`in epoch ${epoch} the members are ${members.join(', ')}`)
  }

  /** For the replica's own commands. They are dropped if it is removed meanwhile. */
  async #commit(entries: readonly Entry[]): Promise<void> {
    await this.#service.commit(entries).catch((error: unknown) => {
      if (!(error instanceof Problem)) throw error
    })
  }

  #onSettled(settled: Settled, hasClusterChanged: boolean): void {
    const { membership, approvals, keeper } = this
    const { number: epoch, start } = membership.chain.current
    this.#following.onSettled(settled)
    this.#neighbours.onSettled(settled)
    keeper.onSettled(settled, hasClusterChanged)
    if (!hasClusterChanged || settled.epoch !== epoch) return
    approvals.review(settled.rows)
    if (openChanges(settled.rows, membership.chain.current).length > 0) this.parts.host.prepareKey?.()
    // Those who have left serve the history until the new epoch has decided, so it must, even if no caller comes.
    if (this.#entered === epoch || !membership.isMember || rankOf(settled.decision.cut) > rankOf(start))
      return
    this.#entered = epoch
    this.lane.submit([entryOf({ cluster: 'enter', epoch })])
  }

  #onReport(report: Report): void {
    const { host } = this.parts
    if (report.type === 'proof') this.#convictions.add(report.proof)
    else if (report.type === 'fault')
      host.blame(this.membership.chain.ownerOf(report.culprit).name, report.name)
    else host.report(report)
  }

  #onNotice(notice: Notice): void {
    const { membership, parts } = this
    const { journal, store, context } = this.storage
    const { epoch, chain } = membership
    if (notice.type === 'deliver' && !store.isLost) this.applier.advance(notice.decision, chain.current)
    else if (notice.type === 'probed') this.meter.onActivity(notice.from)
    else if (notice.type === 'standing') this.#barrier.onAnswer(notice.from, notice, notice.heights)
    else if (notice.type === 'halt') journal.whenDurable(() => parts.onHalt(notice.reason))
    else if (notice.type === 'closed') this.#succession.onClosed(notice.cut).catch(context.fail)
    else if (notice.type === 'fetching') {
      const packet = packetOf(notice.request)
      for (const lane of notice.from) parts.host.send(chain.ownerOf(lane).name, packet)
    } else if (notice.type === 'vacant') {
      // Heights above a closing cut are used again, so what was begun in one epoch must not end in the next.
      const turn = this.#admission.turn(membership.lane ?? 0, notice.height)
      turn.then(() => membership.epoch === epoch && this.lane.open(notice.height)).catch(context.fail)
    } else if (notice.type === 'offer') {
      const { lane, height } = notice.batch
      this.#admission
        .review(notice.batch)
        .then(
          (type) => type && membership.epoch === epoch && this.#participant.instruct({ type, lane, height }),
        )
        .catch(context.fail)
    }
  }

  #guard(action: () => void): void {
    try {
      if (!this.isStopped) action()
    } catch (error) {
      this.storage.context.fail(error)
    }
  }
}
