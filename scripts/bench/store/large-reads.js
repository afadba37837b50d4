// A set of a million members is read and watched, while it changes and another caller makes small reads.
import { setTimeout as sleep } from 'node:timers/promises'
import { figure, median, table } from '../markdown.js'
import { probed, stallsOf, startHasse } from './hasse.js'

const [MEMBERS, READERS, WATCHERS] = [1_000_000, 4, 16]

async function drain(response, onBytes = () => undefined) {
  if (response.status !== 200) throw new Error(`a reader got ${response.status}`)
  for await (const chunk of response.body) onBytes(chunk.length)
}

export async function largeReads({ rounds, milliseconds }, scope) {
  const cluster = await startHasse(scope, { wrappers: probed(['p1']) })
  const set = cluster.client({ replicas: ['p1'] }).set('large')
  for (let from = 0; from < MEMBERS; from += 10_000)
    await Promise.all(
      Array.from({ length: 10_000 }, (_, i) => set.add(`m${String(from + i).padStart(7, '0')}`)),
    )
  const url = (route) => `${cluster.api('p1')}/v1/${route}/set/large?timeout=60s`
  async function timed(action) {
    const began = performance.now()
    await action()
    return performance.now() - began
  }
  let size = 0
  const alone = await timed(async () => drain(await fetch(url('objects')), (bytes) => (size += bytes)))
  await stallsOf(cluster, ['p1'])

  const done = AbortSignal.timeout(2 * rounds * milliseconds)
  let watched = 0
  const watches = Array.from({ length: WATCHERS }, async () =>
    drain(await fetch(url('watch'), { signal: done }), (bytes) => (watched += bytes)).catch((error) => {
      if (!done.aborted) throw error
    }),
  )
  async function repeat(action, pauseMs = 0) {
    const times = []
    for (; !done.aborted; await sleep(pauseMs)) times.push(await timed(action))
    return times
  }
  let added = 0
  const [small, , ...whole] = await Promise.all([
    repeat(() => cluster.http('p1', '/v1/objects/set/large?key=m0000001'), 20),
    repeat(() => set.add(added++), 100),
    ...Array.from({ length: READERS }, () => repeat(async () => drain(await fetch(url('objects'))))),
  ])
  await Promise.all(watches)
  const { cpuMs, wallMs, peakMiB } = await stallsOf(cluster, ['p1'])
  return table(
    [`A million members, ${figure(size / 2 ** 20)} MiB`, 'Result'],
    [
      ['One read of it alone, ms', figure(alone)],
      [
        `With ${READERS} readers, ${WATCHERS} watchers and ten adds a second: a read of it, ms`,
        figure(median(whole.flat())),
      ],
      ['Values that each watcher got', figure(watched / size / WATCHERS)],
      [
        'A read of one member meanwhile, ms: median, slowest',
        `${figure(median(small))}, ${figure(Math.max(...small))}`,
      ],
      ['The longest step, ms of CPU (of clock)', `${figure(cpuMs)} (${figure(wallMs)})`],
      ['The replica’s peak memory, MiB', figure(peakMiB)],
    ],
  )
}
