// Keeps a certified snapshot that follows the history. It names cuts, takes and signs those that are named, and gets the
// certified ones that it lacks: by taking them too if its rows have come so far, and otherwise from its peers.
import { digestOf, equalData, type LaneId } from '#core'
import type { Signer } from '#crypto'
import { heightsOf, isUnder, rankOf } from '#evidence/gsbs/index'
import { entryOf } from '../commands.js'
import type { Entry } from '../lane.js'
import type { Blame, NoteOf, Post } from '../notes.js'
import { type Context, step } from '../pacer.js'
import { PrunedError } from '../participant.js'
import { Problem } from '../problem.js'
import type { Settled, State } from '../state.js'
import { OutdatedError } from '../storage/errors.js'
import { Certifier } from './certifier.js'
import { removeSnapshot, SnapshotDamage } from './files.js'
import { type Certified, type Header, isCertified, isLater } from './format.js'
import { Namings } from './namings.js'
import { type Held, Shelf } from './shelf.js'
import { take, type TakeParts } from './take.js'
import { Transfers } from './transfer.js'

export interface KeeperParts extends TakeParts {
  readonly state: State
  readonly signer: Signer
  readonly post: Post
  readonly blame: Blame
  /** All that it has links to. */
  readonly peers: () => readonly string[]
  /** Resolves once the commands are applied. */
  readonly commit: (entries: readonly Entry[]) => Promise<void>
}

/** Members name a cut one after another, each this share of an interval later, so that one naming is usually all. */
const STAGGER = 1 / 8
/** After so many intervals a member names a cut, whatever else is under way. */
const OVERDUE = 3

export class Keeper {
  readonly shelf: Shelf
  readonly transfers: Transfers
  readonly #certifier: Certifier
  readonly #namings: Namings
  readonly #context: Context
  /** By lane, what this replica took for its last naming. */
  readonly #taken = new Map<LaneId, Header>()
  /** By peer, the snapshot that it holds. */
  readonly #offers = new Map<string, Certified>()
  /** The digests of those that could not be had. */
  readonly #failed = new Set<string>()
  /** The offer that the history may still bring the rows up to, and until when it is given the chance. */
  #awaited: { readonly header: Header; readonly until: number } | undefined
  /** Cuts that callers wait to see a snapshot of. */
  readonly #wanted = new Set<readonly number[]>()
  #taking: { readonly rank: number; readonly stop: AbortController } | undefined
  /** Until when the others may still be taking what this replica has. */
  #graceUntil = 0
  #tidyAt = 0
  #isNaming = false
  /** Whether it lacks what it takes to reach its own naming, and so must name a later cut. */
  #isStranded = false
  #warned: string | undefined
  #wake = (): void => undefined
  #wakings = 0

  constructor(private readonly parts: KeeperParts) {
    const { disks, storage, membership, signer, post, blame } = parts
    const context = (this.#context = storage.context)
    this.shelf = new Shelf(disks.journal, storage, () => this.wake())
    this.transfers = new Transfers(post, blame, context)
    this.#certifier = new Certifier(membership, signer, post, blame)
    this.#namings = new Namings(membership, blame, context)
    context.pacer.signal.addEventListener('abort', () => this.wake())
  }

  get #base(): Header | undefined {
    return this.shelf.base?.snapshot.header
  }

  /** Why no new snapshot gets certified, if that is known. */
  get problem(): string | undefined {
    const mismatch = [...this.#taken.values()]
      .map((header) => this.#certifier.mismatchOf(header))
      .find(Boolean)
    return (
      mismatch ??
      (this.shelf.isDamaged ? 'its snapshot is damaged, and has not been replaced yet' : undefined)
    )
  }

  /** Until the replica stops. */
  async run(): Promise<never> {
    const { clock, pacer } = this.#context
    for (;;) {
      pacer.signal.throwIfAborted()
      const wakings = this.#wakings
      const next = await this.#work()
      if (next <= clock.now() || this.#wakings !== wakings) {
        await pacer.sleep(0)
        continue
      }
      const cancel = next < Infinity ? clock.after(next - clock.now(), () => this.wake()) : undefined
      await new Promise<void>((resolve) => (this.#wake = resolve))
      cancel?.()
    }
  }

  wake(): void {
    this.#wakings++
    this.#wake()
  }

  onSettled(settled: Settled, hasClusterChanged: boolean): void {
    if (hasClusterChanged) this.#namings.review(settled.rows)
    const isHalfway = settled.weight - (this.#base?.weight ?? 0) >= this.shelf.intervalAfter(this.#base) / 2
    if (hasClusterChanged || isHalfway || this.#awaited || this.#wanted.size > 0) this.wake()
  }

  /** To a peer whose link or epoch is new. */
  repeat(to: string): void {
    this.offerTo(to)
    this.#certifier.repeat(to)
    this.transfers.relink(to)
  }

  offerTo(peer: string): void {
    const { base, isDamaged } = this.shelf
    if (base && !isDamaged) this.parts.post(peer, { type: 'offer', snapshot: base.snapshot })
  }

  onVote(from: string, vote: NoteOf<'stored'>): void {
    if (!isLater(vote.header, this.#base)) return
    this.#certifier.onVote(from, vote)
    this.wake()
  }

  onOffer(from: string, { snapshot }: NoteOf<'offer'>): void {
    const { membership, blame } = this.parts
    const { header } = snapshot
    const isOld = this.#base !== undefined && isLater(this.#base, header)
    if (isOld || header.epoch > membership.epoch || !isLater(header, this.#offers.get(from)?.header)) return
    const known = [this.shelf.base?.snapshot, ...this.#offers.values()].find((each) =>
      equalData(each?.header, header),
    )
    if (!known && !isCertified(membership.chain, snapshot)) return blame(from, 'false-snapshot')
    this.#offers.set(from, known ?? snapshot)
    this.#failed.delete(digestOf(header))
    // What it is taking may wait for a batch that its peers have pruned by now.
    const taking = this.#taking
    if (taking && rankOf(header.cut) >= taking.rank) taking.stop.abort(new PrunedError())
    this.wake()
  }

  /** Resolves once it holds a certified snapshot that covers an applied cut. */
  async cover(cut: readonly number[], signal: AbortSignal): Promise<Held> {
    const { pacer, limits } = this.#context
    const wanted = [...cut]
    this.#wanted.add(wanted)
    this.wake()
    try {
      for (;;) {
        signal.throwIfAborted()
        const { base, isDamaged } = this.shelf
        if (base && !isDamaged && isUnder(cut, heightsOf(base.snapshot.header.cut))) return base
        const refusal =
          this.parts.membership.refusal() ?? (!isDamaged && this.problem && new Problem(503, this.problem))
        if (refusal) throw refusal
        await pacer.sleep(limits.approvalMs)
      }
    } finally {
      this.#wanted.delete(wanted)
    }
  }

  /** Does one thing, and gives the time at which there may be more to do unless something happens before. */
  async #work(): Promise<number> {
    const { clock, limits, warn } = this.#context
    const { state, storage, membership } = this.parts
    const certified = [...this.#taken.values()].map((header) => this.#certifier.certify(header)).find(Boolean)
    if (certified) return this.#adopt(this.shelf.heldOf(certified))
    const { problem } = this
    if (problem !== undefined && problem !== this.#warned && !this.shelf.isDamaged)
      warn((this.#warned = problem))

    const times = [await this.#followOffers()]
    if (storage.store.isLost || !state.settled || (times[0] ?? 0) <= clock.now()) return Math.min(...times)
    const [next] = membership.isMember ? this.#namings.waiting(this.#base, state.weight) : []
    const isDue = next !== undefined && next.at <= clock.now()
    times.push(this.#name(state.settled, isDue), next?.at ?? Infinity)
    if (isDue) return this.#takeNamed(next.lane)
    if (clock.now() >= this.#tidyAt)
      this.#tidyAt = (await this.shelf.tidy()) ? clock.now() + limits.tidyMs : Infinity
    return Math.min(...times, this.#tidyAt)
  }

  #name({ decision, weight, epoch, isCertified: isShown }: Settled, isBusy: boolean): number {
    const { membership, commit } = this.parts
    const [base, { lane = -1, configuration }] = [this.#base, membership]
    const isLate = !base || rankOf(decision.cut) > rankOf(base.cut)
    if (!membership.isMember || this.#isNaming || !isShown || epoch !== membership.epoch) return Infinity
    if (this.#namings.openIn(lane, base) && !this.#isStranded) return Infinity
    const interval = this.shelf.intervalAfter(base)
    const turn = STAGGER * Math.min(1 / STAGGER, configuration.members.indexOf(lane))
    const intervals = (weight - (base?.weight ?? 0)) / interval - turn
    const isWanted =
      this.shelf.isDamaged || [...this.#wanted].some((cut) => !base || !isUnder(cut, heightsOf(base.cut)))
    if (!isWanted && intervals < 1) return Infinity
    const isUnderWay = isBusy || this.#context.clock.now() < this.#graceUntil
    if (!isWanted && intervals < OVERDUE && isUnderWay) return this.#graceUntil
    this.#isNaming = true
    this.#isStranded = false
    const needless = isWanted ? weight : Math.floor(weight - interval / 2)
    const command = isLate
      ? { cluster: 'snapshot' as const, decision, weight: needless }
      : { cluster: 'enter' as const }
    commit([entryOf({ ...command, epoch })])
      .then(() => {
        this.#isNaming = false
        this.wake()
      })
      .catch(this.#context.fail)
    return Infinity
  }

  async #takeNamed(lane: LaneId): Promise<number> {
    const { clock, limits, pacer } = this.#context
    const { state, disks } = this.parts
    const naming = await pacer.run(
      'snapshots',
      step(() => this.#namings.begin(lane, this.#base)),
    )
    // A decision that was made before the naming was sealed is under the naming's own, unless the namer lies.
    if (!naming || !isUnder(heightsOf(naming.decision.cut), state.settled?.heights ?? [])) return 0
    const { epoch, decision } = naming
    const [began, before] = [clock.now(), this.#taken.get(lane)]
    const twin = [...this.#taken.values()].find(
      (header) => header.epoch === epoch && equalData(header.cut, decision.cut),
    )
    const header = twin ?? (await this.#take({ epoch, cut: decision.cut }))
    const took = clock.now() - began
    this.#namings.charge(lane, state.weight + this.shelf.intervalAfter(header ?? this.#base) / 2, took)
    if (!header) {
      this.#namings.reopen(lane)
      this.#isStranded ||= lane === this.parts.membership.lane
      return 0
    }
    this.#taken.set(lane, header)
    if (before && ![...this.#taken.values()].includes(before)) removeSnapshot(disks.journal, before)
    this.#graceUntil = clock.now() + took + limits.snapshotRestMs
    this.#certifier.sign(lane, header)
    return 0
  }

  /** Gives nothing if a batch or the snapshot that it starts from cannot be had. */
  async #take({ epoch, cut }: Pick<Header, 'epoch' | 'cut'>): Promise<Header | undefined> {
    const { clock, limits } = this.#context
    const [stop, lost] = [new AbortController(), new AbortController()]
    this.#taking = { rank: rankOf(cut), stop }
    const load: KeeperParts['load'] = (lane, height) => {
      // Only a batch that is slow to come is given up, and only once a peer offers as much.
      const giveUp = (): void => lost.abort(stop.signal.reason)
      const cancel = clock.after(limits.retryMs, () =>
        stop.signal.aborted ? giveUp() : stop.signal.addEventListener('abort', giveUp),
      )
      return this.parts.load(lane, height, lost.signal).finally(() => {
        cancel()
        stop.signal.removeEventListener('abort', giveUp)
      })
    }
    if ([...this.#offers.values()].some(({ header }) => rankOf(header.cut) >= rankOf(cut)))
      stop.abort(new PrunedError())
    try {
      return (await take({ ...this.parts, load }, epoch, cut)).header
    } catch (error) {
      if (error instanceof SnapshotDamage) this.shelf.markDamaged()
      else if (!(error instanceof PrunedError)) throw error
      return undefined
    } finally {
      this.#taking = undefined
    }
  }

  async #followOffers(): Promise<number> {
    const { clock, limits, pacer } = this.#context
    const { state, storage, membership, peers } = this.parts
    const base = this.#base
    const better = [...this.#offers.values()]
      .filter(({ header }) => isLater(header, base) || (this.shelf.isDamaged && equalData(header, base)))
      .sort((a, b) => rankOf(b.header.cut) - rankOf(a.header.cut))
    const best = better.find(({ header }) => !this.#failed.has(digestOf(header)))
    if (!best) {
      this.#awaited = undefined
      if (better.length === 0) return Infinity
      await pacer.sleep(limits.retryMs)
      this.#failed.clear()
      return 0
    }
    const [held, { header }] = [this.shelf.heldOf(best), best]
    const hasReached = ({ cut }: Header): boolean =>
      !storage.store.isLost && isUnder(heightsOf(cut), state.heights)
    let own = [...this.#taken.values()].find(
      ({ epoch, cut }) => epoch === header.epoch && equalData(cut, header.cut),
    )
    if (hasReached(header)) own ??= isLater(header, base) ? await this.#take(header) : undefined
    else if (
      !storage.store.isLost &&
      header.weight - state.weight <= header.bytes + this.shelf.intervalAfter(header)
    ) {
      // The history gets as long as the transfer would take, so catching up takes at most twice the better way.
      if (!this.#awaited || hasReached(this.#awaited.header))
        this.#awaited = {
          header,
          until: clock.now() + limits.catchUpMs + header.bytes / limits.transferBytesPerMs,
        }
      if (clock.now() < this.#awaited.until) return this.#awaited.until
    }
    if (equalData(own, header)) return this.#adopt(held)
    for (const [lane, taken] of this.#taken) if (taken === own) this.#taken.delete(lane)
    const holders = [...this.#offers].flatMap(([peer, offer]) =>
      equalData(offer.header, header) ? peer : [],
    )
    const sources = new Set([...holders, ...peers().filter((peer) => membership.chain.isMember(peer))])
    if (
      !(await this.transfers.fetch(held.files, [...sources], Math.max(3, membership.configuration.f + 1)))
    ) {
      this.#failed.add(held.digest)
      return 0
    }
    const isWrong = own !== undefined && equalData(own.types, header.types)
    if (hasReached(header) && !isWrong) return this.#adopt(held)
    if (isWrong)
      this.#context.warn(`the rows differ from the certified snapshot of cut ${heightsOf(header.cut).join()}`)
    if (isWrong) storage.store.tree.discard()
    await this.shelf.shelve(held, true)
    throw new OutdatedError(`the objects are replaced by the snapshot of cut ${heightsOf(header.cut).join()}`)
  }

  async #adopt(held: Held): Promise<number> {
    const { header } = held.snapshot
    await this.shelf.shelve(held)
    for (const [lane, taken] of this.#taken) if (!isLater(taken, header)) this.#taken.delete(lane)
    this.#certifier.forget(header)
    this.#graceUntil = this.#tidyAt = 0
    this.#awaited = undefined
    for (const peer of this.parts.peers()) this.offerTo(peer)
    return 0
  }
}
