// An application in a space, whose verifying client lists and follows what it writes, while liars forge and replay.
import { type Client, OutcomeUnknownError, RefusedError } from '#client'
import { equalData, quoted } from '#core'
import type { Json } from '#lattice'
import { type Envelope, type ObjectName, qualified, signCommands, signGrant } from '#objects'
import { CUT_TOO_OLD } from '#store'
import type { CallingProcess } from './callers.js'
import type { Abuse } from './case.js'
import type { Cluster } from './cluster.js'
import { storeSearchLimits } from './limits.js'
import { ownerAt, SHARED_OWNER } from './operations.js'
import { INVALID } from './readings.js'

const KEYS = ['a', 'b', 'c', 'd', 'e']

class Application {
  readonly #client: Client
  readonly #owner = ownerAt(SHARED_OWNER + 1)
  readonly #other = ownerAt(SHARED_OWNER + 2)
  readonly #map: ObjectName
  readonly #counter: ObjectName
  readonly #model = new Map<Json, Json>()
  readonly #sent: Envelope[] = []

  constructor(
    private readonly cluster: Cluster,
    private readonly caller: CallingProcess,
    name: string,
  ) {
    this.#client = caller.connect({ timeout: storeSearchLimits.patienceMs })
    this.#map = { type: 'map', name }
    this.#counter = { type: 'counter', name }
  }

  async run(writes: number): Promise<void> {
    const space = this.#client.space(this.#owner.account)
    try {
      const { cut: since } = await space.read(this.#map)
      for (let turn = 0; turn < writes; turn++) await this.#write(turn)
      const [listed, expected] = [new Map<Json, Json>(), new Map(this.#model)]
      let added = writes
      for await (const { entries } of space.entries(this.#map, { limit: 1 })) {
        for (const { key, value } of entries) listed.set(key, value)
        await this.#write(added++)
      }
      this.#compare('its pages', listed, expected)
      const counted = await space.counter(this.#counter.name).read()
      if (counted !== added)
        this.cluster.findings.violate('exactly-once', `${added} adds in a space count as ${counted}`)
      const mirror = new Map<Json, Json>()
      for await (const { entries, isCurrent } of space.changes(this.#map, { since })) {
        for (const { key, value, deleted } of entries)
          if (deleted) mirror.delete(key)
          else mirror.set(key, value)
        if (isCurrent) break
      }
      this.#compare('its feed', mirror, this.#model)
    } catch (error) {
      // The faults may outlast its patience, a restart forgets old cuts, and history is pruned.
      if (
        !(error instanceof OutcomeUnknownError) &&
        !(error instanceof RefusedError && error.status === CUT_TOO_OLD)
      )
        throw error
    } finally {
      this.#client.close()
    }
  }

  #compare(source: string, found: ReadonlyMap<Json, Json>, expected: ReadonlyMap<Json, Json>): void {
    const [got, wanted] = [found, expected].map((entries) => KEYS.map((key) => entries.get(key) ?? null))
    this.cluster.findings.reach('a space that is listed or followed')
    if (!equalData(got, wanted) || found.size !== expected.size)
      this.cluster.findings.violate(
        'exactly-once',
        `a space holds ${quoted(wanted)}, and ${source} give ${quoted([...found])}`,
      )
  }

  async #write(turn: number): Promise<void> {
    const { random } = this.caller
    const { connection } = this.#client
    const [key, at] = [random.pick(KEYS), await connection.freshCut()]
    const isPut = random.chance(0.75)
    const commands = [
      { ...this.#map, key, at, ...(isPut ? { op: 'put', value: turn } : { op: 'delete' }) },
      { ...this.#counter, op: 'add', value: 1, id: `${turn}` },
    ]
    const envelope = random.chance(0.5) ? this.#signed(commands) : this.#delegated(commands)
    await connection.submit(JSON.stringify(envelope))
    if (isPut) this.#model.set(key, turn)
    else this.#model.delete(key)
    this.#sent.push(envelope)
    const lies = this.#lies(await connection.freshCut())
    for (const machine of this.cluster.machines) machine.smuggle(random.shuffled(lies).slice(0, 3))
  }

  #signed(commands: readonly object[], { key } = this.#owner): Envelope {
    return signCommands(key, this.cluster.roster.cluster, this.#owner.account, commands)
  }

  #delegated(commands: readonly object[], terms = {}, { key } = this.#owner): Envelope {
    const [{ cluster }, to] = [this.cluster.roster, this.#other.account]
    const grant = signGrant(key, cluster, {
      to,
      prefix: this.#map.name.slice(0, 3),
      lastEpoch: 1000,
      ...terms,
    })
    return signCommands(this.#other.key, cluster, this.#owner.account, commands, grant)
  }

  #lies(at: readonly number[]): unknown[] {
    const { random } = this.caller
    const old = random.pick(this.#sent)
    const put = { ...this.#map, op: 'put', key: random.pick(KEYS), value: INVALID, at }
    const { number: epoch } = this.cluster.chain.current
    return [
      old,
      { ...qualified({ ...this.#map, space: old.space }), op: 'endorse', digest: { toString: 1 } },
      {
        ...old,
        commands: old.commands.map((command, i) => ({
          ...(command as object),
          ...(i === 0 ? { at } : { id: INVALID }),
        })),
      },
      { ...put, ...qualified({ ...this.#map, space: old.space }) },
      this.#signed([put], this.#other),
      // The owner has signed these, but any replay would count anew.
      this.#signed([
        { ...put, at: undefined },
        { ...this.#counter, op: 'add', value: 1 },
      ]),
      this.#delegated([put], {}, this.#other),
      this.#delegated([put], { prefix: 'elsewhere' }),
      ...(epoch > 1 ? [this.#delegated([put], { lastEpoch: 0 })] : []),
    ]
  }
}

export function useSpace(
  cluster: Cluster,
  caller: CallingProcess,
  { size }: Abuse,
  index: number,
): Promise<void> {
  return new Application(cluster, caller, `application-${index}`).run(2 + Math.min(size, 3))
}
