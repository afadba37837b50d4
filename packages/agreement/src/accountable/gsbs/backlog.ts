// Gets the batches under a decision into the archive. Each lane is walked down from its decided tip, so a hash
// authenticates every batch: catching up checks no signature, however long the gap.
import { equalData, itemAt, type LaneId, type PeerId } from '#core'
import { type Archive, headerOf, type Stored } from './archive.js'
import type { GsbsStep } from './events.js'
import { type CertifiedCut, type Cut, rankOf, reaches, type Tip } from '#evidence/gsbs/index'
import { gsbsLimits } from './limits.js'
import type { Of } from './messages.js'

/** A walk down one lane. */
interface Descent {
  /** The highest batch on the way that is not known to be stored. */
  missing: Tip
  /** The height that each peer was last asked for. A peer gets one request at a time, which paces the transfer. */
  readonly requests: Map<PeerId, { readonly height: number; open: boolean }>
}

export class Backlog<P> {
  #delivered: CertifiedCut
  /** Fixed until it is reached, or a peer that is always a little behind would never deliver. */
  #target: CertifiedCut
  /** By lane: from the target down to the delivered cut. */
  readonly #lanes: readonly Descent[]
  /** By lane: down to a delivered batch that was lost. */
  readonly #repairs = new Map<LaneId, Descent & { readonly floor: number }>()
  /** By lane: from a cut that may come to close the epoch, down to the delivered one. */
  #wanted: { readonly cut: Cut; readonly lanes: readonly Descent[] } | undefined
  readonly #owed = new Map<string, { readonly from: PeerId; readonly requests: readonly Of<'fetch'>[] }>()

  constructor(
    private readonly archive: Archive<P>,
    delivered: CertifiedCut,
  ) {
    this.#delivered = this.#target = delivered
    this.#lanes = delivered.cut.map((missing) => ({ missing, requests: new Map() }))
  }

  get delivered(): CertifiedCut {
    return this.#delivered
  }

  /** Delivers the next decision on the way to `decided`, if all its batches are stored. `busy`: ask again. */
  advance(step: GsbsStep<P>, decided: CertifiedCut): 'delivered' | 'waiting' | 'busy' | 'forked' {
    if (this.#target === this.#delivered) {
      if (rankOf(decided.cut) <= rankOf(this.#delivered.cut)) return 'waiting'
      this.#target = decided
      for (const [lane, descent] of this.#lanes.entries()) descent.missing = itemAt(decided.cut, lane)
    }
    const descents = this.#lanes.map((descent, lane) => this.#descend(lane, descent))
    if (descents.includes('busy')) return 'busy'
    if (descents.includes('waiting')) return 'waiting'
    if (!this.#lanes.every(({ missing }, lane) => reaches(missing, this.#floor(lane)))) return 'forked'
    this.#delivered = this.#target
    this.archive.set(step, 'delivered', this.#delivered)
    return 'delivered'
  }

  /** Whether every batch under a certified cut is stored. If not, it fetches them, in place of the last such cut's. */
  holds(cut: Cut): boolean {
    if (!equalData(this.#wanted?.cut, cut))
      this.#wanted = { cut, lanes: cut.map((missing) => ({ missing, requests: new Map() })) }
    const descents = this.#wanted?.lanes.map((descent, lane) => this.#descend(lane, descent))
    return descents?.every((outcome) => outcome === 'reached') === true
  }

  /** Whether it waits for any batch from its peers. */
  get isFetching(): boolean {
    return this.#lanes.some((_, lane) =>
      [...this.#descents(lane)].some(([{ missing }, floor]) => missing.height > floor),
    )
  }

  /** Those who did not have a batch may have it by now. */
  retry(): void {
    for (const requests of this.#requests())
      for (const [peer, { open }] of requests) if (!open) requests.delete(peer)
  }

  /** Gives up the delivered batches that were lost, as far as a snapshot now stands for them. */
  abandon(cut: Cut): void {
    for (const [lane, { floor }] of this.#repairs)
      if (floor < (cut[lane]?.height ?? 0)) this.#repairs.delete(lane)
  }

  /** Begins to fetch a delivered batch again, from a place at or above it. One in each lane is fetched at a time. */
  restore(lane: LaneId, height: number, from: Tip): void {
    const floor = height - 1
    const repair = this.#repairs.get(lane)
    // To be asked twice means that nobody had it, so those who have answered are asked again.
    if (!repair) this.#repairs.set(lane, { missing: from, floor, requests: new Map() })
    else for (const [peer, { open }] of repair.requests) if (!open) repair.requests.delete(peer)
  }

  /** Asks for what is missing. At least one of the `holders` of a decided batch must be correct and have it. */
  fetch(step: GsbsStep<P>, holders: (lane: LaneId, tip: Tip) => readonly PeerId[]): void {
    for (const lane of this.#lanes.keys()) {
      for (const [{ missing, requests }, floor] of this.#descents(lane)) {
        if (missing.height <= floor) continue
        const idle = holders(lane, missing).filter((peer) => {
          const request = requests.get(peer)
          return !request || (!request.open && request.height !== missing.height)
        })
        for (const peer of idle) requests.set(peer, { height: missing.height, open: true })
        if (idle.length > 0) step.reach('fetch-batch').send(idle, { type: 'fetch', lane, ...missing, floor })
      }
    }
  }

  /** A correct peer has two requests open for a lane at most, so a burst of them gets no more answers than that. */
  onFetch(from: PeerId, request: Of<'fetch'>): void {
    const key = `${from}/${request.lane}`
    this.#owed.set(key, { from, requests: [...(this.#owed.get(key)?.requests.slice(-1) ?? []), request] })
  }

  supply(step: GsbsStep<P>): void {
    for (const { from, requests } of this.#owed.values())
      for (const request of requests) step.send(from, this.archive.supply(request))
    this.#owed.clear()
  }

  onSupply(step: GsbsStep<P>, from: PeerId, { lane, height, batches }: Of<'supply', P>): void {
    for (const [descent, floor] of this.#descents(lane)) {
      const request = descent.requests.get(from)
      if (request?.height !== height) continue
      request.open = false
      for (const [depth, batch] of batches.entries()) {
        const at = height - depth
        if (at !== descent.missing.height || at <= floor) continue
        const header = headerOf(lane, at, batch)
        if (header.hash !== descent.missing.hash) return void step.blame(from, 'wrong-batch-supplied')
        this.archive.store(step, { lane, height: at, header, payload: batch.payload })
        descent.missing = { height: at - 1, hash: header.parent }
      }
    }
    const repair = this.#repairs.get(lane)
    if (repair && repair.missing.height <= repair.floor && this.#repairs.delete(lane))
      step.output({ type: 'restored', lane, height: repair.floor + 1 })
  }

  /**
   * A batch that came from its owner after its height was decided. Keeping it may save a fetch. Its basis may have gone
   * unchecked, so it is kept only if its parent is known to be decided, as that of every stored batch must be.
   */
  onLateBatch(step: GsbsStep<P>, batch: Stored<P>, hasDecidedParent = false): void {
    const { lane, height, header } = batch
    if (height <= this.#floor(lane).height) return
    const isMissing = header.hash === itemAt(this.#lanes, lane).missing.hash
    const floor = this.#floor(lane)
    const follows = hasDecidedParent || (height === floor.height + 1 && header.parent === floor.hash)
    if (isMissing || (follows && !this.archive.header(lane, height))) this.archive.store(step, batch)
  }

  /** Requests to the peer, or its answers, may have been lost. */
  relink(peer: PeerId): void {
    for (const requests of this.#requests()) requests.delete(peer)
  }

  #requests(): Descent['requests'][] {
    return this.#lanes.flatMap((_, lane) => [...this.#descents(lane)].map(([{ requests }]) => requests))
  }

  /** Each with the height above which it fetches. */
  *#descents(lane: LaneId): Generator<readonly [Descent, number]> {
    yield [itemAt(this.#lanes, lane), this.#floor(lane).height]
    if (this.#wanted) yield [itemAt(this.#wanted.lanes, lane), this.#floor(lane).height]
    const repair = this.#repairs.get(lane)
    if (repair) yield [repair, repair.floor]
  }

  #floor(lane: LaneId): Tip {
    return itemAt(this.#delivered.cut, lane)
  }

  /** Walks down over what is stored, for a bounded way, towards the delivered cut. */
  #descend(lane: LaneId, descent: Descent): 'reached' | 'waiting' | 'busy' {
    for (let read = 0; descent.missing.height > this.#floor(lane).height; read++) {
      if (read === gsbsLimits.suppliedBatches) return 'busy'
      const header = this.archive.header(lane, descent.missing.height)
      if (header?.hash !== descent.missing.hash) return 'waiting'
      descent.missing = { height: descent.missing.height - 1, hash: header.parent }
    }
    return 'reached'
  }
}
