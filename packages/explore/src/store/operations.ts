// What a case's calls mean for each type of object, in terms of the client and of the type's model.
import type { Client } from '#client'
import { itemAt } from '#core'
import { ed25519Signer, type Signer, toHex } from '#crypto'
import { Random, set } from '#lattice'
import { type Balances, defineObjectType, ledgerName, type ObjectName } from '#objects'
import { several } from '../chances.js'
import type { CallSpec } from './case.js'
import { storeSearchLimits } from './limits.js'
import { Memo } from './memo.js'

/** Stands for the types that users define: under each item, a set of tags. */
export const tagsType = defineObjectType({
  name: 'tags',
  lattice: set,
  keyed: true,
  effect({ op, key, value }) {
    if (op !== 'tag' || typeof key !== 'string' || typeof value !== 'string')
      throw new Error('the operation is { op: "tag", key, value }')
    return { [key]: [value] }
  },
})

export interface Owner {
  readonly key: Signer
  readonly account: string
}

const owners = new Map<number, Owner>()

/** Hostile callers sign the same operations in many cases. */
function rememberingSigner(key: Signer): Signer {
  const signatures = new Memo<Uint8Array>()
  const sign = (message: Uint8Array): Uint8Array => signatures.get([message], () => key.sign(message))
  return { publicKey: key.publicKey, period: key.period, sign }
}

/** The first belong to one process each, the next to all of them, and the rest to hostile callers. */
export function ownerAt(index: number): Owner {
  const known = owners.get(index)
  if (known) return known
  const key = rememberingSigner(ed25519Signer(new Random('owner', index).bytes(32)))
  const owner = { key, account: toHex(key.publicKey) }
  owners.set(index, owner)
  return owner
}

export const SHARED_OWNER = storeSearchLimits.processes
const OPENING_BALANCE = 10

export function openingBalances(): Balances {
  return Object.fromEntries(several(SHARED_OWNER + 1, (i) => [ownerAt(i).account, OPENING_BALANCE]))
}

export function objectOf({ type, object }: Pick<CallSpec, 'type' | 'object'>): ObjectName {
  const label = `${type}-${object}`
  return { type, name: type === 'ledger' ? ledgerName(label, openingBalances()) : label }
}

export function isOwned({ type }: Pick<CallSpec, 'type'>): boolean {
  return type === 'snapshot' || type === 'log' || type === 'ledger'
}

/** The part that a read asks for, where the type's model has parts. */
export function keyOf({ type, key }: CallSpec): string | undefined {
  if (key === undefined) return undefined
  if (type === 'log') return ownerAt(key % (SHARED_OWNER + 1)).account
  if (type === 'set') return `v${key}`
  return type === 'map' || type === 'removable-set' || type === 'tags' ? `k${key}` : undefined
}

/** Adds to a counter are distinct powers of this, so its digits say how often each applied. */
export const COUNTER_BASE = 8
const AMOUNTS = [1, 3, 3, 7, 12]

export interface Update {
  /** For the model. */
  readonly argument: unknown
  /** Whose signature it bears, if anyone's. */
  readonly owner?: string
  /** Resolves with the update's result, if it has one. */
  perform(client: Client): Promise<unknown>
}

export function updateOf(call: CallSpec, { key: signer, account }: Owner): Update {
  const { type, name } = objectOf(call)
  const { key: place = 0, value: serial } = call
  const padding = ''.padEnd(type === 'set' ? 0 : (call.padding ?? 0), 'pâd')
  const [key, value, number] = [`k${place}`, `${padding}v${serial ?? 0}`, serial ?? 0]
  const write = serial === undefined ? { key } : { key, value }
  const as = (argument: unknown, perform: Update['perform']): Update => ({
    argument,
    perform,
    ...(isOwned(call) && { owner: account }),
  })
  switch (call.type) {
    case 'set':
      return as(value, (client) => client.set(name).add(value))
    case 'removable-set':
      return as(write, (client) => client.removableSet(name)[serial === undefined ? 'remove' : 'add'](key))
    case 'counter':
      return as(COUNTER_BASE ** number, (client) => client.counter(name).add(COUNTER_BASE ** number))
    case 'max':
      return as(number + place, (client) => client.max(name).write(number + place))
    case 'flag':
      return as(null, (client) => client.flag(name).raise())
    case 'map':
      return as(write, (client) =>
        serial === undefined ? client.map(name).delete(key) : client.map(name).put(key, value),
      )
    case 'tags':
      return as({ key, value }, (client) =>
        client.update({ type, name, op: 'tag', key, value }).then(() => undefined),
      )
    case 'snapshot':
      return as({ key: account, value }, (client) => client.snapshot(name).write(signer, value))
    case 'log':
      return as({ key: account, value }, (client) => client.log(name).append(signer, value))
    case 'ledger': {
      const [to, amount] = [
        ownerAt(place % (SHARED_OWNER + 1)).account,
        itemAt(AMOUNTS, number % AMOUNTS.length),
      ]
      return as({ from: account, to, amount }, (client) => client.ledger(name).transfer(signer, to, amount))
    }
  }
}

export function openingOf(call: CallSpec): Update {
  const balances = openingBalances()
  return {
    argument: { opening: balances },
    perform: (client) => client.update({ ...objectOf(call), op: 'open', balances }).then(() => undefined),
  }
}
