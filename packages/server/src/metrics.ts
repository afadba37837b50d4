import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client'

const SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5]

export class Metrics {
  readonly registry = new Registry()
  readonly requests = this.#histogram('http_request_seconds', 'Requests by route and status', [
    'route',
    'status',
  ])
  readonly commits = this.#histogram('journal_commit_seconds', 'Synced writes of the journal', [])
  readonly commands = this.#tally('commands_total', 'Decided commands, applied or skipped', 'outcome', {
    applied: 0,
    skipped: 0,
  })
  readonly signatures = this.#tally('signatures_total', 'Signatures made and checked on statements', 'work', {
    made: 0,
    checked: 0,
  })
  readonly linkBytes = this.#tally(
    'link_bytes_total',
    'Bytes sent to and received from replicas',
    'direction',
    { sent: 0, received: 0 },
  )
  readonly logLines = this.#tally('log_lines_total', 'Log lines that nobody read in time', 'outcome', {
    dropped: 0,
  })
  readonly faults = this.#counter('faults_total', 'Kinds of fault seen from each replica', [
    'replica',
    'fault',
  ])
  readonly heights = this.#gauge('lane_height', 'Batches applied from each lane', ['replica'])
  readonly laneBytes = this.#byReplica('lane_bytes_total', 'What each lane has added to the history')
  readonly laneSeconds = this.#byReplica(
    'lane_seconds_total',
    'Time spent on checking and applying each lane',
  )
  readonly lanePauses = this.#byReplica('lane_paused_seconds_total', 'Time for which each lane was held back')
  readonly laneRate = this.#gauge('lane_bytes_per_second_limit', 'What a lane may add to the history', [])
  readonly answerBytes = this.#gauge('answer_bytes', 'Memory in answers that are being made or sent', [])
  readonly damage = this.#counter('storage_damage_total', 'Damage that the replica has found on its disk', [])
  readonly links = this.#gauge('link_up', 'Whether the link to a replica is up', ['replica'])
  readonly waiting = this.#gauge('waiting_requests', 'Requests that wait for the next batch', [])
  readonly accused = this.#gauge('accused_replicas', 'Replicas against which there is a proof', [])
  readonly halted = this.#gauge('halted', 'Whether the replica has stopped signing for good', [])
  readonly convictedMembers = this.#gauge('convicted_members', 'Accused replicas that are still members', [])
  readonly epoch = this.#gauge('epoch', 'How often the members have changed', [])
  readonly isMember = this.#gauge('member', 'Whether this replica is a member', [])
  readonly readySpares = this.#gauge('ready_spares', 'Spares that have caught up', [])
  readonly openChanges = this.#gauge('open_changes', 'Changes of members that some have approved', [])
  readonly keyEpochsLeft = this.#gauge(
    'key_epochs_left',
    'Epochs that this replica’s key still lasts for',
    [],
  )
  readonly diskBytes = this.#gauge('disk_bytes', 'What each part of the folder takes', ['part'])
  readonly floor = this.#gauge('pruned_batches', 'Batches under the retained floor', [])
  readonly snapshotBatches = this.#gauge('snapshot_batches', 'Batches under the last certified snapshot', [])
  readonly sinceSnapshot = this.#gauge('history_since_snapshot_bytes', 'History above that snapshot', [])
  readonly snapshotProblem = this.#gauge(
    'snapshot_problem',
    'Whether snapshots do not match, or one is damaged',
    [],
  )

  constructor() {
    collectDefaultMetrics({ register: this.registry, eventLoopMonitoringPrecision: 100 })
  }

  #histogram(name: string, help: string, labelNames: string[]): Histogram {
    return new Histogram({
      name: `hasse_${name}`,
      help,
      labelNames,
      buckets: SECONDS,
      registers: [this.registry],
    })
  }

  #counter(name: string, help: string, labelNames: string[]): Counter {
    return new Counter({ name: `hasse_${name}`, help, labelNames, registers: [this.registry] })
  }

  /** Plain numbers that a scrape reads, for what is counted at every message. */
  #tally<T extends Record<string, number>>(name: string, help: string, label: string, counts: T): T {
    new Counter({
      name: `hasse_${name}`,
      help,
      labelNames: [label],
      registers: [this.registry],
      collect() {
        this.reset()
        for (const [value, count] of Object.entries(counts)) this.inc({ [label]: value }, count)
      },
    })
    return counts
  }

  #byReplica(name: string, help: string): Record<string, number> {
    return this.#tally(name, help, 'replica', Object.create(null) as Record<string, number>)
  }

  #gauge(name: string, help: string, labelNames: string[]): Gauge {
    return new Gauge({ name: `hasse_${name}`, help, labelNames, registers: [this.registry] })
  }
}
