// What a round costs the servers. Both stores tell it in Prometheus's format, under the same names.
import { setTimeout as sleep } from 'node:timers/promises'
import { measure } from '#bench'

export const CPU = 'process_cpu_seconds_total'

/** The metrics that count a replica's work. */
export const COUNTS = {
  signed: 'hasse_signatures_total{work="made"}',
  checked: 'hasse_signatures_total{work="checked"}',
  syncs: 'hasse_journal_commit_seconds_count',
  sent: 'hasse_link_bytes_total{direction="sent"}',
}

/** Gives a function from a metric's name, and perhaps its labels, to the sum of its series. */
export async function scrape(url) {
  const response = await fetch(`${url}/metrics`, { signal: AbortSignal.timeout(30_000) })
  const series = (await response.text()).split('\n').map((line) => line.split(' '))
  return (metric) =>
    series.reduce(
      (sum, [name, value]) => (name === metric || name.startsWith(`${metric}{`) ? sum + Number(value) : sum),
      0,
    )
}

export async function residentMiB(url) {
  return (await scrape(url))('process_resident_memory_bytes') / 2 ** 20
}

async function totals(urls) {
  const readings = await Promise.all(urls.map(scrape))
  return (metric) => readings.reduce((sum, reading) => sum + reading(metric), 0)
}

/** Waits a little for compactions to end, so that they are charged to the round that caused them and slow no other. */
async function settled(urls) {
  let before = await totals(urls)
  for (let wait = 0; wait < 20; wait++) {
    await sleep(150)
    const after = await totals(urls)
    if (after(CPU) - before(CPU) <= 0.01 * urls.length) break
    before = after
  }
  return before
}

/** One round. `each` gives how much a metric of the servers at `urls` grew for each operation. */
export async function metered(urls, operation, load) {
  const before = await totals(urls)
  const round = await measure(operation, load)
  const after = await (load.settles === false ? totals(urls) : settled(urls))
  const each = (metric) => (after(metric) - before(metric)) / round.operations
  return { ...round, each, serverCpuUs: 1e6 * each(CPU) }
}

/** Takes the contestants in turn, round after round, so that a change in the machine's mood reaches all alike. */
export async function inTurns(contestants, rounds) {
  const results = Object.fromEntries(Object.keys(contestants).map((name) => [name, []]))
  for (let round = 0; round <= rounds; round++) {
    for (const [name, run] of Object.entries(contestants)) {
      const result = await run()
      // The first warms up.
      if (round > 0) results[name].push(result)
    }
  }
  return results
}
