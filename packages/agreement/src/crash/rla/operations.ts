import * as v from 'valibot'
import {
  everyPeer,
  InputError,
  isClient,
  itemAt,
  mapping,
  type Operation,
  type Operations,
  type PeerId,
  quoted,
  type Setting,
  ShapeError,
} from '#core'
import { foundersOf, nameOf } from '../../shared/members.js'
import { knownPeer, parseOperation } from '../../shared/procedures/arguments.js'
import { MAX_OPERATORS } from './messages.js'

export type RlaOperation =
  | { readonly op: 'read' }
  | { readonly op: 'reconfigure'; readonly add: readonly string[]; readonly remove: readonly string[] }

export function parseRlaOperation(operation: Operation, setting: Setting): RlaOperation {
  const peers = v.optional(v.array(knownPeer(setting)), [])
  const forms = {
    read: mapping({ op: v.literal('read') }),
    reconfigure: mapping({ op: v.literal('reconfigure'), add: peers, remove: peers }),
  }
  return parseOperation(forms, operation)
}

/** Those marked as operators, or else the first peers that are clients. */
function operatorsOf({ n, members }: Setting): PeerId[] {
  const marked = everyPeer(n).filter((peer) => members[peer]?.operator)
  const clients = everyPeer(n).filter((peer) => isClient(itemAt(members, peer)))
  return marked.length > 0 ? marked : clients.slice(0, MAX_OPERATORS)
}

export function checkOperators(setting: Setting): void {
  if (operatorsOf(setting).length > MAX_OPERATORS)
    throw new InputError(`rla takes at most ${MAX_OPERATORS} operators`)
}

/** Changes of which every join has as many members as f crashes need: a spare for a replica, or one to spare. */
function safeChanges(setting: Setting): Operation[] {
  const names = (peers: readonly PeerId[]): string[] => peers.map((peer) => nameOf(setting, peer))
  const replicas = names(foundersOf(setting)).reverse()
  const spares = names(everyPeer(setting.n).filter((peer) => setting.members[peer]?.role === 'spare'))
  const surplus = replicas.splice(0, Math.max(0, replicas.length - 2 * setting.f - 1))
  return [
    ...surplus.map((name) => ({ op: 'reconfigure', add: [], remove: [name] })),
    ...spares.map((name, i) => ({ op: 'reconfigure', add: [name], remove: replicas.slice(i, i + 1) })),
    // All at once, so that the old and the new majorities need not meet.
    ...(spares.length > 1
      ? [{ op: 'reconfigure', add: spares, remove: replicas.slice(0, spares.length) }]
      : []),
  ]
}

export const operations: Operations = {
  parse(operation, peer, setting) {
    const call = parseRlaOperation(operation, setting)
    if (call.op === 'read') return call
    if (!operatorsOf(setting).includes(peer)) {
      const rule = `only operators may, or if there are none, the first ${MAX_OPERATORS} clients`
      throw new ShapeError(['op'], `${quoted(nameOf(setting, peer))} may not reconfigure: ${rule}`)
    }
    if (call.add.length + call.remove.length === 0)
      throw new ShapeError([], 'name a peer to add or to remove')
    const both = call.add.find((name) => call.remove.includes(name))
    if (both !== undefined)
      throw new ShapeError(['add'], `${quoted(both)} is removed too, and could never return`)
    if (
      setting.members.every(({ name, role }) => role === 'client' || call.remove.includes(name)) &&
      call.add.length === 0
    )
      throw new ShapeError(['remove'], 'no replica would be left')
    return call
  },
  draw(peer, setting, random) {
    if (!isClient(itemAt(setting.members, peer))) return []
    const changes = operatorsOf(setting).includes(peer) ? safeChanges(setting) : []
    return Array.from({ length: random.int(1, 3) }, () =>
      changes.length > 0 && random.chance(0.5) ? random.pick(changes) : { op: 'read' },
    )
  },
}
