// Gets the batches under a decision into the archive. Each lane is walked down from its decided tip, so a hash
// authenticates every batch: catching up checks no signature, however long the gap.
import { itemAt, type LaneId, type PeerId } from '#core'
import { type Archive, headerOf, type Stored } from './archive.js'
import type { GsbsStep } from './events.js'
import { type CertifiedCut, rankOf, reaches, type Tip } from '#evidence/gsbs/index'
import { gsbsLimits } from './limits.js'
import type { Batch, Of } from './messages.js'

interface Descent {
  /** The highest batch under the target that is not known to be stored. */
  missing: Tip
  /** The height that each peer was last asked for. A peer gets one request at a time, which paces the transfer. */
  readonly requests: Map<PeerId, { readonly height: number; open: boolean }>
}

export class Backlog<P> {
  #delivered: CertifiedCut
  /** Fixed until it is reached, or a peer that is always a little behind would never deliver. */
  #target: CertifiedCut
  readonly #lanes: readonly Descent[]
  readonly #owed = new Map<string, { readonly from: PeerId; readonly request: Of<'fetch'> }>()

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

  /** Delivers the next decision on the way to `decided`, if all its batches are stored. */
  advance(step: GsbsStep<P>, decided: CertifiedCut): 'delivered' | 'waiting' | 'forked' {
    if (this.#target === this.#delivered) {
      if (rankOf(decided.cut) === rankOf(this.#delivered.cut)) return 'waiting'
      this.#target = decided
      for (const [lane, descent] of this.#lanes.entries()) descent.missing = itemAt(decided.cut, lane)
    }
    if (!this.#lanes.map((_, lane) => this.#descend(lane)).every(Boolean)) return 'waiting'
    if (!this.#lanes.every(({ missing }, lane) => reaches(missing, this.#floor(lane)))) return 'forked'
    this.#delivered = this.#target
    this.archive.set(step, 'delivered', this.#delivered)
    return 'delivered'
  }

  /** Asks for what is missing. At least one of the `holders` of a decided batch must be correct and have it. */
  fetch(step: GsbsStep<P>, holders: (lane: LaneId, tip: Tip) => readonly PeerId[]): void {
    for (const [lane, { missing, requests }] of this.#lanes.entries()) {
      const floor = this.#floor(lane).height
      if (missing.height <= floor) continue
      const idle = holders(lane, missing).filter((peer) => {
        const request = requests.get(peer)
        return !request || (!request.open && request.height !== missing.height)
      })
      for (const peer of idle) requests.set(peer, { height: missing.height, open: true })
      if (idle.length > 0) step.reach('fetch-batch').send(idle, { type: 'fetch', lane, ...missing, floor })
    }
  }

  onFetch(from: PeerId, request: Of<'fetch'>): void {
    this.#owed.set(`${from}/${request.lane}`, { from, request })
  }

  /** A correct peer has one request open for each lane, so a burst of them gets one answer. */
  supply(step: GsbsStep<P>): void {
    for (const { from, request } of this.#owed.values()) step.send(from, this.#supplyFor(request))
    this.#owed.clear()
  }

  #supplyFor({ lane, height, hash, floor }: Of<'fetch'>): Of<'supply', P> {
    const batches: Batch<P>[] = []
    let room = gsbsLimits.batchBytes
    for (let at = height, wanted = hash; at > floor && batches.length < gsbsLimits.listLength; at--) {
      const header = this.archive.header(lane, at)
      if (header?.hash !== wanted || header.bytes > room) break
      batches.push(this.archive.batch(lane, at))
      room -= header.bytes
      wanted = header.parent
    }
    return { type: 'supply', lane, height, batches }
  }

  onSupply(step: GsbsStep<P>, from: PeerId, { lane, height, batches }: Of<'supply', P>): void {
    const descent = itemAt(this.#lanes, lane)
    const request = descent.requests.get(from)
    if (request?.height !== height) return
    request.open = false
    for (const [depth, batch] of batches.entries()) {
      const at = height - depth
      if (at !== descent.missing.height || at <= this.#floor(lane).height) continue
      const header = headerOf(lane, at, batch)
      if (header.hash !== descent.missing.hash) return void step.blame(from, 'wrong-batch-supplied')
      this.archive.store(step, { lane, height: at, header, payload: batch.payload })
      descent.missing = { height: at - 1, hash: header.parent }
    }
  }

  /** A batch that came from its owner after its height was decided. Keeping it may save a fetch. */
  onLateBatch(step: GsbsStep<P>, batch: Stored<P>): void {
    const { lane, height, header } = batch
    if (height <= this.#floor(lane).height) return
    const isMissing = header.hash === itemAt(this.#lanes, lane).missing.hash
    if (isMissing || !this.archive.header(lane, height)) this.archive.store(step, batch)
  }

  /** Requests to the peer, or its answers, may have been lost. */
  relink(peer: PeerId): void {
    for (const { requests } of this.#lanes) requests.delete(peer)
  }

  #floor(lane: LaneId): Tip {
    return itemAt(this.#delivered.cut, lane)
  }

  /** Walks down over what is stored, and tells whether that reaches the delivered cut. */
  #descend(lane: LaneId): boolean {
    const descent = itemAt(this.#lanes, lane)
    while (descent.missing.height > this.#floor(lane).height) {
      const header = this.archive.header(lane, descent.missing.height)
      if (header?.hash !== descent.missing.hash) return false
      descent.missing = { height: descent.missing.height - 1, hash: header.parent }
    }
    return true
  }
}
