// Throughput while one replica misbehaves. It shares the cores with the others, so its own work counts against them.
import { setTimeout as sleep } from 'node:timers/promises'
import { figure, median, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, workloadOn } from './hasse.js'
import { CPU, metered, residentMiB, scrape } from './meter.js'

const BEHAVIORS = {
  'fault-free': undefined,
  flooding: { use: 'flood', limit: 1e9 },
  equivocating: { use: 'equivocate' },
  'slow by 100 ms': { use: 'delay', by: '100ms' },
}

/** A replica without batches of its own has little to lie about, so p4 gets a few updates in every case. */
async function trickle(cluster, signal) {
  for (let value = 0; !signal.aborted; value++) {
    await cluster.http('p4', '/v1/objects/set/trickle?timeout=1s', { op: 'add', value })
    await sleep(100)
  }
}

async function roundsUnder(behavior, { rounds, milliseconds, warmUpMs }, scope) {
  const args = behavior && { p4: ['--behavior', JSON.stringify(behavior)] }
  const cluster = await startHasse(scope, { args, warmUpMs })
  const { add } = workloadOn(cluster, { replicas: ['p1', 'p2', 'p3'] })
  const done = new AbortController()
  const cpuOfP4 = async () => (await scrape(cluster.api('p4')))(CPU)
  async function run() {
    const measured = []
    for (let round = 0; round <= rounds; round++) {
      const load = { inFlight: IN_FLIGHT, milliseconds, settles: false }
      const before = await cpuOfP4()
      const result = await metered(cluster.urls.slice(0, 3), add, load)
      measured.push({ ...result, faultyCpuUs: (1e6 * ((await cpuOfP4()) - before)) / result.operations })
    }
    return measured.slice(1)
  }
  const [measured] = await Promise.all([run().finally(() => done.abort()), trickle(cluster, done.signal)])
  const { accused } = (await cluster.http('p1', '/v1/status')).body
  const memory = await residentMiB(cluster.api('p1'))
  await scope.release(cluster)
  return { measured, accused, memory }
}

export async function faults(settings, scope) {
  const cases = []
  for (const [name, behavior] of Object.entries(BEHAVIORS))
    cases.push({ name, ...(await roundsUnder(behavior, settings, scope)) })
  const rows = cases.map(({ name, measured, accused, memory }) => [
    name,
    spread(measured, 'perSecond'),
    ...['p99Ms', 'serverCpuUs', 'faultyCpuUs'].map((field) => figure(median(measured, field))),
    figure(memory),
    accused.join() || 'nobody',
  ])
  return table(
    [
      'p4 is',
      'Set adds a second',
      'p99 ms',
      'CPU of p1 to p3, µs each',
      'CPU of p4, µs each',
      'Memory of p1, MiB',
      'Convicted',
    ],
    rows,
  )
}
