// The checks of a cluster whose faults have stopped. They too are calls, from a process of their own.
import type { Client } from '#client'
import { equalData, isRecord, itemAt, quoted } from '#core'
import type { Json } from '#lattice'
import { type ObjectName, TURN_PREFIX } from '#objects'
import { several } from '../chances.js'
import type { Expectation } from './abuses.js'
import { CallingProcess, discard } from './callers.js'
import { replicaName } from './case.js'
import type { Cluster } from './cluster.js'
import { storeSearchLimits } from './limits.js'
import { objectOf, ownerAt, SHARED_OWNER } from './operations.js'
import type { Workload } from './workload.js'

const { patienceMs } = storeSearchLimits
const PROBE: ObjectName = { type: 'set', name: 'probe' }
/** Longer than any write that a replica puts off. */
const QUIET_MS = 3000

/** Of history that may lie above a replica's snapshot once the cluster is at rest. */
const SNAPSHOT_INTERVALS = 2

export class Inspector {
  readonly #caller: CallingProcess
  readonly #verifying: Client
  readonly #plain: Client
  #probes = 0

  constructor(
    private readonly cluster: Cluster,
    private readonly workload: Workload,
  ) {
    this.#caller = new CallingProcess(cluster, 'the inspector', cluster.spec.delay)
    this.#verifying = this.#caller.connect({ timeout: patienceMs })
    this.#plain = this.#caller.connect({ timeout: patienceMs, prefers: this.#caller.random.int(0, 100) })
  }

  awaitCalm(): Promise<void> {
    return this.#caller.sleep(this.cluster.calm)
  }

  /** Every correct replica takes an update by itself, and every object can be read. The reads join the history. */
  async checkService(expectations: readonly Expectation[]): Promise<void> {
    const { correct, spec, findings } = this.cluster
    await this.#caller.sleep(0)
    await Promise.all(
      correct.map(({ self }) =>
        this.#askUntilAnswered(self, { updates: [{ ...PROBE, op: 'add', value: this.#probes++ }] }),
      ),
    )
    const calls = new Map(
      spec.sessions.flat().map(({ type, object }) => [`${type}-${object}`, { type, object }]),
    )
    const reads = [this.#plain, this.#verifying].flatMap((client, i) =>
      [...calls.values()].map((call) =>
        this.workload.read(client, {
          ...call,
          action: 'read',
          client: spec.clients.length + this.cluster.machines.length + i,
        }),
      ),
    )
    const owned = [...calls.values()].filter(({ type }) => type === 'log' || type === 'ledger').map(objectOf)
    const turns = owned.flatMap((object) =>
      several(SHARED_OWNER + 1, async (owner) => {
        const turn = await this.#read(object, TURN_PREFIX + ownerAt(owner).account)
        if (isRecord(turn) && turn.state === 'blocked' && !this.workload.mayBeBlocked(owner))
          findings.violate(
            'validity',
            `the client signed rivals, and has blocked owner ${owner} on ${object.name}`,
          )
      }),
    )
    const released = expectations.map((expectation) =>
      this.#eventually(`what was sent to ${expectation.object.name} never applied`, async () =>
        expectation.holds(await this.#read(expectation.object, expectation.key)),
      ),
    )
    await Promise.all([...reads, ...turns, ...released])
  }

  /** Once a correct member holds a proof, its subject leaves, if there is a spare to take its place. */
  async checkHealing(): Promise<void> {
    const { cluster } = this
    await this.#eventually('a convicted member was never replaced, though there is a spare', () =>
      Promise.resolve(
        cluster.correct.every(({ listener }) => {
          const { proofs = [], membership } = listener?.replica ?? {}
          const hasSpare = membership?.spares.some(({ name }) => !cluster.isAbsent(cluster.indexOf(name)))
          return !hasSpare || !proofs.some(({ accused }) => membership?.chain.isMember(accused))
        }),
      ),
    )
  }

  /** Whatever the liars did, snapshots keep up with the history, and a caller can get a fresh one. */
  async checkSnapshots(): Promise<void> {
    const { cluster } = this
    await this.#eventually('snapshots fell behind the history', () =>
      Promise.resolve(
        cluster.correct.every(({ listener }) => {
          if (!listener) return false
          const { state, keeper } = listener.replica
          const header = keeper.shelf.base?.snapshot.header
          return (
            state.weight - (header?.weight ?? 0) <= SNAPSHOT_INTERVALS * keeper.shelf.intervalAfter(header)
          )
        }),
      ),
    )
    if (!cluster.spec.abuses.some(({ use }) => use === 'namings' || use === 'backups')) return
    const { cut } = await this.#verifying.backup({ keep: discard })
    cluster.readings.checkSnapshot('a backup', cut)
    cluster.findings.reach('a backup')
  }

  async checkWatches(): Promise<void> {
    for (const watch of this.workload.watches) {
      await this.#eventually(`a watch of ${watch.object.name} never gave its last value`, async () =>
        equalData(await this.#read(watch.object, watch.key), watch.last?.value),
      )
    }
  }

  /** The first reads may come upon damage, and repairing it takes writes. So only reads that always write are wrong. */
  async checkReadsWriteNothing(): Promise<void> {
    const { correct, findings } = this.cluster
    const changes = (): number => correct.reduce((sum, { drive }) => sum + drive.changes, 0)
    for (let tries = 0; tries < 5; tries++) {
      await this.#caller.sleep(QUIET_MS)
      const before = changes()
      const requests = [{}, { reads: [PROBE] }, { reads: [PROBE], nonce: '0'.repeat(32) }]
      await Promise.all(
        correct.flatMap(({ self }) => requests.map((request) => this.#askUntilAnswered(self, request))),
      )
      await this.#caller.sleep(QUIET_MS)
      if (changes() !== before) continue
      this.#checkNothingIsHeld()
      return
    }
    findings.violate('read-only', 'reads and stamps of a cluster at rest write to its disks')
  }

  /** Has every correct replica read every object at one cut. `Readings` compares the answers. */
  async compareReplicas(): Promise<void> {
    const { correct, objects } = this.cluster
    for (const object of [PROBE, ...objects.values()]) {
      await this.#eventually('the replicas never came to rest at one cut', async () => {
        const request = { reads: [object], consistency: 'local' }
        const cuts = await Promise.all(correct.map(({ self }) => this.#askUntilAnswered(self, request)))
        // As of a cut, a replica applies the commands again, in another order.
        await this.#caller.post(this.#caller.random.pick(correct).self, { reads: [object], at: cuts[0] })
        return cuts.every((cut) => equalData(cut, itemAt(cuts, 0)))
      })
    }
  }

  #checkNothingIsHeld(): void {
    for (const { name, listener } of this.cluster.correct) {
      const held = listener?.replica.budget.bytes ?? 0
      if (held !== 0)
        this.cluster.findings.violate(
          'bounded-work',
          `${name} holds ${held} bytes for answers that nobody awaits`,
        )
    }
  }

  async #read(object: ObjectName, key: string | undefined): Promise<Json> {
    return (await this.#plain.read(object, { key })).value
  }

  /** Gives the answer's cut. */
  async #askUntilAnswered(replica: number, request: object): Promise<unknown> {
    let cut: unknown
    await this.#eventually(`${replicaName(replica)} gave no answer to ${quoted(request, 100)}`, async () => {
      const answer = await this.#caller.post(replica, request)
      cut = answer?.cut
      return answer !== undefined && [...answer.updates, ...answer.reads].every(({ error }) => !error)
    })
    return cut
  }

  async #eventually(failure: string, holds: () => Promise<boolean>): Promise<void> {
    const { timeline } = this.cluster
    const began = timeline.time
    while (!(await holds())) {
      if (timeline.time - began > patienceMs) throw new Error(failure)
      await this.#caller.sleep(20 + (timeline.time - began) / 2)
    }
  }
}
