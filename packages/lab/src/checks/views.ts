// Ways to look at a history that several checks share.
import { groupBy, ofCorrect, shownName } from '#agreement/shared/history'
import { type Decided, type History, itemAt } from '#core'

export { groupBy, ofCorrect, shownName as nameOf }

/** A key for one peer in one instance. */
export function seatOf({ setting }: History, { peer, instance }: Pick<Decided, 'peer' | 'instance'>): number {
  return instance * setting.n + peer
}

/** The decisions of correct peers by seat, each list in order of time. */
export function decisionsBySeat(history: History): Map<number, Decided[]> {
  return groupBy(ofCorrect(history, history.decisions), (decision) => seatOf(history, decision))
}

/** Words that place something in its agreement, unless that is the first. */
export function inInstance({ instance }: Pick<Decided, 'instance'>): string {
  return instance === 0 ? '' : ` in instance ${instance}`
}

/** How many items at the start of a list pass a test that, once failed, fails for all the rest. */
export function countWhile<T>(items: readonly T[], test: (item: T) => boolean): number {
  let [low, high] = [0, items.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if (test(itemAt(items, middle))) low = middle + 1
    else high = middle
  }
  return low
}
