// How at most one operation comes to fill a slot, without consensus.
//
// No function of the set {t, t'} can choose between two rivals, since either may have been seen alone and counted. So an
// operation counts only once f+1 replicas have endorsed it, and a correct replica endorses it only if a set that it has
// learnt holds it and no rival. Learnt sets form a chain, so correct replicas never endorse both.
import type { Json } from '#lattice'
import { objectLimits } from './limits.js'
import type { ObjectName, Realm } from './object-type.js'
import { digestOf } from './owner.js'
import { objectPrefix, type Rows, Table, Tables } from './rows.js'

/** Starts the keys of the rows that hold the endorsements which are due. Each row is a command. */
export const AGENDA_PREFIX = '!agenda\n'

/** `taken`: one operation claims the slot. `blocked`: rivals do, so no replica will endorse any from now on. */
export type SlotState = 'free' | 'taken' | 'blocked'

export function stateOfSlot(tables: Tables, slot: string): SlotState {
  const claim = tables.open<string | false>('claim').get(slot)
  if (claim === undefined) return 'free'
  return claim === false ? 'blocked' : 'taken'
}

export function offeredBody(tables: Tables, digest: string): Json {
  return tables.open('offered').get(digest) ?? null
}

export interface Endorser {
  readonly replica: number
  /** In which it spoke, and the faults that this tolerates. The default is the first. */
  readonly epoch?: number
  readonly f?: number
}

export class Endorsements {
  readonly #tables: Tables
  readonly #agenda: Table<Json>

  constructor(
    rows: Rows,
    private readonly object: ObjectName,
    private readonly realm: Realm,
    /** Called once for an operation, when it comes to count. `offeredBody` gives the operation. */
    private readonly count: (digest: string, isLong: boolean) => void,
  ) {
    this.#tables = new Tables(rows, object)
    this.#agenda = new Table(rows, AGENDA_PREFIX + objectPrefix(object))
  }

  offer(slot: string, body: Json): void {
    const digest = digestOf(body)
    const offered = this.#tables.open('offered')
    if (offered.has(digest)) return
    offered.set(digest, body)
    const claims = this.#tables.open<string | false>('claim')
    const claim = claims.get(slot)
    claims.set(slot, claim === undefined && digest)
    const { type, name } = this.object
    if (claim === undefined) this.#agenda.set(digest, { type, name, op: 'endorse', digest })
    else if (claim !== false) this.#agenda.delete(claim)
    this.#countIfEndorsed(digest)
  }

  /** Only the members of one epoch add up, since each epoch has its own f that may lie. */
  endorse(digest: string, { replica, epoch = 0, f = this.realm.f }: Endorser): void {
    const endorsers = this.#endorsers(epoch)
    const earlier = endorsers.get(digest) ?? []
    if (earlier.includes(replica)) return
    endorsers.set(
      digest,
      [...earlier, replica].sort((a, b) => a - b),
    )
    if (epoch > 0 && earlier.length >= f) this.#tables.open('endorsed').set(digest, true)
    this.#countIfEndorsed(digest)
  }

  /** Kept by era too, or the faulty replicas of two clusters could add up to f+1. */
  #endorsers(epoch: number): Table<readonly number[]> {
    return this.#tables.open(`endorsers-${this.realm.era}${epoch > 0 ? `-${epoch}` : ''}`)
  }

  #countIfEndorsed(digest: string): void {
    const counted = this.#tables.open<true>('counted')
    const endorsers = this.#endorsers(0).get(digest) ?? []
    if (endorsers.length <= this.realm.f && !this.#tables.open('endorsed').has(digest)) return
    if (counted.get(digest)) return
    const start = this.#tables.open('offered').start(digest, objectLimits.longOperation + 1)
    if (start === undefined) return
    counted.set(digest, true)
    this.#agenda.delete(digest)
    this.count(digest, start.length > objectLimits.longOperation)
  }
}
