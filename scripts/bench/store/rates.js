// Throughput and latency beside etcd's, with both clusters up and their rounds taken in turns.
import { measure } from '#bench'
import { figure, median, ratios, spread, table } from '../markdown.js'
import { Etcd, etcdVersion, plainWorkload, TRANSACTION_PUTS, transactionWorkload } from './etcd.js'
import { IN_FLIGHT, startHasse, workloadOn } from './hasse.js'
import { inTurns, metered } from './meter.js'

const STORED_KEYS = 10_000
const BATCHED_PUT = `put, ${TRANSACTION_PUTS} to a transaction`

async function compare({ rounds, milliseconds, warmUpMs }, scope, inFlight) {
  const [cluster, etcd] = [await startHasse(scope, { warmUpMs }), await Etcd.start(scope)]
  // Its leader is the fastest member to talk to.
  const toLeader = etcd.client(etcd.urls[await etcd.leader()])
  const [ours, verifying, theirs] = [
    workloadOn(cluster),
    workloadOn(cluster, { verify: true }),
    plainWorkload(toLeader),
  ]
  await measure(plainWorkload(toLeader).put, { inFlight: 1, milliseconds: warmUpMs })
  for (const workload of [ours, verifying, theirs]) await workload.store(STORED_KEYS)
  const on =
    ({ urls }, operation) =>
    () =>
      metered(urls, operation, { inFlight, milliseconds })
  const results = await inTurns(
    {
      'hasse: set add': on(cluster, ours.add),
      'hasse: map put': on(cluster, ours.put),
      'hasse: map get': on(cluster, ours.get),
      'etcd: put': on(etcd, theirs.put),
      'etcd: get': on(etcd, theirs.get),
      ...(inFlight >= TRANSACTION_PUTS && {
        [`etcd: ${BATCHED_PUT}`]: on(etcd, transactionWorkload(toLeader).put),
      }),
      'hasse, verifying: set add': on(cluster, verifying.add),
      'hasse, verifying: map put': on(cluster, verifying.put),
      'hasse, verifying: map get': on(cluster, verifying.get),
    },
    rounds,
  )
  const rows = Object.entries(results).map(([name, measured]) => [
    name,
    spread(measured, 'perSecond'),
    spread(measured, 'medianMs'),
    figure(median(measured, 'p99Ms')),
    figure(median(measured, 'clientCpuUs')),
    `${figure(median(measured.map(({ clientCpuUs, perSecond }) => (clientCpuUs * perSecond) / 1e4)))}%`,
    figure(median(measured, 'serverCpuUs')),
  ])
  const head = [
    `${inFlight} in flight`,
    'A second',
    'Median ms',
    'p99 ms',
    'Client CPU, µs each',
    'Client, of a core',
    'Servers’ CPU, µs each',
  ]
  return {
    text: `Against etcd ${etcdVersion()}.\n\n${table(head, rows)}\n\n`,
    ratio: (field, a, b) => median(results[`hasse: ${a}`], field) / median(results[`etcd: ${b}`], field),
  }
}

/** Our client batches, so its peer is etcd's batched put. etcd has no batched get here, so gets have no ratio. */
export async function throughput(settings, scope) {
  const { text, ratio } = await compare(settings, scope, IN_FLIGHT)
  return (
    text +
    ratios([
      ['Set adds to etcd’s batched puts', ratio('perSecond', 'set add', BATCHED_PUT)],
      ['Map puts to etcd’s batched puts', ratio('perSecond', 'map put', BATCHED_PUT)],
    ])
  )
}

export async function latency(settings, scope) {
  const { text, ratio } = await compare(settings, scope, 1)
  return text + ratios([['Time of one add to one put in etcd', ratio('medianMs', 'set add', 'put')]])
}
