/** What an operator knows when it has convicted someone. All lists are of names. */
export interface Health {
  /** The replicas of the latest decided configuration. */
  readonly members: readonly string[]
  /** Replicas that stand convicted, removed or not, in the order of conviction. */
  readonly convicted: readonly string[]
  /** Spares that have been neither added, removed nor convicted, in roster order. */
  readonly spares: readonly string[]
  readonly added: readonly string[]
  readonly removed: readonly string[]
}

export interface Change {
  readonly add: readonly string[]
  readonly remove: readonly string[]
}

/**
 * Says how to change the members, or returns nothing to leave them. Every operator asks it again after each
 * conviction and each new configuration, so it should depend on its argument alone.
 */
export type HealingPolicy = (health: Health) => Partial<Change> | undefined

/** Replaces each convicted replica from the spares, and removes it all the same if they have run out. */
export const replaceFromSpares: HealingPolicy = ({ members, convicted, spares, added }) => {
  const remove = members.filter((name) => convicted.includes(name))
  // Two operators may have given one spare the place of different replicas, which leaves a place to fill.
  const vacancies = Math.max(remove.length, convicted.length - added.length)
  return { add: spares.slice(0, vacancies), remove }
}
