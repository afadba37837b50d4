// Runs in real processes, from a script.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { launch, PluginError, run } from 'hasse'
import { expect, onTestFinished, test, vi } from 'vitest'
import { BIN } from './kit/command.js'
import { failuresOf, peersWith, temporaryFile, temporaryFolder } from './kit/index.js'

const patient = { timeout: '100s' }
const soon = { timeout: 100_000, interval: 20 }

const plugin = (source) => temporaryFile('plugin.mjs', source)

/** A process that has ended but that nobody has collected counts as gone. */
function isAlive(pid) {
  try {
    process.kill(pid, 0)
    return !existsSync('/proc') || !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

test('sixteen processes link up and decide', async () => {
  const result = await run({ peers: 16, ...patient })
  expect(failuresOf(result)).toEqual([])
  expect(new Set(result.peers.map(({ pid }) => pid)).size).toBe(16)
  expect(result.peers.filter(({ pid }) => isAlive(pid))).toEqual([])
})

test('two meshes run at once, one with a real crash and one with a delay and a partition', async () => {
  const out = join(temporaryFolder(), 'run')
  const network = { delay: '20ms', partitions: [{ groups: [['p1', 'p2']], until: '700ms' }] }
  const [crashed, delayed] = await Promise.all([
    run({ peers: peersWith(4, 1, { use: 'crash', after: 2 }), ...patient }, { out }),
    run({ network, ...patient }),
  ])
  expect([crashed, delayed].flatMap(failuresOf)).toEqual([])
  expect(crashed.peers[3].signal).toBe('SIGKILL')
  const trace = readFileSync(join(out, 'trace.jsonl'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(
    trace
      .filter(({ type, from }) => type === 'receive' && from === 'p4')
      .map(({ peer }) => peer)
      .sort(),
  ).toEqual(['p1', 'p2'])
  expect(delayed.stats.latency).toBeGreaterThan(400)
})

test('a script steers a mesh', async () => {
  const mesh = await launch({ protocol: 'gwts', peers: 4, ...patient })
  onTestFinished(() => mesh.stop())
  await mesh.partition([['p1'], ['p2', 'p3', 'p4']])
  await mesh.propose('p1', ['apple'])
  await mesh.propose('p2', ['pear'])
  expect(await mesh.decided('p3', (value) => value.includes('pear'))).not.toContain('apple')
  await mesh.heal()
  await mesh.decided('p2', (value) => value.includes('apple'))
  await mesh.kill('p4')
  await expect(mesh.propose('p4', ['fig'])).rejects.toThrow(/has crashed/)
  await expect(mesh.propose('p9', ['fig'])).rejects.toThrow(/no peer "p9"/)
  await expect(mesh.decided('p4', (value) => value.includes('fig'))).rejects.toThrow(/crashed/)
  await mesh.propose('p1', ['plum'])
  const result = await mesh.stop()
  expect(failuresOf(result)).toEqual([])
  expect(result.peers.map(({ correct }) => correct)).toEqual([true, true, true, false])
  expect(result.peers[2].decided.at(-1)).toContain('plum')
})

test('garbage from a TypeScript plugin is charged to it and harms nobody', async () => {
  const source = `import { defineBehavior } from 'hasse/adversary'
    export default defineBehavior({ name: 'junk', create: ({ peers, sendRaw, random }) => ({
      start(): void { for (const size of [0, 1, 100, 8 << 20]) sendRaw(peers, size > 100 ? new Uint8Array(size) : random.bytes(size)) } }) })`
  const result = await run({ peers: peersWith(4, 1, temporaryFile('junk.ts', source)), ...patient })
  expect(failuresOf(result)).toEqual([])
  expect(result.faults).toEqual([
    { peer: 'p4', fault: 'malformed-packet', seenBy: expect.arrayContaining(['p1']) },
  ])
})

test('a plugin that throws is an error with its own stack', async () => {
  const path = plugin(
    `export default { name: 'bad', create: () => ({ outgoing() { throw new Error('oops') } }) }`,
  )
  const error = await run({ peers: peersWith(4, 1, path), ...patient }).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(PluginError)
  expect(error.stack).toContain('plugin.mjs:1')
})

test('a plugin that hangs does not hang the run', async () => {
  const forever = 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)'
  const path = plugin(`export default { name: 'hang', create: () => ({ outgoing: () => ${forever} }) }`)
  const result = await run({ peers: peersWith(4, 1, path), ...patient })
  expect(result.verdict).toBe('holds')
  expect(isAlive(result.peers[3].pid)).toBe(false)
})

test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])(
  'no peer outlives a launcher that gets %s, not even a hung one',
  async (signal) => {
    const cwd = temporaryFolder()
    const behavior = plugin(`import { appendFileSync } from 'node:fs'
    export default { name: 'note', create({ self, after }) {
      appendFileSync(${JSON.stringify(join(cwd, 'pids'))}, process.pid + ' ')
      if (self === 'p2') after(0, () => { for (;;); })
    } }`)
    const peers = peersWith(2, 2, behavior, () => ({ start: '1h' }))
    writeFileSync(join(cwd, 's.json'), JSON.stringify({ peers, beyondBound: true }))
    const launcher = spawn(process.execPath, [BIN, 'run', 's.json'], { cwd, stdio: 'ignore' })
    onTestFinished(() => void launcher.kill('SIGKILL'))
    const pids = () => readFileSync(join(cwd, 'pids'), 'utf8').trim().split(' ').map(Number)
    await vi.waitFor(() => expect(pids()).toHaveLength(2), soon)
    launcher.kill(signal)
    expect((await once(launcher, 'exit'))[0]).toBe(signal === 'SIGKILL' ? null : 3)
    await vi.waitFor(() => expect(pids().filter(isAlive)).toEqual([]), soon)
  },
)
