// What hostile callers do. None of it may change the workload's objects, or cost a replica more than its bounds.
import { OutcomeUnknownError } from '#client'
import { isRecord, itemAt } from '#core'
import { sha256, toHex } from '#crypto'
import type { Json } from '#lattice'
import { ledgerName, type ObjectName, signOperation } from '#objects'
import { several } from '../chances.js'
import { useSpace } from './application.js'
import { CallingProcess } from './callers.js'
import { type Abuse, replicaName } from './case.js'
import { askForBackups, smuggleApprovals, smuggleNamings } from './cluster-abuses.js'
import type { Cluster } from './cluster.js'
import { storeSearchLimits } from './limits.js'
import { objectOf, type Owner, ownerAt, SHARED_OWNER } from './operations.js'
import { INVALID } from './readings.js'

/** What a read must give in the end, because every update behind it was acknowledged. */
export interface Expectation {
  readonly object: ObjectName
  readonly key: string
  holds(value: Json): boolean
}

/** Commands in one request. */
const CHUNK = 500
const FAR_FUTURE = 2 ** 40
const PADDING = 'x'.repeat(80)

class Abuser {
  readonly expectations: Expectation[] = []
  readonly #caller: CallingProcess

  constructor(
    private readonly cluster: Cluster,
    private readonly abuse: Abuse,
    private readonly index: number,
  ) {
    this.#caller = new CallingProcess(cluster, `hostile caller ${index}`, cluster.spec.delay)
  }

  async run(): Promise<void> {
    const { use, at, replica } = this.abuse
    await this.#caller.sleep(at)
    this.cluster.findings.note(`a hostile caller begins ${use} at ${replicaName(replica)}`)
    const acts = {
      junk: () => this.#junk(),
      rivals: () => this.#rivals(),
      gap: () => this.#gap(),
      chain: () => this.#chain(),
      stamps: () => this.#stamps(),
      'old-cuts': () => this.#oldCuts(),
      'big-reads': () => this.#bigReads(),
      watchers: () => this.#watchers(),
      'heavy-batches': () => this.#heavyBatches(),
      'many-batches': () => this.#manyBatches(),
      namings: () => smuggleNamings(this.cluster, this.#caller, this.abuse.size),
      approvals: () => smuggleApprovals(this.cluster, this.#caller, this.abuse.size),
      spaces: () => useSpace(this.cluster, this.#caller, this.abuse, this.index),
      backups: () => askForBackups(this.cluster, this.#caller, this.abuse),
    }
    await acts[use]()
  }

  get #owners(): readonly [Owner, Owner] {
    return [ownerAt(SHARED_OWNER + 1), ownerAt(SHARED_OWNER + 2)]
  }

  #object(type: string, name = `hostile-${type}-${this.index}`): ObjectName {
    this.cluster.objects.set(name, { type, name })
    return { type, name }
  }

  /** With the command that opens it. */
  #ledger({ account }: Owner, balance: number): readonly [ObjectName, object] {
    const balances = { [account]: balance }
    const ledger = this.#object('ledger', ledgerName(`hostile-${this.index}`, balances))
    this.cluster.readings.totals.set(ledger.name, balance)
    return [ledger, { ...ledger, op: 'open', balances }]
  }

  #signed({ key }: Owner, object: ObjectName, operation: Readonly<Record<string, Json>>): object {
    return { ...object, ...signOperation(key, this.cluster.roster.cluster, object, operation) }
  }

  /** Tells whether a correct replica acknowledged them all. A liar seals them even if they are invalid. */
  async #send(updates: readonly unknown[], replica = this.abuse.replica): Promise<boolean> {
    const machine = itemAt(this.cluster.machines, replica)
    let isTaken = machine.isTrusted
    if (!isTaken) machine.smuggle(updates)
    for (let first = 0; first < updates.length; first += CHUNK) {
      const answer = await this.#caller.post(replica, { updates: updates.slice(first, first + CHUNK) })
      if (!answer?.updates.every(({ error }) => !error)) isTaken = false
    }
    return isTaken
  }

  async #sendInvalid(commands: readonly unknown[]): Promise<void> {
    for (const command of several(Math.min(this.abuse.size, 8), () => this.#caller.random.pick(commands))) {
      for (const machine of this.cluster.machines) machine.smuggle([command])
      if (await this.#send([command]))
        this.cluster.findings.violate(
          'validity',
          `an invalid update was acknowledged: ${JSON.stringify(command)}`,
        )
    }
  }

  async #junk(): Promise<void> {
    const { random } = this.#caller
    const [set, log, ledger] = [
      objectOf({ type: 'set', object: 0 }),
      objectOf({ type: 'log', object: 0 }),
      objectOf({ type: 'ledger', object: 0 }),
    ]
    for (const { type, name } of [set, log]) this.#object(type, name)
    const [thief] = this.#owners
    const victim = { owner: ownerAt(0).account }
    const bodies = ['', '{"updates":', '[]', '{"at":[1]}', '{"reads":[null,{"type":"none","name":"x"}]}']
    await this.#caller.post(this.abuse.replica, random.pick(bodies))
    await this.#sendInvalid([
      null,
      { ...set, op: 'add', value: INVALID, extra: 1 },
      { ...set, op: 'add', value: INVALID, at: [0] },
      { ...log, op: 'endorse', digest: thief.account },
      { ...this.#signed(thief, log, { op: 'append', seq: 1, value: INVALID }), ...victim },
      {
        ...this.#signed(ownerAt(0), { ...log, name: 'other' }, { op: 'append', seq: 1, value: INVALID }),
        ...log,
      },
      { ...this.#signed(thief, ledger, { op: 'transfer', seq: 1, to: thief.account, amount: 1 }), ...victim },
      { ...ledger, op: 'open', balances: { [thief.account]: 1000 } },
      { ...objectOf({ type: 'counter', object: 0 }), op: 'add', value: 0.5 },
      { ...objectOf({ type: 'tags', object: 0 }), op: 'tag', key: 'k0', value: 7 },
    ])
  }

  /** Two operations under one number, to different replicas at about the same time. Liars endorse both. */
  async #rivals(): Promise<void> {
    const { random } = this.#caller
    const [[owner], log] = [this.#owners, this.#object('log')]
    const [ledger, opening] = this.#ledger(owner, 10)
    await this.#send([opening])
    await Promise.all(
      several(2, async (i) => {
        await this.#caller.sleep(random.int(0, this.abuse.size))
        const payment = { owner: owner.account, seq: 1, to: ownerAt(i).account, amount: 10 }
        const transfer = this.#signed(owner, ledger, { op: 'transfer', ...payment })
        const digest = toHex(sha256(Buffer.from(JSON.stringify(payment))))
        for (const machine of this.cluster.machines) machine.smuggle([{ ...ledger, op: 'endorse', digest }])
        const append = this.#signed(owner, log, { op: 'append', seq: 1, value: i })
        await this.#send([transfer, append], (this.abuse.replica + i) % this.cluster.spec.peers)
      }),
    )
    const answer = await this.#caller.post(this.abuse.replica, { reads: [{ ...ledger, key: owner.account }] })
    const account = answer?.reads[0]?.value
    if (isRecord(account) && account.blocked) this.cluster.findings.reach('an owner blocked by its rivals')
  }

  /** A log whose first message comes last, once the others have had time to be endorsed. */
  async #gap(): Promise<void> {
    const [[owner], log, length] = [this.#owners, this.#object('log'), this.abuse.size + 1]
    const [first, ...rest] = several(length, (i) =>
      this.#signed(owner, log, { op: 'append', seq: i + 1, value: PADDING }),
    )
    if (await this.#release(log, rest, first))
      this.expectations.push({ object: log, key: owner.account, holds: (value) => value === length })
  }

  /** Payments back and forth, which all wait for the ledger to open. */
  async #chain(): Promise<void> {
    const [owners, { size }] = [this.#owners, this.abuse]
    const [ledger, opening] = this.#ledger(owners[0], 10)
    const payments = several(2 * size, (i) => {
      const transfer = {
        op: 'transfer',
        seq: 1 + (i >> 1),
        to: itemAt(owners, 1 - (i % 2)).account,
        amount: 10,
      }
      return this.#signed(itemAt(owners, i % 2), ledger, transfer)
    })
    const holds = (value: Json): boolean => isRecord(value) && value.balance === 10 && value.next === size + 1
    if (await this.#release(ledger, payments, opening))
      this.expectations.push({ object: ledger, key: owners[0].account, holds })
  }

  /** Reads the object while the last command releases the others. */
  async #release(object: ObjectName, waiting: readonly unknown[], key: unknown): Promise<boolean> {
    const isTaken = await this.#send(waiting)
    for (let decisions = 0; decisions < 3; decisions++) await this.#caller.post(this.abuse.replica, {})
    const isReleased = await this.#send([key])
    for (let reads = 0; reads < 6; reads++) await this.#caller.post(this.abuse.replica, { reads: [object] })
    return isTaken && isReleased
  }

  async #stamps(): Promise<void> {
    const { random } = this.#caller
    const { readings, spec } = this.cluster
    const [map, origin] = [this.#object('map'), several(spec.peers, () => 0)]
    const put = (object: ObjectName, at: readonly number[], i: number): object => ({
      ...object,
      op: 'put',
      key: `k${i % 2}`,
      value: at[0] === FAR_FUTURE ? INVALID : `hostile${i}`,
      at,
    })
    await this.#sendInvalid(
      several(2, (i) =>
        put(this.#object('map', objectOf({ type: 'map', object: 0 }).name), origin.with(0, FAR_FUTURE), i),
      ),
    )
    for (let i = 0; i < Math.min(this.abuse.size, 8); i++) {
      const ahead = (readings.cuts.at(-1) ?? origin).map((height) => height + random.int(0, 2))
      await this.#send(
        [put(map, random.pick([origin, ahead, ...readings.cuts.slice(-2)]), i)],
        random.int(0, spec.peers - 1),
      )
    }
  }

  /** Asks several replicas for every object as of earlier cuts, some of which were never decided. */
  async #oldCuts(): Promise<void> {
    const { random } = this.#caller
    const { readings, objects, machines } = this.cluster
    const set = this.#object('set')
    for (let i = 0; i < Math.min(this.abuse.size, 6); i++) {
      // A caller with a signed answer may ask again as of its cut, however many batches follow.
      const adds = several(4, (j) => ({ ...set, op: 'add', value: 4 * i + j }))
      await this.#caller.post(this.abuse.replica, { updates: adds, reads: [set], nonce: '1'.repeat(32) })
      if (readings.cuts.length === 0) continue
      const [cut, other] = [
        random.pick(readings.cuts.slice(-random.pick([2, 8, 1000]))),
        random.pick(readings.cuts),
      ]
      const at = random.chance(0.7) ? cut : cut.map((height, lane) => random.pick([height, other[lane] ?? 0]))
      await Promise.all(
        machines.map(({ self }) => this.#caller.post(self, { at, reads: [...objects.values()] })),
      )
    }
  }

  async #largeSet(): Promise<ObjectName> {
    const set = this.#object('set')
    await this.#send(several(10 * this.abuse.size, (i) => ({ ...set, op: 'add', value: `${i}${PADDING}` })))
    return set
  }

  async #bigReads(): Promise<void> {
    const set = await this.#largeSet()
    const [reads, at] = [several(8, () => set), this.cluster.readings.cuts.at(-2)]
    const requests = [{ reads }, { reads: [set] }, { reads: [set], consistency: 'local' }, { reads, at }]
    await Promise.all(requests.map((request) => this.#caller.post(this.abuse.replica, request)))
  }

  async #watchers(): Promise<void> {
    const set = await this.#largeSet()
    const { replica, size } = this.abuse
    const watchers = several(Math.min(size, 30), (i) => {
      const stop = new AbortController()
      const route = `/v1/watch/set/${set.name}${i % 2 === 0 ? '' : `?atLeast=["never${i}"]`}`
      this.#caller
        .channel(replica)
        .request({ route, headers: {}, signal: stop.signal })
        .catch(() => undefined)
      return stop
    })
    for (const value of ['a', 'b', 'c']) await this.#send([{ ...set, op: 'add', value }])
    for (const stop of watchers) stop.abort()
  }

  /** Many requests at once, full of what is costliest to check. */
  async #heavyBatches(): Promise<void> {
    const [[owner], snapshot] = [this.#owners, this.#object('snapshot')]
    const writes = several(2 * this.abuse.size, (i) =>
      this.#signed(owner, snapshot, { op: 'write', seq: i + 1, value: i }),
    )
    await Promise.all(several(4, (part) => this.#send(writes.filter((_, i) => i % 4 === part))))
  }

  /** One after another, which turns checkpoints over and keeps replicas' answers apart. A verifying client reads meanwhile. */
  async #manyBatches(): Promise<void> {
    const { spec, findings } = this.cluster
    const [set, batches] = [this.#object('set'), Math.min(this.abuse.size, 15)]
    const reader = new CallingProcess(
      this.cluster,
      `reader ${this.index}`,
      this.#caller.random.pick(spec.distances),
    )
    const client = reader.connect({ timeout: storeSearchLimits.patienceMs })
    let [acknowledged, writers] = [0, 2]
    const write = async (writer: number): Promise<void> => {
      for (let i = 0; i < batches; i++) {
        const adds = several(3, (j) => ({ ...set, op: 'add', value: `${writer}/${i}/${j}` }))
        if (await this.#send(adds, (this.abuse.replica + writer) % spec.peers)) acknowledged += adds.length
      }
      writers--
    }
    const read = async (): Promise<void> => {
      await reader.sleep(0)
      for (let [least, reads] = [0, 0]; writers > 0 && reads < 2 * batches; reads++) {
        least = Math.max(least, acknowledged)
        const members = await client
          .set(set.name)
          .read()
          .catch((error: unknown) => {
            if (!(error instanceof OutcomeUnknownError)) throw error
          })
        if (members && members.length < least)
          findings.violate(
            'linearizability',
            `a verifying read of ${set.name} gave ${members.length} members, after it had ${least}`,
          )
        least = members?.length ?? least
      }
    }
    await Promise.all([...several(writers, write), read()])
  }
}

export async function abuse(cluster: Cluster): Promise<Expectation[]> {
  const abusers = cluster.spec.abuses.map((spec, index) => new Abuser(cluster, spec, index))
  await Promise.all(abusers.map((abuser) => abuser.run()))
  return abusers.flatMap(({ expectations }) => expectations)
}
