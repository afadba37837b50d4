// The operators of a case's replicas. They ask for its changes of members, and for backups.
import { itemAt } from '#core'
import { Problem, type Replica } from '#store'
import { CallingProcess } from './callers.js'
import { type ChangeSpec, replicaName } from './case.js'
import type { Cluster } from './cluster.js'
import { storeSearchLimits } from './limits.js'
import type { Machine } from './machine.js'

const POLL_MS = 25
/** How long an operator waits for a newcomer that never comes. */
const GIVE_UP_MS = 500

export class Operator {
  readonly #process: CallingProcess

  constructor(private readonly cluster: Cluster) {
    this.#process = new CallingProcess(cluster, 'the operators', 0)
  }

  /** Resolves once every change that can be made has been, or has become void. */
  async run(): Promise<void> {
    let last = Promise.resolve()
    const all = (this.cluster.spec.changes ?? []).map((change) => {
      const before = change.follows ? last : Promise.resolve()
      return (last = before.then(() => this.#make(change)))
    })
    await Promise.all(all)
  }

  async #make(change: ChangeSpec): Promise<void> {
    const { cluster } = this
    const { findings, machines, timeline } = cluster
    const { at, add, remove, approvers = Infinity } = change
    await this.#process.sleep(at)
    findings.note(
      `the operators begin to add [${add.map(replicaName).join()}] and remove [${remove.map(replicaName).join()}]`,
    )
    const isHopeless = approvers < Infinity || add.some((replica) => cluster.isAbsent(replica))
    const deadline = isHopeless
      ? timeline.time + GIVE_UP_MS
      : Math.max(timeline.time, cluster.calm) + storeSearchLimits.patienceMs
    const wish = {
      add: add.map((replica) => itemAt(cluster.everyone, replica)),
      remove: remove.map(replicaName),
      spares: [],
    }
    const isOpen = (): boolean =>
      remove.every((replica) => cluster.chain.isMember(replicaName(replica))) &&
      add.every((replica) => cluster.chain.laneOf(replicaName(replica)) === undefined)
    const [asked, over] = [new WeakSet<Replica>(), new AbortController()]
    // An operator whose replica has restarted asks again. A liar's approves too, or with f of them nothing would change.
    const ask = ({ listener }: Machine): void => {
      if (!listener?.replica.membership.isMember || asked.has(listener.replica)) return
      const { replica, process } = listener
      asked.add(replica)
      const approve = async (): Promise<void> => {
        const { change: parsed, madeIn } = replica.approvals.changeOf(wish)
        if (madeIn === undefined) await replica.approvals.approve(parsed, over.signal, () => undefined)
      }
      process.after(
        0,
        () =>
          void approve().catch((error: unknown) => {
            if (error instanceof Problem) asked.delete(replica)
            else if (!over.signal.aborted && !replica.isStopped) process.onError(error)
          }),
      )
    }
    while (isOpen() && timeline.time < deadline) {
      machines.slice(0, approvers).forEach(ask)
      await this.#process.sleep(POLL_MS)
    }
    over.abort()
    if (isOpen() && !isHopeless) throw new Error('a change that every operator approved was never made')
    if (isOpen()) findings.reach('a change that was never completed')
  }
}
