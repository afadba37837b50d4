// Our side: real replicas as `hasse node` starts them, with signatures and syncing on, since neither has a switch.
import { once } from 'node:events'
import { measure, Samples, subjectOf, Workload } from '#bench'
import { Cluster } from '../../../test/store/cluster.js'

export const VALUE_BYTES = 256
export const IN_FLIGHT = 256

export async function startHasse(scope, { args, wrappers, warmUpMs = 0, ...options }) {
  const cluster = scope.own(await Cluster.init(options))
  await cluster.startAll(args, wrappers)
  await cluster.linked()
  // What runs once for each batch takes V8 a thousand batches or so to optimize.
  await measure(workloadOn(cluster).add, { inFlight: 1, milliseconds: warmUpMs })
  return cluster
}

let workloads = 0

/** Each has its own client and its own objects. */
export function workloadOn(cluster, options) {
  const [client, name] = [cluster.client(options), `bench-${++workloads}`]
  return Object.assign(new Workload(subjectOf(client, name), new Samples(VALUE_BYTES)), { client, name })
}

/** Milliseconds from starting a replica's process until it has answered a linearizable read of a member of a set. */
export async function timeToRead(cluster, replica, set, member) {
  const began = performance.now()
  await cluster.start(replica)
  const path = `/v1/objects/set/${set}?timeout=60s&key=${encodeURIComponent(member)}`
  const { body } = await cluster.http(replica, path)
  if (body.value !== true) throw new Error(`${replica} lacks an acknowledged write: ${JSON.stringify(body)}`)
  return performance.now() - began
}

/** As wrappers for `startHasse`: these replicas measure their own stalls. */
export function probed(names) {
  const probe = ['env', `NODE_OPTIONS=--import=${new URL('stalls.js', import.meta.url)}`]
  return Object.fromEntries(names.map((name) => [name, probe]))
}

/** The worst of each figure among these probed replicas, since they were last asked. */
export async function stallsOf(cluster, names) {
  const answers = await Promise.all(
    names.map(async (name) => {
      const { child } = cluster.runs.get(name)
      child.send('stalls')
      return (await once(child, 'message'))[0]
    }),
  )
  return Object.fromEntries(
    Object.keys(answers[0]).map((key) => [key, Math.max(...answers.map((each) => each[key]))]),
  )
}
