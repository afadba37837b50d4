// How long a replica takes to make up for the writes that it missed, its own start included.
import { measure } from '#bench'
import { figure, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, timeToRead, workloadOn } from './hasse.js'

const MISSED = 100_000

export async function catchUp({ rounds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { warmUpMs })
  const [writing, catching] = [[], []]
  for (let round = 0; round < Math.ceil(rounds / 2); round++) {
    const { add, name, samples } = workloadOn(cluster, { replicas: ['p1', 'p2', 'p3'] })
    await cluster.stop('p4')
    const { perSecond } = await measure(add, { inFlight: IN_FLIGHT, operations: MISSED })
    writing.push(MISSED / perSecond)
    catching.push((await timeToRead(cluster, 'p4', name, samples.value(MISSED - 1))) / 1000)
  }
  return table(
    ['Missed', 'Seconds to write', 'Seconds to start and catch up'],
    [[figure(MISSED), spread(writing), spread(catching)]],
  )
}
