// Whether a process leaks, judged by the slope of its live heap over time.
import { median } from './markdown.js'

export const growthRule = {
  /** Caches fill and code is compiled in this share of a run. */
  warmUpShare: 1 / 3,
  /** A replica's heap rises by some MiB and drops back every minute or so, and a slope needs several such cycles. */
  judgedSeconds: 300,
  mibPerHour: 4,
  /** A slope that adds up to less than this over the time judged cannot be told from noise. */
  noiseMiB: 3,
}

/** The Theil–Sen estimator: the median slope of all pairs, which spikes in up to 29% of the samples cannot carry off. */
function slopeOf(samples) {
  return median(
    samples.flatMap((a, i) => samples.slice(i + 1).map((b) => (b.mib - a.mib) / (b.seconds - a.seconds))),
  )
}

/**
 * Takes `{ seconds, mib }` in order of time, counted from the start of the load. Gives the growth after the warm-up and
 * its bound, in MiB an hour. `holds` is undefined if the run is too short to tell.
 */
export function heapGrowth(samples) {
  const { warmUpShare, judgedSeconds, mibPerHour, noiseMiB } = growthRule
  const end = samples.at(-1)?.seconds ?? 0
  const warmUp = warmUpShare * end
  const judged = samples.filter(({ seconds }) => seconds >= warmUp)
  const span = end - warmUp
  const [growth, bound] = [
    judged.length < 2 ? NaN : 3600 * slopeOf(judged),
    Math.max(mibPerHour, (3600 * noiseMiB) / span),
  ]
  return { warmUp, growth, bound, holds: span < judgedSeconds ? undefined : growth <= bound }
}
