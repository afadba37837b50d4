// The lattice of configurations: who has been added and who removed, each under union.
import { equalData, isSubset, majority, type PeerId, type PeerSet, union } from '#core'

export type Configuration = { readonly added: PeerSet; readonly removed: PeerSet }

export function joinConfigurations(a: Configuration, b: Configuration): Configuration {
  return { added: union(a.added, b.added), removed: union(a.removed, b.removed) }
}

export function isSuperseded(a: Configuration, by: Configuration): boolean {
  return isSubset(a.added, by.added) && isSubset(a.removed, by.removed)
}

export function membersOf({ added, removed }: Configuration): PeerSet {
  return added.filter((peer) => !removed.includes(peer))
}

export function hasQuorum(configuration: Configuration, answered: ReadonlySet<PeerId>): boolean {
  const members = membersOf(configuration)
  return members.filter((peer) => answered.has(peer)).length >= majority(members.length)
}

export function includes(configurations: readonly Configuration[], wanted: Configuration): boolean {
  return configurations.some((configuration) => equalData(configuration, wanted))
}

/** The distinct joins of a configuration with each subset of the changes. */
export function possibleJoins(base: Configuration, changes: readonly Configuration[]): Configuration[] {
  const joins = new Map([[JSON.stringify([base.added, base.removed]), base]])
  for (const change of changes) {
    for (const known of [...joins.values()]) {
      const join = joinConfigurations(known, change)
      joins.set(JSON.stringify([join.added, join.removed]), join)
    }
  }
  return [...joins.values()]
}
