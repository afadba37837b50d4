// The peer of a store's replica, inside whatever behaviours it is given.
import { type Guard, HaltGuard } from '#agreement/accountable/gsbs/index'
import { isList, isRecord, type Packet, Reader } from '#core'
import type { Signer } from '#crypto'
import type { EpochChain } from '#evidence/epochs/index'
import { Random } from '#lattice'
import { isNote, noteIn, packetOf, type PeerMaker, storeCluster, type Term } from '#store'
import { corrupt } from '../corrupt.js'
import { type Fault, resolveFaults, type Environment } from '../resolve.js'
import { storeAttacks } from './attacks.js'
import { falseHistory, type NoteLie, noteLies, withholdHistory } from './notes.js'

/** A peer stops when it meets a statement under its key that it never made. A liar's behaviours make those all the time. */
class LiarsGuard<P> extends HaltGuard<P> {
  override owns(): boolean {
    return true
  }
}

export interface StoreMember {
  readonly chain: EpochChain
  readonly signer: Signer
  /** Names, paths or `{ use, …options }`. */
  readonly behaviors: readonly unknown[]
  readonly load: Environment['load']
  readonly seed?: number
  /** For fast simulation: a packet that an unmodified peer made is taken as read. */
  readonly trustsPeers?: boolean
}

export interface Conduct {
  readonly peer: PeerMaker
  /** The packets that leave in place of one. Notes do not pass through the peer's behaviours, so they are changed here. */
  readonly tamper: (packet: Packet) => readonly Packet[]
}

/** Behaviours that would be only half of what they say if the replica's notes stayed honest. */
const IMPLIED = new Map<unknown, NoteLie>([
  ['silent', withholdHistory],
  ['withhold-batches', falseHistory],
])

function omitsSupplies(behavior: unknown): boolean {
  return (
    isRecord(behavior) &&
    behavior.use === 'omit' &&
    isList(behavior.types) &&
    behavior.types.includes('supply')
  )
}

/** Throws an `InputError` if a behaviour is not known, or its options are wrong. */
export async function storeConduct(member: StoreMember): Promise<Conduct> {
  const { chain, signer, behaviors, load, seed = 0, trustsPeers } = member
  const readerOf = (term: Term, guard?: Guard): Reader =>
    new Reader({ ...storeCluster(term, guard), trustsPeers })
  const correct = readerOf({ chain, patience: 0 })
  const { protocol, setting } = correct.cluster
  const environment = {
    protocol: { id: protocol.id, attacks: storeAttacks },
    peers: chain.current.owners.map(({ name }) => name),
    lattice: setting.lattice,
    schemas: () => [...correct.schemas.values()],
    types: () => [...correct.schemas.keys()],
    load,
  }
  const nameOf = (behavior: unknown): unknown => (isRecord(behavior) ? behavior.use : behavior)
  const lieOf = (behavior: unknown): NoteLie | undefined =>
    noteLies.find(({ name }) => name === nameOf(behavior))
  const lies = behaviors.flatMap(
    (behavior) =>
      lieOf(behavior) ?? IMPLIED.get(nameOf(behavior)) ?? (omitsSupplies(behavior) ? withholdHistory : []),
  )
  const faults: Fault[] = await resolveFaults(
    behaviors.filter((behavior) => !lieOf(behavior)),
    environment,
    ['behavior'],
  )
  const guard = faults.some(({ behavior }) => !behavior.benign) ? LiarsGuard : undefined
  const random = new Random(seed, 'notes')
  return {
    peer(term, self, port) {
      const acting = term.chain.current.members.includes(self) ? faults : []
      return corrupt({ self, signer, reader: readerOf(term, guard) }, acting, { seed, liars: [self] }, port)
    },
    tamper(packet) {
      const note = lies.length > 0 && isNote(packet) ? noteIn(packet) : undefined
      if (!note) return [packet]
      return lies
        .reduce((notes, lie) => notes.flatMap((each) => lie.tamper(each, random)), [note])
        .map(packetOf)
    },
  }
}
