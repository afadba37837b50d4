// A mesh that a test watches, corrupts and restarts, and plugins that can be debugged.
import { readFileSync } from 'node:fs'
import { audit, launch, run } from 'hasse'
import { expect, onTestFinished, test } from 'vitest'
import { hasse, temporaryFolder } from './kit/command.js'
import { failuresOf, peersWith, temporaryFile } from './kit/index.js'

const patient = { timeout: '100s' }
const next = (mesh, name) => new Promise((resolve) => mesh.once(name, resolve))

async function launched(scenario) {
  const mesh = await launch({ ...scenario, ...patient })
  onTestFinished(() => mesh[Symbol.asyncDispose]())
  return mesh
}

test('a peer that is corrupted is accused while the mesh runs', async () => {
  const mesh = await launched({ protocol: 'gwts', peers: 4 })
  const [message, decision, accusation] = ['message', 'decide', 'accusation'].map((name) => next(mesh, name))
  await mesh.propose('p1', ['apple'])
  expect(await message).toMatchObject({
    from: expect.stringMatching(/^p\d$/),
    message: { type: expect.any(String) },
  })
  expect(await decision).toMatchObject({ peer: expect.stringMatching(/^p\d$/), value: expect.any(Array) })
  expect(mesh.evidence().proofs).toEqual([])
  expect(() => mesh.on('decision', () => undefined)).toThrow(/decide/)
  await expect(mesh.corrupt('p4', 'lazy')).rejects.toThrow(/lazy/)
  await mesh.corrupt('p4', 'equivocate')
  await mesh.propose('p4', ['pear'])
  expect((await accusation).accused).toBe('p4')
  expect((await audit(mesh.evidence(), mesh.roster)).accused).toEqual(['p4'])
  await expect(mesh.corrupt('p3', 'silent')).rejects.toThrow(/beyondBound/)
  const result = await mesh.stop()
  expect(failuresOf(result)).toEqual([])
  expect(result.peers.map(({ correct }) => correct)).toEqual([true, true, true, false])
})

test('a killed peer comes back from what it saved, and counts as correct', async () => {
  const mesh = await launched({ protocol: 'gsbs', peers: 4 })
  await mesh.propose('p1', ['apple'])
  await mesh.decided('p1', (value) => value.includes('apple'))
  await expect(mesh.restart('p1')).rejects.toThrow(/kill it first/)
  await mesh.kill('p1')
  await mesh.propose('p2', ['pear'])
  await mesh.restart('p1')
  await mesh.propose('p1', ['plum'])
  await mesh.decided('p1', (value) => ['apple', 'pear', 'plum'].every((item) => value.includes(item)))
  const result = await mesh.stop()
  expect(failuresOf(result)).toEqual([])
  expect(result.peers[0].correct).toBe(true)
})

test('a script invokes operations', async () => {
  const peers = ['a', 'b', 'c'].map((name) => ({ name, operations: [] }))
  const mesh = await launched({ protocol: 'ts-aso', peers })
  await Promise.all(['apple', 'pear'].map((value) => mesh.invoke('a', { op: 'update', value })))
  expect(await mesh.invoke('b', { op: 'scan' })).toEqual({ a: 'pear' })
  await expect(mesh.invoke('b', { op: 'peek' })).rejects.toThrow(/scan/)
  await mesh.kill('c')
  await expect(mesh.restart('c')).rejects.toThrow(/saves nothing/)
  expect(failuresOf(await mesh.stop())).toEqual([])
})

test.each(['0ms', '300ms'])(
  'a scenario restarts processes, one at %s, and its folder replays',
  async (at) => {
    const out = `${temporaryFolder()}/run`
    const restarts = [
      { peer: 'p2', after: 3 },
      { peer: 'p3', at },
    ]
    const result = await run({ protocol: 'gsbs', peers: 4, restarts, ...patient }, { out })
    expect(failuresOf(result)).toEqual([])
    const trace = readFileSync(`${out}/trace.jsonl`, 'utf8').trim().split('\n').map(JSON.parse)
    const restarted = trace.filter(({ type }) => type === 'restart').map(({ peer }) => peer)
    expect(restarted.sort()).toEqual(['p2', 'p3'])
    expect(await hasse(['replay', out])).toMatchObject({ code: 0 })
  },
)

test.each([true, false])('the result counts what plugins did, with sim: %s', async (sim) => {
  const behavior = [
    temporaryFile('idle.mjs', `export default { name: 'idle', create: () => ({ outgoing: (e) => [e] }) }`),
    temporaryFile(
      'mute.mjs',
      `export default { name: 'mute', create: () => ({ outgoing: (e) => (e.to === 'p1' ? [] : [e]) }) }`,
    ),
  ]
  const { plugins, warnings } = await run({ peers: peersWith(4, 1, behavior), ...patient }, { sim })
  expect(plugins).toMatchObject([
    { peer: 'p4', name: 'idle', changed: 0, dropped: 0, sent: 0 },
    { peer: 'p4', name: 'mute', changed: 0, sent: 0 },
  ])
  expect(plugins[1].dropped).toBeGreaterThan(0)
  expect(plugins[1].saw).toBeGreaterThan(plugins[1].dropped)
  expect(warnings).toEqual([expect.stringMatching(/idle of p4 did nothing/)])
})

test('a plugin’s output reaches the terminal on request, as text', async () => {
  const source = `export default { name: 'loud', create: () => ({ start: () => console.log('\\x1b[2Jhello') }) }`
  const args = ['run', '--behavior', `p4=${temporaryFile('loud.mjs', source)}`, '--show-output']
  const { stdout, stderr } = await hasse(args, { cwd: temporaryFolder() })
  expect(stderr).toMatch(/^p4\| .*hello$/m)
  expect(stderr).not.toContain('\x1b[2J')
  expect(stdout).toMatch(/did nothing/)
})

test('hasse protocols ID lists messages and their fields', async () => {
  expect((await hasse(['protocols', 'wts'])).stdout).toMatch(/^request\n +attempt +count\n +origins +peers$/m)
})
