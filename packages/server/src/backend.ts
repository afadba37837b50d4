// What the API says of a replica, beside its objects: status, evidence and metrics.
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { type Evidence, evidenceOf } from '#evidence'
import { heightsOf } from '#evidence/gsbs/index'
import { releaseVersion } from '#files'
import { type Disk, type Host, openChanges, Problem, type Replica, typeDigests } from '#store'
import type { Folder } from './folder.js'
import type { Status } from './http/schemas.js'
import type { LogSink } from './log-sink.js'
import type { Metrics } from './metrics.js'
import type { Network } from './network.js'

export const HALTS: Readonly<Record<HaltReason, string>> = {
  'rolled-back':
    'this key has signed something that the journal does not know, so the journal is an old copy and the replica ' +
    'refuses to sign. It counts as faulty until the other members replace it, with `hasse cluster approve`',
  forked: 'decisions have forked, so more replicas lied than the cluster tolerates; see /v1/evidence',
}

function bytesOn(disk: Disk, names: RegExp): number {
  return disk.list().reduce((sum, name) => sum + (names.test(name) ? disk.size(name) : 0), 0)
}

export class Backend {
  halted: HaltReason | undefined
  /** Settles once no repair is under way. */
  repaired: () => Promise<void> = () => Promise.resolve()

  constructor(
    readonly folder: Folder,
    /** A repair puts a new one in its place. */
    public replica: Replica,
    private readonly disks: Pick<Host, 'journal' | 'objects'>,
    private readonly network: Network,
    private readonly counts: Metrics,
    private readonly sink: LogSink,
  ) {}

  /** Why it is out of order, if it is. */
  fault(): Problem | undefined {
    if (this.halted) return new Problem(503, HALTS[this.halted])
    return this.replica.isStopped
      ? new Problem(503, 'the replica is repairing its storage, or stopping')
      : undefined
  }

  /** Why it takes no requests, if so. */
  refusal(): Problem | undefined {
    return this.fault() ?? this.replica.membership.refusal()
  }

  /** Whether its links reach enough replicas to decide anything. */
  hasQuorum(): boolean {
    const { chain, configuration } = this.replica.membership
    return (
      chain.roster.members.filter(({ name }) => this.network.isLinked(name)).length >= configuration.quorum
    )
  }

  /** The likeliest reason that a request is late. */
  delay(): string {
    const { state, meter, membership } = this.replica
    if (!state.settled) return 'the replica is still replaying its history'
    const isHeld = this.hasQuorum() && meter.isPaused(membership.lane ?? 0)
    return isHeld
      ? 'this replica’s lane is paused for what it has cost, in time or in laneBytesPerSecond'
      : 'no quorum of replicas answered'
  }

  status(): Status {
    const { member, types, key } = this.folder
    const { state, lane, meter, proofs, storage, membership, hosting } = this.replica
    const { chain, configuration } = membership
    const nameOf = (owner: number): string => chain.ownerOf(owner).name
    const byName = <T>(of: (owner: number) => T): Record<string, T> =>
      Object.fromEntries(configuration.members.map((owner) => [nameOf(owner), of(owner)]))
    const open =
      state.settled && !this.replica.isStopped ? openChanges(state.settled.rows, chain.current) : []
    return {
      name: member.name,
      version: releaseVersion(),
      cluster: chain.cluster,
      epoch: membership.epoch,
      role: membership.role,
      members: configuration.members.map(nameOf),
      n: configuration.members.length,
      f: configuration.f,
      pid: process.pid,
      halted: this.halted ?? null,
      cut: [...state.heights],
      links: byName((owner) => this.network.isLinked(nameOf(owner))),
      waiting: lane.waiting,
      accused: [...new Set(proofs.map(({ accused }) => accused))],
      types: typeDigests(types),
      laneBytesPerSecond: storage.context.limits.laneBytesPerSecond,
      lanes: byName((owner) => meter.costOf(owner)),
      spares: membership.spares.map((spare) => ({
        name: spare.name,
        problem: hosting.unready(spare) ?? null,
      })),
      changes: open.map(({ change, approvers }) => ({
        add: change.add.map(({ name }) => name),
        remove: [...change.remove, ...change.retire],
        spares: change.spares.map(({ name }) => name),
        ...(change.ends !== undefined && { ends: change.ends }),
        approved: approvers.map(nameOf),
        awaited: configuration.members.filter((owner) => !approvers.includes(owner)).map(nameOf),
        needed: Math.max(0, configuration.quorum - approvers.length),
      })),
      keyEpochsLeft: key.epochsLeft,
      storage: this.#storageStatus(),
    }
  }

  evidence(): Evidence {
    const { certificates } = this.replica.membership.chain
    return { ...evidenceOf(this.replica.proofs), ...(certificates.length > 0 && { epochs: certificates }) }
  }

  metrics(): Promise<string> {
    const { counts, replica } = this
    const status = this.status()
    const { cut, links, lanes, accused, storage } = status
    counts.links.reset()
    for (const [lane, { name }] of replica.membership.chain.current.owners.entries())
      counts.heights.set({ replica: name }, cut[lane] ?? 0)
    for (const [name, isUp] of Object.entries(links)) counts.links.set({ replica: name }, Number(isUp))
    for (const [name, { bytes, milliseconds, pausedMilliseconds }] of Object.entries(lanes)) {
      counts.laneBytes[name] = bytes
      counts.laneSeconds[name] = milliseconds / 1000
      counts.lanePauses[name] = pausedMilliseconds / 1000
    }
    for (const [part, bytes] of Object.entries(storage.bytes)) counts.diskBytes.set({ part }, bytes)
    Object.assign(counts.commands, replica.applier.commands)
    counts.logLines.dropped = this.sink.dropped
    const sum = (heights: readonly number[] = []): number =>
      heights.reduce((total, height) => total + height, 0)
    for (const [gauge, value] of [
      [counts.laneRate, status.laneBytesPerSecond],
      [counts.answerBytes, replica.budget.bytes],
      [counts.waiting, status.waiting],
      [counts.accused, accused.length],
      [counts.convictedMembers, accused.filter((name) => status.members.includes(name)).length],
      [counts.halted, Number(status.halted !== null)],
      [counts.epoch, status.epoch],
      [counts.isMember, Number(status.role === 'member')],
      [counts.readySpares, status.spares.filter(({ problem }) => problem === null).length],
      [counts.openChanges, status.changes.length],
      [counts.keyEpochsLeft, status.keyEpochsLeft],
      [counts.floor, sum(storage.floor)],
      [counts.snapshotBatches, sum(storage.snapshot?.cut)],
      [counts.sinceSnapshot, storage.bytesSinceSnapshot],
      [counts.snapshotProblem, Number(storage.problem !== null)],
    ] as const)
      gauge.set(value)
    return counts.registry.metrics()
  }

  #storageStatus(): Status['storage'] {
    const { journal, objects } = this.disks
    const { state, keeper, storage } = this.replica
    const header = keeper.shelf.base?.snapshot.header
    const { keptHistoryBytes } = storage.context.limits
    return {
      bytes: {
        signed: bytesOn(journal, /^signed-/),
        history: bytesOn(journal, /^(history|index)-/),
        snapshots: bytesOn(journal, /^snapshot-/),
        objects: bytesOn(objects, /^/),
      },
      keptHistoryBytes: keptHistoryBytes === Infinity ? 'all' : keptHistoryBytes,
      floor: state.heights.map((_, lane) => storage.journal.floor[lane] ?? 0),
      snapshot: header
        ? { epoch: header.epoch, cut: heightsOf(header.cut), rows: header.rows, bytes: header.bytes }
        : null,
      bytesSinceSnapshot: Math.max(0, state.weight - (header?.weight ?? 0)),
      problem: keeper.problem ?? null,
    }
  }
}
