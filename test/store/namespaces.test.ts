// `npm run test:namespaces` runs this inside a network namespace of its own, so the host's network is never touched.
import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { copyFileSync, readFileSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { createMember, formRoster } from '#server'
import { Cluster, until } from './cluster.js'
import { violations } from '#explore/store/linearizability'
import { httpCaller, libraryCaller, Workload } from './workload.js'

function ip(commands, wrapper = []) {
  const [program, ...args] = [...wrapper, 'ip', '-batch', '-']
  execFileSync(program, args, { input: commands.join('\n') })
}

/** A host with an address on each of two networks. Gives the words that run a command on it. */
async function addHost(k) {
  const holder = spawn('unshare', ['--net', 'cat'])
  onTestFinished(() => void holder.kill())
  holder.stdin.write('\n')
  await once(holder.stdout, 'data')
  const enter = ['nsenter', `--net=/proc/${holder.pid}/ns/net`]
  for (const [bridge, subnet] of [
    ['peers', '10.1.0'],
    ['clients', '10.2.0'],
  ]) {
    ip([
      `link add name ${bridge}${k} type veth peer name to-${bridge} netns ${holder.pid}`,
      `link set dev ${bridge}${k} master ${bridge} up`,
    ])
    ip([`address add ${subnet}.${k}/24 dev to-${bridge}`, `link set dev to-${bridge} up`], enter)
  }
  return enter
}

test.runIf(process.env.HASSE_NAMESPACES)(
  'replicas on separate hosts stay linearizable through real partitions',
  { timeout: 400_000 },
  async () => {
    expect(networkInterfaces(), 'this runs only in an empty network namespace').toEqual({})
    ip(
      ['peers', 'island', 'clients'].flatMap((bridge) => [
        `link add name ${bridge} type bridge`,
        `link set dev ${bridge} up`,
      ]),
    )
    ip(['address add 10.2.0.100/24 dev clients'])
    const cluster = new Cluster()
    onTestFinished(() => cluster.remove())
    const hosts = [1, 2, 3, 4]
    const file = (k, name) => join(cluster.dir, `p${k}`, name)
    for (const k of hosts)
      await createMember({
        dir: file(k, ''),
        name: `p${k}`,
        api: `10.2.0.${k}:7400`,
        link: `10.1.0.${k}:7401`,
      })
    await formRoster(
      hosts.map((k) => file(k, 'member.json')),
      join(cluster.dir, 'roster.json'),
      {},
    )
    for (const k of hosts) {
      copyFileSync(join(cluster.dir, 'roster.json'), file(k, 'roster.json'))
      await cluster.start(`p${k}`, [], await addHost(k))
    }
    const token = Object.fromEntries(
      hosts.map((k) => [`p${k}`, readFileSync(file(k, 'token'), 'utf8').trim()]),
    )
    const bearer = (name) => ({ authorization: `Bearer ${token[name]}` })
    const ask = (name, path) => cluster.http(name, path, undefined, bearer(name))
    const read = async (name) => (await ask(name, '/v1/objects/set/s?timeout=500ms')).status
    // Packets across the partition vanish, and neither side is told.
    const maroon = (...side) =>
      ip(hosts.map((k) => `link set dev peers${k} master ${side.includes(k) ? 'island' : 'peers'}`))

    const verifying = libraryCaller(cluster.client({ token, verify: true }))
    const workload = new Workload([
      ...cluster.names.map((name) => httpCaller(cluster.api(name), bearer(name))),
      libraryCaller(cluster.client({ token })),
      verifying,
    ])
    await workload.progress(200)
    maroon(1)
    await workload.progress(200)
    expect(await read('p1')).toBe(504)
    await until(async () => expect((await ask('p2', '/v1/status')).body.links.p1).toBe(false))
    maroon(1, 2)
    expect(await Promise.all(cluster.names.map(read))).toEqual([504, 504, 504, 504])
    maroon()
    await until(async () => expect(await Promise.all(cluster.names.map(read))).toEqual([200, 200, 200, 200]))
    await workload.progress(200)
    expect(violations(await workload.finish(verifying))).toEqual([])
  },
)
