// A change of a store's members, and what it makes of them.
import * as v from 'valibot'
import { type Member, memberEntry, peerName, quoted, wholeNumber } from '#core'
import { evidenceLimits } from '../limits.js'

const { replicas, lanes } = evidenceLimits

function upToReplicas<T>(item: v.GenericSchema<unknown, T>): v.GenericSchema<unknown, readonly T[]> {
  return v.pipe(v.array(item), v.maxLength(replicas, `at most ${replicas} at once`))
}

export const memberList: v.GenericSchema<unknown, readonly Member[]> = upToReplicas(
  v.pipe(
    memberEntry,
    v.check(({ keyDepth }) => keyDepth === undefined, 'a replica has a plain key'),
  ),
)

export const change = v.strictObject({
  add: memberList,
  remove: upToReplicas(peerName),
  /** Those who become spares, and the spares who are no longer wanted. */
  spares: memberList,
  retire: upToReplicas(peerName),
  /** Whether the cluster may tolerate fewer faults afterwards. */
  lowersFaults: v.boolean(),
  /** The epoch that it is to end, even if nothing else changes. */
  ends: v.exactOptional(wholeNumber(0)),
})
export type Change = v.InferOutput<typeof change>

/** Who the members are, between two changes. */
export interface Lineup {
  /** Of the epoch. */
  readonly number: number
  /** By lane, all who have ever been members. */
  readonly owners: readonly Member[]
  /** The lanes of the present ones, in rising order. */
  readonly members: readonly number[]
  readonly f: number
  /** The most faults that it will ever be set to tolerate. */
  readonly maxFaults: number
}

export function mostFaults(n: number): number {
  return Math.floor((n - 1) / 3)
}

export function changed({ number, owners, members, maxFaults }: Lineup, { add, remove }: Change): Lineup {
  const next = [
    ...members.filter((lane) => !remove.includes(owners[lane]?.name ?? '')),
    ...add.map((_, i) => owners.length + i),
  ]
  return {
    number,
    owners: [...owners, ...add],
    members: next,
    f: Math.min(maxFaults, mostFaults(next.length)),
    maxFaults,
  }
}

/** Why a change is void, if it is. Addresses play no part, since each replica may know others. */
export function flawOfChange(lineup: Lineup, given: Change): string | undefined {
  const { add, remove, spares, retire, lowersFaults, ends } = given
  if (ends !== undefined && ends !== lineup.number) return `the epoch is ${lineup.number}, not ${ends}`
  if (ends === undefined && add.length + remove.length + spares.length + retire.length === 0)
    return 'it changes nothing'
  const stranger = remove.find((name) => !lineup.members.some((lane) => lineup.owners[lane]?.name === name))
  if (stranger !== undefined) return `${quoted(stranger)} is no member`
  const known = [...lineup.owners]
  for (const newcomer of [...add, ...spares]) {
    const { name, publicKey } = newcomer
    if (known.some((other) => other.name.normalize() === name.normalize()))
      return `the name ${quoted(name)} has been used, and no name is used twice`
    const twin = known.find((other) => other.publicKey === publicKey)
    if (twin) return `${quoted(name)} has the key of ${quoted(twin.name)}, and no key is used twice`
    known.push(newcomer)
  }
  const { owners, members, f } = changed(lineup, given)
  if (members.length === 0) return 'it would leave no members'
  if (members.length > replicas) return `a store has at most ${replicas} replicas`
  if (owners.length > lanes)
    return `a store has at most ${lanes} members in all its life; seed a new one from a backup`
  if (f < lineup.f && !lowersFaults) return `it would lower f from ${lineup.f} to ${f}, and does not say so`
  return undefined
}
