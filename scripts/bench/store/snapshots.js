// What snapshots save and cost: the folder under overwrites, the rate beside a cluster that takes none, and catching up.
import { randomBytes } from 'node:crypto'
import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { measure } from '#bench'
import { figure, spread, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, timeToRead, workloadOn } from './hasse.js'
import { inTurns } from './meter.js'

const MiB = 2 ** 20
const VALUE_BYTES = 16 * 1024
const NEVER = { snapshotBytes: 2 ** 50 }

/** Puts over a fixed set of keys, through each of these replicas in turn. */
function overwriting(cluster, liveMiB, replicas = cluster.names) {
  const maps = replicas.map((name) => cluster.client({ replicas: [name] }).map('overwritten'))
  const [keys, noise] = [(liveMiB * MiB) / VALUE_BYTES, randomBytes(VALUE_BYTES).toString('hex')]
  let serial = 0
  const put = () =>
    maps[++serial % maps.length].put(`k${serial % keys}`, noise.substr(serial % VALUE_BYTES, VALUE_BYTES))
  return (mebibytes) => measure(put, { inFlight: 64, operations: (mebibytes * MiB) / VALUE_BYTES })
}

function sizeOf(folder) {
  const names = readdirSync(folder, { recursive: true })
  return names.reduce(
    (sum, name) => sum + (statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0),
    0,
  )
}

export async function disk(_, scope) {
  const [liveMiB, writtenMiB] = [32, 2048]
  const cluster = await startHasse(scope, {})
  let peak = 0
  const sample = () => Math.max(...cluster.names.map((name) => sizeOf(join(cluster.dir, name))))
  const timer = setInterval(() => (peak = Math.max(peak, sample())), 100)
  const { perSecond } = await overwriting(cluster, liveMiB)(writtenMiB).finally(() => clearInterval(timer))
  return table(
    ['Live data, MiB', 'Overwritten, MiB', 'MiB a second', 'Largest folder at its peak, MiB', 'At the end'],
    [[liveMiB, writtenMiB, (perSecond * VALUE_BYTES) / MiB, peak / MiB, sample() / MiB].map(figure)],
  )
}

/** Each round is long enough for a snapshot, so none falls outside the measure. */
export async function snapshotCost({ rounds, warmUpMs }, scope) {
  const clusters = {
    with: await startHasse(scope, { warmUpMs }),
    without: await startHasse(scope, { warmUpMs, settings: NEVER }),
  }
  const both = (run) =>
    Object.fromEntries(Object.entries(clusters).map(([name, cluster]) => [name, run(cluster)]))
  const loads = {
    'Puts of 16 KiB over 32 MiB': both((cluster) => {
      const write = overwriting(cluster, 32)
      return () => write(72)
    }),
    'Adds of 256 bytes to a growing set': both((cluster) => {
      const { add } = workloadOn(cluster)
      return () => measure(add, { inFlight: IN_FLIGHT, operations: 110_000 })
    }),
  }
  const rows = []
  for (const [load, runs] of Object.entries(loads)) {
    const measured = await inTurns(runs, Math.ceil(rounds / 2))
    const seconds = (side) => measured[side].reduce((sum, { perSecond }) => sum + 1 / perSecond, 0)
    rows.push([
      load,
      spread(measured.with, 'perSecond'),
      spread(measured.without, 'perSecond'),
      figure(seconds('without') / seconds('with')),
    ])
  }
  return table(['Load', 'A second, with snapshots', 'Without', 'Ratio over all rounds'], rows)
}

export async function longAbsence(_, scope) {
  const cluster = await startHasse(scope, {})
  const write = overwriting(cluster, 16, ['p1', 'p2', 'p3'])
  const rows = []
  for (const missedMiB of [64, 640]) {
    await cluster.stop('p4')
    await write(missedMiB)
    await cluster
      .client({ replicas: ['p1'] })
      .set('marks')
      .add(String(missedMiB))
    rows.push([
      figure(missedMiB),
      figure((await timeToRead(cluster, 'p4', 'marks', String(missedMiB))) / 1000),
    ])
  }
  return table(['Missed overwrites of 16 MiB of data, MiB', 'Seconds to start and catch up'], rows)
}
