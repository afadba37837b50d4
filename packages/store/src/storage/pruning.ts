// Drops the oldest segments of the history. The few records in them that still matter, such as proofs, are saved again first.
import { batchOfRecord, isPastDecision } from '#agreement/accountable/gsbs/index'
import type { Context, Job } from '../pacer.js'
import type { Journal } from './journal.js'

/** At most this share of what is dropped is saved again. */
const CARRIED_SHARE = 1 / 4

/** `floor` is under a snapshot that the replica holds. The newest `keptBytes` of history stay in any case. */
export async function prune(
  journal: Journal,
  floor: readonly number[],
  keptBytes: number,
  { pacer, limits }: Context,
): Promise<void> {
  const { history } = journal
  const sizes = history.sizesBefore(keptBytes)
  if (sizes.size === 0) return
  const heights = floor.map((height, lane) => Math.max(height, journal.floor[lane] ?? 0))
  heights.push(...journal.floor.slice(heights.length))
  const isNeeded = (key: string): boolean => {
    const [lane, height] = batchOfRecord(key) ?? []
    return lane === undefined ? !isPastDecision(key) : (height ?? 0) > (heights[lane] ?? 0)
  }

  const needed = new Map<number, number>()
  function* weigh(): Job {
    for (const place of history.places()) {
      if (place && isNeeded(place.key))
        needed.set(place.segment, (needed.get(place.segment) ?? 0) + place.length)
      yield
    }
  }
  await pacer.run('pruning', weigh())
  let [first, dropped, carried] = [0, 0, 0]
  for (const [segment, size] of sizes) {
    dropped += size
    carried += needed.get(segment) ?? 0
    if (carried <= CARRIED_SHARE * dropped) first = segment + 1
  }
  if (first === 0) return

  const places = history.places()
  /** Tells whether there is more. */
  function* carrySome(): Job<boolean> {
    for (let bytes = 0; bytes < limits.checkpointBytes; yield) {
      const next = places.next()
      if (next.done) return false
      const { key = '', segment = Infinity } = next.value ?? {}
      // It is read again, since it may have been saved anew after the walk began.
      const value = segment < first && isNeeded(key) ? journal.load(key) : undefined
      if (value) journal.save([{ key, bytes: value }])
      bytes += value?.length ?? 0
    }
    return true
  }
  for (let isMore = true; isMore;) {
    isMore = await pacer.run('pruning', carrySome())
    await journal.durable(false)
  }
  journal.keep('floor', { heights, segment: first })
  await journal.durable(false)
  await history.dropBefore(first)
}
