// Replicas that listen under a host name, in namespaces with a network, a host name and an /etc/hosts of their own.
import { execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, onTestFinished, test } from 'vitest'
import { Cluster, until } from './cluster.js'

const UNSHARE = ['--map-root-user', '--net', '--mount', '--uts', 'sh', '-ec']
const SETUP = `mount --bind "$0" /etc/hosts; hostname own; ip link set dev lo up
  ip address add 10.9.0.1/32 dev lo; ip address add 10.9.0.2/32 dev lo`
const hasNamespaces = spawnSync('unshare', [...UNSHARE, SETUP, '/etc/hosts']).status === 0

/** Two replicas on such a machine. p2 knows itself by the name, and p1 knows it as 10.9.0.2. */
async function machine(name, hosts) {
  const cluster = await Cluster.init({ peers: 2, basePort: 7400 })
  onTestFinished(() => cluster.remove())
  writeFileSync(join(cluster.dir, 'hosts'), `127.0.0.1 localhost\n${hosts.join('\n')}\n`)
  const holder = spawn('unshare', [...UNSHARE, `${SETUP}; echo; exec cat`, join(cluster.dir, 'hosts')])
  onTestFinished(() => void holder.kill())
  await once(holder.stdout, 'data')
  const enter = [
    'nsenter',
    `--target=${holder.pid}`,
    '--user',
    '--net',
    '--mount',
    '--uts',
    '--preserve-credentials',
  ]
  writeFileSync(join(cluster.dir, 'p2', 'token'), 'a'.repeat(48), { mode: 0o600 })
  cluster.editRoster('p1', ({ members }) => (members[1].link.host = '10.9.0.2'))
  cluster.editRoster('p2', ({ members }) => {
    members[1].link.host = name
    members[1].api = `http://${name}:7401`
  })
  const script = `fetch(process.argv[1]).then((r) => r.status, (e) => e.cause.code).then((s) => console.log('%s', s))`
  const ask = async (address, path = '/healthz') => {
    const args = [...enter.slice(1), process.execPath, '-e', script, `http://${address}:7401${path}`]
    return (await promisify(execFile)(enter[0], args)).stdout.trim()
  }
  return { cluster, ask, start: (replica) => cluster.start(replica, [], enter) }
}

describe.runIf(hasNamespaces)('a replica', () => {
  test.each([
    ['Debian’s address for the machine', 'east', ['127.0.1.1 east'], '200'],
    ['the machine’s name on loopback', 'own.example', ['127.0.0.1 own.example'], '200'],
    [
      'several addresses, one foreign',
      'east',
      ['10.8.0.1 east', '127.0.1.1 east', '10.9.0.2 east'],
      'ECONNREFUSED',
    ],
  ])('is reached from elsewhere under %s', async (_, name, hosts, atOtherAddress) => {
    const { cluster, ask, start } = await machine(name, hosts)
    const [dialer] = await Promise.all([start('p1'), start('p2')])
    expect([await ask('10.9.0.2'), await ask(name), await ask('10.9.0.1')]).toEqual([
      '200',
      '200',
      atOtherAddress,
    ])
    expect(await ask('10.9.0.2', '/v1/status')).toBe('401')
    await until(() => expect(dialer.log).toContain('link up'))
    expect(await cluster.stop('p2', 'SIGTERM')).toBe(0)
  })

  test.each(['localhost', 'backend'])('stays on loopback under the name %s', async (name) => {
    const { ask, start } = await machine(name, ['127.0.0.1 backend'])
    await start('p2')
    expect([await ask('127.0.0.1'), await ask('10.9.0.2')]).toEqual(['200', 'ECONNREFUSED'])
  })

  test('refuses to start under a name that has no address of the machine', async () => {
    const { start } = await machine('east', ['10.8.0.1 east'])
    await expect(start('p2')).rejects.toThrow('cannot listen on port 7403 of east (EADDRNOTAVAIL)')
  })
})
