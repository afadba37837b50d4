// Runs the replica's peer, one epoch's after another's, on the journal and the links.
import type { Placed } from '#agreement/accountable/gsbs/index'
import { type Actor, itemAt, type LaneId, type Packet, type PeerId, type Port, type Report } from '#core'
import type { Membership } from './epochs/membership.js'
import type { Host } from './host.js'
import type { Instruction, Notice, Term } from './machine.js'
import { type Context, step } from './pacer.js'
import { Problem } from './problem.js'
import type { Journal } from './storage/journal.js'
import { CUT_TOO_OLD } from './wire.js'

/** Makes a peer of the term's `storeCluster`. `self` is past the lanes for a replica that has never been a member. */
export type PeerMaker = (term: Term, self: PeerId, port: Port) => Actor

export interface ParticipantParts {
  readonly host: Host
  readonly journal: Journal
  readonly membership: Membership
  readonly peer: PeerMaker
  /** It comes within a step of the peer, so whatever instructs the peer in return does so later. */
  readonly onNotice: (notice: Notice) => void
  readonly onReport: (report: Report) => void
  readonly isSnapshotDamaged: () => boolean
}

/** A batch that is gone, because a snapshot stands for it. */
export class PrunedError extends Problem {
  constructor() {
    super(CUT_TOO_OLD, 'the replica no longer keeps the objects as of that cut')
  }
}

export class Participant {
  #peer: Actor | undefined
  /** Stands for the peer while it may act. One whose epoch has ended only loads batches. */
  #term: object | undefined
  #loaded: Placed<Uint8Array> | undefined
  /** Who waits for a lost batch. */
  readonly #restoring = new Set<() => void>()
  #isRefetchDue = false

  constructor(
    private readonly parts: ParticipantParts,
    private readonly context: Context,
  ) {}

  /** In the membership's present epoch. */
  start(): void {
    const { journal, membership, peer } = this.parts
    const { chain } = membership
    const term = {
      chain,
      base: journal.own('snapshot')?.header.cut,
      patience: this.context.limits.proposalMs,
    }
    this.#term = term
    this.#guard(() => {
      this.#peer = peer(term, membership.lane ?? chain.current.owners.length, this.#port(term))
      this.#peer.start()
    })
  }

  retire(): void {
    this.#term = undefined
  }

  /** Statements pass only between the members of an epoch. */
  receive(from: string, packet: Packet): void {
    const lane = this.parts.membership.fellow(from)
    if (lane !== undefined && this.#term) this.#guard(() => this.#peer?.receive(lane, packet))
  }

  relink(name: string): void {
    const lane = this.parts.membership.fellow(name)
    if (lane !== undefined && this.#term) this.#guard(() => this.#peer?.relink(lane))
  }

  instruct(instruction: Instruction): void {
    if (this.#term || instruction.type === 'load') this.#guard(() => this.#peer?.instruct?.(instruction))
  }

  /** Gives a batch under the delivered cut, however long that takes. Throws a `PrunedError` if it never will. */
  readonly load = async (lane: LaneId, height: number, signal?: AbortSignal): Promise<Placed<Uint8Array>> => {
    const { journal } = this.parts
    const { pacer, limits, warn } = this.context
    const attempt = (): Placed<Uint8Array> | undefined => {
      if (height <= (journal.floor[lane] ?? 0)) throw new PrunedError()
      this.instruct({ type: 'load', lane, height })
      const batch = this.#loaded
      this.#loaded = undefined
      const base = journal.own('snapshot')?.header.cut ?? []
      if (batch || height > (base[lane]?.height ?? 0) || this.parts.isSnapshotDamaged()) return batch
      // Its peers may all have pruned it.
      this.instruct({ type: 'rebase', base })
      throw new PrunedError()
    }
    for (let tries = 0; ; tries++) {
      const batch = await pacer.run('load', step(attempt), { signal })
      if (batch) return batch
      if (tries === 0)
        warn(`batch ${height} of lane ${lane} cannot be read, so it is fetched from the other replicas`)
      let wake = (): void => undefined
      const restored = new Promise<void>((resolve) => this.#restoring.add((wake = resolve)))
      await Promise.race([restored, pacer.sleep(limits.retryMs)]).finally(() => this.#restoring.delete(wake))
    }
  }

  #port(term: Term): Port {
    const { host, journal } = this.parts
    const { owners } = term.chain.current
    const isCurrent = (): boolean => this.#term === term
    return {
      now: host.now,
      after: (milliseconds, action) => host.after(milliseconds, () => isCurrent() && this.#guard(action)),
      load: (key) => journal.load(key),
      save: (writes) => isCurrent() && journal.save(writes),
      send: (to, packet) =>
        isCurrent() && journal.whenDurable(() => host.send(itemAt(owners, to).name, packet)),
      report: (report) => {
        if (report.type === 'notice') this.#onNotice(report.notice as Notice)
        else this.parts.onReport(report)
      },
      // Accomplices on other hosts have no side channel.
      tell: () => undefined,
      crash: () => journal.whenDurable(host.crash),
    }
  }

  #onNotice(notice: Notice): void {
    if (notice.type === 'loaded') this.#loaded = notice.batch
    else if (notice.type === 'restored') for (const wake of this.#restoring) wake()
    else if (notice.type === 'busy') this.context.clock.after(0, () => this.instruct({ type: 'go-on' }))
    else this.parts.onNotice(notice)
    if (notice.type !== 'fetching' || this.#isRefetchDue) return
    this.#isRefetchDue = true
    this.context.clock.after(this.context.limits.retryMs, () => {
      this.#isRefetchDue = false
      this.instruct({ type: 'refetch' })
    })
  }

  /** After an exception the peer's memory may differ from what it saved, so it gets no further input. */
  #guard(action: () => void): void {
    const { pacer, fail } = this.context
    try {
      if (!pacer.signal.aborted) action()
    } catch (error) {
      fail(error)
    }
  }
}
