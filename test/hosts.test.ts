// Runs across hosts, which here are network namespaces that the test makes.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { launch, run } from 'hasse'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { GREETING } from '#mesh/processes/pipe'
import { BIN, hasse, temporaryFolder } from './kit/command.js'
import { failuresOf, peersWith, temporaryFile } from './kit/index.js'

const patient = { timeout: '100s' }
const soon = { timeout: 100_000, interval: 50 }
const ip = (words) => execFileSync('ip', words.split(' '), { encoding: 'utf8' })
const HASSE = [process.execPath, BIN]
let networks = 0

/** Two hosts with one cable between them. */
function twoHosts() {
  const names = ['a', 'b'].map((side) => `hasse-${process.pid}-${networks++}${side}`)
  for (const name of names) {
    ip(`netns add ${name}`)
    onTestFinished(() => ip(`netns delete ${name}`))
  }
  ip(`-n ${names[0]} link add cable type veth peer name cable netns ${names[1]}`)
  const hosts = names.map((name, i) => {
    const address = `10.77.0.${i + 1}`
    ip(`-n ${name} address add ${address}/24 dev cable`)
    for (const device of ['lo', 'cable']) ip(`-n ${name} link set ${device} up`)
    return { name, address, command: `ip netns exec ${name}`, hasse: HASSE }
  })
  return {
    hosts,
    cable: (state) => ip(`-n ${names[0]} link set cable ${state}`),
    processes: () => names.flatMap((name) => ip(`netns pids ${name}`).split('\n').filter(Boolean)),
  }
}

const hasNamespaces = spawnSync('unshare', ['--net', '--mount', 'ip', 'link']).status === 0

describe.skipIf(!hasNamespaces)('across network namespaces', () => {
  test('wts waits out a cut cable, beside a plugin', async () => {
    const { hosts, cable, processes } = twoHosts()
    const peers = peersWith(4, 1, 'examples/behaviors/two-faced.js').map((peer) => ({
      ...peer,
      proposals: [],
    }))
    const mesh = await launch({ protocol: 'wts', peers, ...patient }, { hosts })
    onTestFinished(() => mesh.stop())
    const heard = new Set()
    mesh.on('message', ({ from, to }) => heard.add(`${from}${to}`))
    cable('down')
    for (const { name } of peers) await mesh.propose(name, [name])
    await vi.waitFor(() => expect([...heard]).toEqual(expect.arrayContaining(['p1p3', 'p2p4'])), soon)
    expect([...heard]).not.toContain('p1p2')
    cable('up')
    expect(await mesh.decided('p1')).toContain('p1')
    const result = await mesh.stop()
    expect(failuresOf(result)).toEqual([])
    expect(result.accused).toEqual(['p4'])
    expect(processes()).toEqual([])
  })

  test('a synchronous protocol keeps its rounds', async () => {
    const peers = peersWith(4, 1, 'examples/behaviors/gang-up.js')
    const result = await run(
      { protocol: 'zg-sync', peers, round: '1s', ...patient },
      { hosts: twoHosts().hosts },
    )
    expect(failuresOf(result)).toEqual([])
    expect(result.plugins[0].dropped).toBeGreaterThan(0)
  })

  test('nothing is left running when the launcher is killed', async () => {
    const { hosts, processes } = twoHosts()
    const scenario = temporaryFile('slow.yaml', 'network: { delay: 100s }')
    const args = [BIN, 'run', scenario, '--hosts', temporaryFile('hosts.json', JSON.stringify(hosts))]
    const launcher = spawn(process.execPath, args, { cwd: temporaryFolder(), stdio: 'ignore' })
    onTestFinished(() => launcher.kill('SIGKILL'))
    await vi.waitFor(() => expect(processes()).toHaveLength(6), soon)
    launcher.kill('SIGKILL')
    await once(launcher, 'exit')
    await vi.waitFor(() => expect(processes()).toEqual([]), soon)
  })
})

test.each([
  ['cannot be reached', { command: 'false' }],
  ['cannot be reached', { command: 'no-such-program' }],
  ['has hasse 0.0.1', { command: ['sh', '-c', 'echo "Welcome"; echo "GREETING0.0.1"; cat > /dev/null'] }],
])('a host that %s is named, with exit code 3', async (problem, host) => {
  const hosts = [
    { name: 'near', address: '127.0.0.1', command: 'env', hasse: HASSE },
    { name: 'far', address: '127.0.0.1', ...host },
  ]
  const file = temporaryFile('hosts.json', JSON.stringify({ hosts }).replace('GREETING', GREETING))
  const { code, stderr } = await hasse(['run', '--hosts', file], { cwd: temporaryFolder() })
  expect(stderr).toContain(`the host far ${problem}`)
  expect(code).toBe(3)
})
