// All that the engine saves. History stays here and not in memory.
import { encode, itemAt, type LaneId, type Proof } from '#core'
import { sha256, toHex } from '#crypto'
import type { GsbsStep, HaltReason } from './events.js'
import { type CertifiedCut, type CertifiedTip, type Cut, rankOf, type Tip } from '#evidence/gsbs/index'
import { gsbsLimits } from './limits.js'
import type { Batch, Of } from './messages.js'

/** Saved apart from the payload, so that walking a chain reads little. */
export interface Header {
  readonly hash: string
  readonly parent: string
  readonly clock: number
  readonly bytes: number
}

/** A batch as the archive takes it. */
export interface Stored<P> {
  readonly lane: LaneId
  readonly height: number
  readonly header: Header
  readonly payload: P
}

export function headerOf(lane: LaneId, height: number, { parent, clock, payload }: Batch<unknown>): Header {
  const encoded = encode(['hasse/batch/1', lane, height, parent, clock, payload])
  return { hash: toHex(sha256(encoded)), parent, clock, bytes: encoded.length }
}

/** The next batch of a lane, on a decision that holds its parent. */
export function batchOn<P>(basis: Cut, lane: LaneId, payload: P): Stored<P> {
  const parent = itemAt(basis, lane)
  const height = parent.height + 1
  const header = headerOf(lane, height, { parent: parent.hash, clock: rankOf(basis), payload })
  return { lane, height, header, payload }
}

interface Records {
  started: true
  halted: HaltReason
  /** This peer's latest batch. Nobody else may have it yet, so it is kept whole. The first release left the payload out. */
  sealed: { readonly height: number; readonly basis: CertifiedCut; readonly payload?: unknown }
  [vouched: `vouched/${number}`]: Tip
  /** This peer's latest accept, and the certificates of its undecided tips. */
  accepted: { readonly cut: Cut; readonly tips: readonly CertifiedTip[] }
  /** How many decisions this peer has made. */
  decisions: number
  [decision: `decision/${string}`]: CertifiedCut
  /** The latest decision whose batches are all stored. */
  delivered: CertifiedCut
  [proof: `proof/${string}`]: Proof
}

/** Whether a record says what this peer has signed. The others are history, which peers hold too. */
export function isSigningState(key: string): boolean {
  return /(^|\/)(started|halted)$/.test(key) || isEpochState(key)
}

/** What a peer has signed in one epoch, which means nothing in the next. */
export function isEpochState(key: string): boolean {
  return /(^|\/)(sealed|accepted|vouched\/\d+|closing|consensus\/\w+)$/.test(key)
}

/** The lane and height of the batch that a record is part of, if it is. */
export function batchOfRecord(key: string): readonly [lane: LaneId, height: number] | undefined {
  const [, lane, height] = /(?:^|\/)(?:header|payload)\/(\d+)\/(\d+)$/.exec(key) ?? []
  return lane === undefined ? undefined : [Number(lane), Number(height)]
}

/** Whether a record is a decision that is kept only to prove a fork. */
export function isPastDecision(key: string): boolean {
  return /(^|\/)decision\/\d+(@\d+)?$/.test(key)
}

/** Padded, so that a sorted store only ever appends to each sequence. */
export function sortable(count: number): string {
  return String(count).padStart(16, '0')
}

function place(lane: LaneId, height: number): string {
  return `${lane}/${sortable(height)}`
}

/** A read sees the saves of earlier steps, and may not see those of the present one. Any history may have been lost. */
export class Archive<P> {
  /** By lane, newest first: the batches last stored, which are about to be delivered and applied. */
  readonly #recent: Stored<P>[][] = []

  constructor(
    private readonly load: (key: string) => unknown,
    private readonly epoch = 0,
  ) {}

  get<K extends keyof Records>(key: K): Records[K] | undefined {
    return this.load(this.#keyOf(key)) as Records[K] | undefined
  }

  set<K extends keyof Records>(step: GsbsStep<P>, key: K, record: Records[K]): void {
    step.save(this.#keyOf(key), record)
  }

  /** Under the delivered cut this is the decided batch. Above it, it may be a rival. */
  header(lane: LaneId, height: number): Header | undefined {
    return (
      this.#recalled(lane, height)?.header ??
      (this.load(`header/${place(lane, height)}`) as Header | undefined)
    )
  }

  /** The batch at a place, if what is stored there has this hash. */
  batch(lane: LaneId, { height, hash }: Tip): Batch<P> | undefined {
    const recalled = this.#recalled(lane, height)
    const header = this.header(lane, height)
    if (header?.hash !== hash) return undefined
    const payload = recalled?.payload ?? (this.load(`payload/${place(lane, height)}`) as P | undefined)
    if (payload === undefined) return undefined
    const batch = { parent: header.parent, clock: header.clock, payload }
    // The two records could be of rivals, if a later one was lost.
    return recalled || headerOf(lane, height, batch).hash === hash ? batch : undefined
  }

  /**
   * The lowest place from a height up whose decided hash is known. Any stored batch names a decided parent, even a
   * rival. `top` is the lane's tip in a decision.
   */
  decidedAt(lane: LaneId, height: number, top: Tip): Tip {
    for (let at = height; at < Math.min(top.height, height + gsbsLimits.listLength); at++) {
      const child = this.header(lane, at + 1)
      if (child) return { height: at, hash: child.parent }
    }
    return top
  }

  /** A batch under a decision's tip, unless it has been lost. */
  decided(lane: LaneId, height: number, top: Tip): Batch<P> | undefined {
    const tip = this.decidedAt(lane, height, top)
    return tip.height === height ? this.batch(lane, tip) : undefined
  }

  store(step: GsbsStep<P>, batch: Stored<P>): void {
    const { lane, height, header, payload } = batch
    this.#recent[lane] = [batch, ...(this.#recent[lane] ?? [])].slice(0, gsbsLimits.recentBatches)
    step.save(`header/${place(lane, height)}`, header).save(`payload/${place(lane, height)}`, payload)
  }

  /** A batch and as many of its ancestors as are stored and fit one message. */
  supply({ lane, height, hash, floor }: Omit<Of<'fetch'>, 'type'>): Of<'supply', P> {
    const batches: Batch<P>[] = []
    let room = gsbsLimits.batchBytes
    for (let at = height, wanted = hash; at > floor && batches.length < gsbsLimits.suppliedBatches; at--) {
      room -= this.header(lane, at)?.bytes ?? Infinity
      const batch = room >= 0 && this.batch(lane, { height: at, hash: wanted })
      if (!batch) break
      batches.push(batch)
      wanted = batch.parent
    }
    return { type: 'supply', lane, height, batches }
  }

  /** Decisions and proofs hold only in their own epoch, whereas the lanes go on. */
  #keyOf(key: keyof Records): string {
    return this.epoch > 0 && /^(decision|proof)/.test(key) ? `${key}@${this.epoch}` : key
  }

  #recalled(lane: LaneId, height: number): Stored<P> | undefined {
    return this.#recent[lane]?.find((batch) => batch.height === height)
  }
}
