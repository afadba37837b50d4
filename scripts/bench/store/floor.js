// What a batch would cost if there were nothing to do but sign, check, hash and sync, and what it does cost.
import { randomBytes } from 'node:crypto'
import { closeSync, fdatasyncSync, openSync, writeSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { byzantineQuorum } from '#core'
import { ed25519Signer, ed25519Verifier, sha256 } from '#crypto'
import { figure, median, table } from '../markdown.js'
import { IN_FLIGHT, startHasse, VALUE_BYTES, workloadOn } from './hasse.js'
import { COUNTS, inTurns, metered } from './meter.js'

const REPEATS = 200
/** About the size of a vouch or an accept. */
const STATEMENT_BYTES = 256

/** Microseconds of the clock and of the processor. */
function costOf(action, rounds) {
  const measured = Array.from({ length: rounds }, () => {
    const [began, cpu] = [performance.now(), process.cpuUsage()]
    for (let i = 0; i < REPEATS; i++) action()
    const { user, system } = process.cpuUsage(cpu)
    return { wall: (1000 * (performance.now() - began)) / REPEATS, cpu: (user + system) / REPEATS }
  })
  return { wall: median(measured, 'wall'), cpu: median(measured, 'cpu') }
}

function unitCosts(dir, bytes, rounds) {
  const key = ed25519Signer(randomBytes(32))
  const verifier = ed25519Verifier(key.publicKey)
  const file = openSync(join(dir, `floor-${bytes}`), 'w')
  const message = randomBytes(bytes)
  const signature = key.sign(message)
  const actions = {
    sign: () => key.sign(message),
    check: () => verifier.verify(message, signature, 0),
    hash: () => sha256(message),
    sync() {
      writeSync(file, message)
      fdatasyncSync(file)
    },
  }
  const costs = Object.entries(actions).map(([name, action]) => [name, costOf(action, rounds)])
  closeSync(file)
  return Object.fromEntries(costs)
}

export async function floor({ rounds, milliseconds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { warmUpMs })
  const { members, faults: f } = cluster.roster
  const [n, cores] = [members.length, availableParallelism()]
  // A replica need not check its own signature.
  const checks = byzantineQuorum(n, f) - 1
  const { add } = workloadOn(cluster)
  const small = unitCosts(cluster.dir, STATEMENT_BYTES, rounds)
  const [units, rows] = [[], []]
  for (const inFlight of [1, IN_FLIGHT]) {
    const bytes = STATEMENT_BYTES + inFlight * VALUE_BYTES
    const batch = unitCosts(cluster.dir, bytes, rounds)
    units.push([
      figure(bytes),
      ...Object.values(batch).map(({ wall }) => figure(wall)),
      figure(batch.sync.cpu),
    ])
    // The owner signs the batch and the others check it. Each replica hashes and syncs it, vouches, checks a quorum of
    // vouches, syncs and signs its accept, and checks a quorum of accepts.
    const votes = (clock) => 2 * (small.sign[clock] + checks * small.check[clock]) + small.sync[clock]
    const cpu =
      batch.sign.cpu + (n - 1) * batch.check.cpu + n * (batch.hash.cpu + batch.sync.cpu + votes('cpu'))
    const path = batch.sign.wall + batch.check.wall + 2 * (batch.hash.wall + batch.sync.wall) + votes('wall')
    const least = Math.max(path, cpu / cores) / 1000
    const { measured } = await inTurns(
      { measured: () => metered(cluster.urls, add, { inFlight, milliseconds }) },
      rounds,
    )
    const perRound = (of) => inFlight * median(measured.map(of))
    const took = perRound(({ perSecond }) => 1000 / perSecond)
    rows.push([
      inFlight,
      ...['signed', 'checked', 'syncs'].map((count) => figure(perRound(({ each }) => each(COUNTS[count])))),
      ...[cpu, perRound(({ serverCpuUs }) => serverCpuUs)].map((us) => figure(us / 1000)),
      ...[least, took].map(figure),
      `${figure(took / least)} ×`,
    ])
  }
  return [
    table(['Bytes', 'Sign, µs', 'Check, µs', 'SHA-256, µs', 'Append and sync, µs', 'Its CPU, µs'], units),
    table(
      [
        'Adds at once',
        'Signatures made',
        'Checked',
        'Syncs',
        'Floor of CPU, ms',
        'Servers’ CPU, ms',
        'Floor of time, ms',
        'Time, ms',
        'Distance',
      ],
      rows,
    ),
    `Counts and CPU are of all ${n} replicas together. The floor of time is the longer of the steps that must follow ` +
      `one another and the floor of CPU spread over ${cores} cores.`,
  ].join('\n\n')
}
