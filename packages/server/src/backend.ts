// What the API says of a replica, beside its objects: status, evidence and metrics.
import type { HaltReason } from '#agreement/accountable/gsbs/index'
import { itemAt } from '#core'
import { type Evidence, evidenceOf } from '#evidence'
import { Problem, type Replica, typeDigests } from '#store'
import type { Folder } from './folder.js'
import type { Status } from './http/schemas.js'
import type { LogSink } from './log-sink.js'
import type { Metrics } from './metrics.js'
import type { Network } from './network.js'

export const HALTS: Readonly<Record<HaltReason, string>> = {
  'rolled-back':
    'this key has signed something that the journal does not know, so the journal is an old copy and the replica ' +
    'refuses to sign. It counts as faulty until you export the data from another replica and seed a new cluster',
  forked: 'decisions have forked, so more replicas lied than the cluster tolerates; see /v1/evidence',
}

export class Backend {
  halted: HaltReason | undefined

  constructor(
    readonly folder: Folder,
    /** A repair puts a new one in its place. */
    public replica: Replica,
    private readonly network: Network,
    private readonly counts: Metrics,
    private readonly sink: LogSink,
  ) {}

  /** Why it takes no requests, if so. */
  refusal(): Problem | undefined {
    if (this.halted) return new Problem(503, HALTS[this.halted])
    return this.replica.isStopped
      ? new Problem(503, 'the replica is repairing its storage, or stopping')
      : undefined
  }

  /** Whether its links reach enough replicas to decide anything. */
  hasQuorum(): boolean {
    const { configuration } = this.folder
    return configuration.isQuorum(configuration.members.filter((peer) => this.network.isLinked(peer)))
  }

  /** The likeliest reason that a request is late. */
  delay(): string {
    const { configuration, self } = this.folder
    const { state, meter } = this.replica
    if (!state.settled) return 'the replica is still replaying its history'
    const isHeld = this.hasQuorum() && meter.isPaused(configuration.laneOf(self))
    return isHeld
      ? 'this replica’s lane is paused for what it has cost, in time or in laneBytesPerSecond'
      : 'no quorum of replicas answered'
  }

  status(): Status {
    const { roster, configuration, self, types } = this.folder
    const { state, lane, meter, proofs, storage } = this.replica
    const { costs } = meter
    const byName = <T>(of: (peer: number) => T): Record<string, T> =>
      Object.fromEntries(roster.members.map(({ name }, peer) => [name, of(peer)]))
    return {
      name: itemAt(roster.members, self).name,
      cluster: roster.cluster,
      n: configuration.members.length,
      f: configuration.f,
      pid: process.pid,
      halted: this.halted ?? null,
      cut: [...state.heights],
      links: byName((peer) => this.network.isLinked(peer)),
      waiting: lane.waiting,
      accused: [...new Set(proofs.map(({ accused }) => accused))],
      types: typeDigests(types),
      laneBytesPerSecond: storage.context.limits.laneBytesPerSecond,
      lanes: byName((peer) => itemAt(costs, configuration.laneOf(peer))),
    }
  }

  evidence(): Evidence {
    return evidenceOf(this.replica.proofs)
  }

  metrics(): Promise<string> {
    const { counts, folder, replica } = this
    const { cut, links, lanes, waiting, accused, halted, laneBytesPerSecond } = this.status()
    for (const [peer, { name }] of folder.roster.members.entries()) {
      counts.heights.set({ replica: name }, itemAt(cut, folder.configuration.laneOf(peer)))
      counts.links.set({ replica: name }, Number(links[name]))
    }
    for (const [name, { bytes, milliseconds, pausedMilliseconds }] of Object.entries(lanes)) {
      counts.laneBytes[name] = bytes
      counts.laneSeconds[name] = milliseconds / 1000
      counts.lanePauses[name] = pausedMilliseconds / 1000
    }
    Object.assign(counts.commands, replica.applier.commands)
    counts.logLines.dropped = this.sink.dropped
    counts.laneRate.set(laneBytesPerSecond)
    counts.answerBytes.set(replica.budget.bytes)
    counts.waiting.set(waiting)
    counts.accused.set(accused.length)
    counts.halted.set(Number(halted !== null))
    return counts.registry.metrics()
  }
}
