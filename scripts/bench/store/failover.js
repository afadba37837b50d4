// The longest time in which a client gets no answer, when a member is killed under it.
import { setTimeout as sleep } from 'node:timers/promises'
import { measure } from '#bench'
import { spread, table } from '../markdown.js'
import { Etcd, plainWorkload } from './etcd.js'
import { IN_FLIGHT, startHasse, workloadOn } from './hasse.js'

/** The load runs for this long before a kill, and goes on for as long once service is back. */
const MARGIN_MS = 500
const unguarded = { execute: async (call) => call() }
/** By default a put that went to a dead leader waits seven seconds, and three failures rest a host for five. */
const IMPATIENT = {
  defaultCallOptions: () => ({ deadline: Date.now() + 250 }),
  faultHandling: { host: () => unguarded, global: unguarded },
}

async function gapAround(kill, operation, inFlight) {
  const enough = new AbortController()
  const [{ longestGapMs }] = await Promise.all([
    measure(operation, { inFlight, signal: enough.signal }),
    sleep(MARGIN_MS)
      .then(kill)
      .then(operation)
      .then(() => sleep(MARGIN_MS))
      .finally(() => enough.abort()),
  ])
  return longestGapMs
}

/** Kills each replica in turn, either while the client is using it or while the client is using the next. */
async function ourGaps(cluster, rounds, inFlight, inUse) {
  const { names } = cluster
  const gaps = []
  for (let round = 0; round < Math.max(rounds, names.length); round++) {
    const [victim, next, last] = [0, 1, 2].map((k) => names[(round + k) % names.length])
    // A client drifts between the replicas that it may use, so for the first case the kill goes by who is serving.
    const { add, client } = workloadOn(cluster, { replicas: inUse ? [victim, next] : [next, last] })
    await measure(add, { inFlight, milliseconds: 2 * MARGIN_MS })
    let killed = victim
    async function kill() {
      if (inUse) {
        const cut = async () => (await client.read({ type: 'flag', name: 'probe' })).cut
        const [before, after] = [await cut(), await cut()]
        const growth = (name) => after[names.indexOf(name)] - before[names.indexOf(name)]
        if (growth(next) > growth(victim)) killed = next
      }
      await cluster.stop(killed)
    }
    gaps.push(await gapAround(kill, add, inFlight))
    await cluster.start(killed)
    await cluster.linked()
  }
  return gaps
}

async function etcdGaps(etcd, rounds) {
  const gaps = []
  for (let round = 0; round < rounds; round++) {
    const leader = await etcd.leader()
    // The client is on a survivor from the start, so all that it waits for is the election.
    const { put } = plainWorkload(etcd.client(etcd.urls.at(leader - 1), IMPATIENT))
    const persist = () => put().catch(() => sleep(10).then(persist))
    await persist()
    gaps.push(await gapAround(() => etcd.kill(leader), persist, 1))
    etcd.launch(leader)
  }
  return gaps
}

export async function failover({ rounds, warmUpMs }, scope) {
  const cluster = await startHasse(scope, { warmUpMs })
  const ours = []
  for (const inFlight of [1, IN_FLIGHT]) {
    ours.push(['hasse: the replica in use', inFlight, await ourGaps(cluster, rounds, inFlight, true)])
    ours.push(['hasse: another replica', inFlight, await ourGaps(cluster, rounds, inFlight, false)])
  }
  await scope.release(cluster)
  const theirs = ['etcd: the leader', 1, await etcdGaps(await Etcd.start(scope), rounds)]
  const rows = [...ours, theirs].map(([name, inFlight, gaps]) => [name, inFlight, spread(gaps)])
  return table(['Killed', 'In flight', 'Longest gap, ms'], rows)
}
