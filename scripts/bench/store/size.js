// Throughput, memory and restart time as the set grows tenfold.
import { measure } from '#bench'
import { figure, median, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, timeToRead, workloadOn } from './hasse.js'
import { metered, residentMiB } from './meter.js'

const SIZES = [100_000, 1_000_000]

export async function size({ rounds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { warmUpMs })
  const { add, name, samples } = workloadOn(cluster)
  const stages = []
  let stored = 0
  for (const values of SIZES) {
    // The rounds are the second half of the way, back to back, so that no compaction falls outside them.
    const operations = Math.floor(values / 2 / rounds)
    await measure(add, { inFlight: IN_FLIGHT, operations: values - stored - rounds * operations })
    const [measured, memory, restarts] = [[], [], []]
    for (let round = 0; round < rounds; round++) {
      measured.push(await metered(cluster.urls, add, { inFlight: IN_FLIGHT, operations, settles: false }))
      memory.push(...(await Promise.all(cluster.urls.map(residentMiB))))
    }
    stored = values
    for (let round = 0; round < rounds; round++) {
      const replica = cluster.names[round % cluster.names.length]
      await cluster.stop(replica)
      restarts.push(await timeToRead(cluster, replica, name, samples.value(stored - 1)))
    }
    stages.push({ values, measured, memory, restarts })
  }
  const rows = stages.map(({ values, measured, memory, restarts }) => [
    figure(values),
    spread(measured, 'perSecond'),
    figure(median(measured, 'serverCpuUs')),
    spread(memory),
    spread(restarts),
  ])
  return table(
    [
      'Values',
      'Set adds a second',
      'Servers’ CPU, µs each',
      'Memory of a replica, MiB',
      'From SIGKILL to a read, ms',
    ],
    rows,
  )
}
