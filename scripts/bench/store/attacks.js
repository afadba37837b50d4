// What one correct caller sees while a member or another caller does its worst. The attacker shares the cores.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { figure, median, table } from '../markdown.js'
import { probed, stallsOf, startHasse } from './hasse.js'
import { scrape } from './meter.js'

const CORRECT = ['p1', 'p2', 'p3']
const MEMBERS = ['heavy-lane', 'overweight-lane', 'junk-lane', 'churn-lane', 'false-standing']
const CALLERS = ['log gaps', 'nested values', 'writes on long rows', 'old cuts', 'watchers']
/** The caller begins an operation this often, whether or not the last has ended, so a stall cannot hide. */
const EVERY_MS = 20

/** Adds and linearizable reads in turn, over plain HTTP to p1, with no failover. Gives when each began and how long it took. */
async function call(cluster, milliseconds) {
  const calls = []
  for (const end = performance.now() + milliseconds; performance.now() < end; await sleep(EVERY_MS)) {
    const began = performance.now()
    const body = calls.length % 2 === 0 ? { op: 'add', value: `${began}` } : undefined
    const path = `/v1/objects/set/correct?timeout=60s${body ? '' : '&key=k'}`
    calls.push(
      cluster
        .http('p1', path, body)
        .then(({ status }) => ({ began, isAdd: Boolean(body), status, took: performance.now() - began })),
    )
  }
  const done = await Promise.all(calls)
  const failed = done.find(({ status }) => status !== 200)
  if (failed) throw new Error(`the correct caller got ${failed.status}`)
  return done
}

const medianOf = (calls, isAdd) =>
  median(
    calls.filter((each) => each.isAdd === isAdd),
    'took',
  )

/** Gives a function that kills the attacker. A hostile caller is at p2, whose lane and time it can use up. */
async function begin(attack, cluster, scope) {
  if (MEMBERS.includes(attack)) {
    await cluster.stop('p4')
    await cluster.start('p4', ['--behavior', attack])
    return () => cluster.stop('p4')
  }
  const child = fork(new URL('hostile-caller.js', import.meta.url), [
    attack,
    cluster.api('p2'),
    cluster.roster.cluster,
  ])
  scope.own({ remove: () => child.kill('SIGKILL') })
  await once(child, 'message')
  return async () => child.kill('SIGKILL') && (await once(child, 'exit'))
}

async function under(attack, { rounds, milliseconds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { wrappers: probed(CORRECT), warmUpMs })
  await call(cluster, milliseconds)
  const calm = await call(cluster, 2 * milliseconds)
  const kill = await begin(attack, cluster, scope)
  const grown = async () => (await scrape(cluster.api('p1')))('hasse_lane_bytes_total')
  await stallsOf(cluster, CORRECT)
  const [bytes, duration] = [await grown(), 2 * rounds * milliseconds]
  const attacked = await call(cluster, duration)
  const rate = ((await grown()) - bytes) / 2 ** 20 / (duration / 1000)
  const stalls = await stallsOf(cluster, CORRECT)
  await kill()
  const killedAt = performance.now()
  const after = await call(cluster, 3000)
  await scope.release(cluster)
  const later = after.filter(({ began }) => began > killedAt + 1000 && began < killedAt + 2000)
  return [
    attack,
    ...[true, false].map((isAdd) =>
      [calm, attacked, later].map((calls) => figure(medianOf(calls, isAdd))).join(' / '),
    ),
    figure(Math.max(...[...attacked, ...after].map(({ took }) => took))),
    `${figure(stalls.cpuMs)} (${figure(stalls.wallMs)})`,
    figure(stalls.peakMiB),
    figure(rate),
  ]
}

export async function attacks(settings, scope) {
  const rows = []
  for (const attack of [...MEMBERS, ...CALLERS])
    if (attack.includes(process.env.HASSE_ATTACK ?? '')) rows.push(await under(attack, settings, scope))
  const phases = 'calm / attacked / 1 s after'
  return table(
    [
      'Attack',
      `Add, ms: ${phases}`,
      `Read, ms: ${phases}`,
      'Slowest, ms',
      'Longest step, ms of CPU (of clock)',
      'Peak MiB',
      'History, MiB/s',
    ],
    rows,
  )
}
