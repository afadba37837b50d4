// How at most one operation comes to fill a slot, without consensus.
//
// No function of the set {t, t'} can choose between two rivals, since either may have been seen alone and counted. So an
// operation counts only once f+1 replicas have endorsed it, and a correct replica endorses it only if a set that it has
// learnt holds it and no rival. Learnt sets form a chain, so correct replicas never endorse both.
//
// Rivals block their slot, and one of them may still come to count while their epoch lasts. Once it has closed, that is
// settled: an endorsement counts only in the epoch that it was made in, and no correct replica makes another. So a replica
// that sees neither count in a later epoch endorses a void in their place.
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

/** The command for a row of the agenda, unless it is due only in a later epoch. */
export function endorsementIn(epoch: number, row: string): Readonly<Record<string, Json>> | undefined {
  const { after, ...command } = JSON.parse(row) as Readonly<Record<string, Json>>
  return typeof after === 'number' && epoch <= after ? undefined : { ...command, ...(epoch > 0 && { epoch }) }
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

type Place = { readonly owner: string; readonly seq: number }

/** The digests of the two that were offered in the earliest epochs, or `true` once anything in the slot has counted. */
type Rivals = readonly string[] | true

export class Endorsements {
  readonly #tables: Tables
  readonly #agenda: Table<Json>

  constructor(
    rows: Rows,
    private readonly object: ObjectName,
    private readonly realm: Realm,
    /** Called once for an operation, when it comes to count. `offeredBody` gives the operation. */
    private readonly count: (digest: string, isLong: boolean) => void,
    private readonly voidOf?: (owner: string, seq: number) => Json,
  ) {
    this.#tables = new Tables(rows, object)
    this.#agenda = new Table(rows, AGENDA_PREFIX + objectPrefix(object))
  }

  offer(slot: string, body: Json, epoch = 0): void {
    const digest = digestOf(body)
    const [offered, claims] = [this.#tables.open('offered'), this.#tables.open<string | false>('claim')]
    const [isNew, claim] = [!offered.has(digest), claims.get(slot)]
    if (isNew) {
      offered.set(digest, body)
      claims.set(slot, claim === undefined && digest)
      if (claim === undefined) this.#schedule(digest)
      else if (claim !== false) this.#agenda.delete(claim)
    }
    if (this.voidOf) {
      const since = this.#tables.open<number>('since')
      if (epoch > 0 && (isNew || epoch < (since.get(digest) ?? 0))) since.set(digest, epoch)
      else if (epoch === 0 && !isNew && since.has(digest)) since.delete(digest)
      if (claim !== undefined) this.#noteRivals(body as Place, claim ? [claim, digest] : [digest])
    }
    if (isNew) this.#countIfEndorsed(digest)
  }

  #schedule(digest: string, after?: number): void {
    const { type, name } = this.object
    this.#agenda.set(digest, { type, name, op: 'endorse', digest, ...(after !== undefined && { after }) })
  }

  #noteRivals(place: Place, digests: readonly string[]): void {
    const [slot, rivals] = [`${place.owner}/${place.seq}`, this.#tables.open<Rivals>('rivals')]
    const known = rivals.get(slot) ?? []
    if (known === true) return
    const since = (digest = ''): number => this.#tables.open<number>('since').get(digest) ?? 0
    const all = [...new Set([...known, ...digests])].sort((a, b) => since(a) - since(b) || (a < b ? -1 : 1))
    if (all.length < 2) return
    const body = this.voidOf?.(place.owner, place.seq) ?? null
    const digest = digestOf(body)
    this.#tables.open('offered').set(digest, body)
    rivals.set(slot, all.slice(0, 2))
    this.#schedule(digest, since(all[1]))
    if (all.some((each) => this.#tables.open('counted').has(each))) this.#settleRivals(place)
    this.#countIfEndorsed(digest)
  }

  #settleRivals({ owner, seq }: Place): void {
    const rivals = this.#tables.open<Rivals>('rivals')
    if (!rivals.has(`${owner}/${seq}`)) return
    rivals.set(`${owner}/${seq}`, true)
    this.#agenda.delete(digestOf(this.voidOf?.(owner, seq) ?? null))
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
    if (this.voidOf) this.#settleRivals(offeredBody(this.#tables, digest) as Place)
    this.count(digest, start.length > objectLimits.longOperation)
  }
}
