// Peers in the test's own process, and as `hasse peer`.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { audit } from 'hasse'
import { expect, onTestFinished, test, vi } from 'vitest'
import { BIN, temporaryFolder } from './kit/command.js'
import { NAMES, newMembers } from './node-kit.js'

const soon = { timeout: 100_000, interval: 20 }
const holding =
  (...items) =>
  (value) =>
    items.every((item) => value.includes(item))

test('three nodes decide beside a liar, whose proof holds for that run alone', async () => {
  const { roster, startAll } = await newMembers()
  const nodes = await startAll((name) => (name === 'p4' ? { behavior: 'equivocate' } : {}))
  const accusation = once(nodes[0], 'accusation')
  await Promise.all(nodes.map((node, i) => node.propose([`v${i}`])))
  for (const node of nodes.slice(0, 3)) await node.decided(holding('v0', 'v1', 'v2'))
  expect((await accusation)[0]).toMatchObject({ accused: 'p4', kind: 'equivocation' })
  const evidence = JSON.parse(JSON.stringify(nodes[0].evidence()))
  expect((await audit(evidence, roster)).accused).toEqual(['p4'])
  for (const run of ['second', undefined])
    expect((await audit(JSON.parse(JSON.stringify({ ...evidence, run })), roster)).accused).toEqual([])
})

test('a durable node goes on from its folder, and is refused without it', async () => {
  const { start, startAll } = await newMembers()
  const options = { protocol: 'gsbs', dir: temporaryFolder() }
  const [first, second] = await startAll(() => options)
  await first.propose(['apple'])
  await first.decided(holding('apple'))
  await expect(start('p1', options)).rejects.toThrow(/another process is using it/)
  await first.stop()
  await expect(first.propose(['fig'])).rejects.toThrow(/stopped/)
  await expect(start('p1', { protocol: 'gsbs' })).rejects.toThrow(/give the run a new name/)
  await expect(start('p1', { ...options, protocol: 'gwts' })).rejects.toThrow(/another protocol/)
  const again = await start('p1', options)
  await again.propose(['pear'])
  await Promise.all([again, second].map((node) => node.decided(holding('apple', 'pear'))))
  expect(second.evidence().proofs).toEqual([])
})

test.each([
  ['bracha', () => ({})],
  ['gradecast', () => ({ startAt: Date.now() + 3000, round: '2s' })],
])('%s runs on nodes directly', async (protocol, timing) => {
  const { startAll } = await newMembers()
  const options = { protocol, ...timing() }
  const nodes = await startAll(() => options)
  await Promise.all(nodes.map((node, i) => node.propose([`v${i}`])))
  for (const node of nodes) expect(await node.decided(holding('v2'))).toEqual(['v2'])
  await expect(nodes[0].propose(['more'])).rejects.toThrow(/one-shot/)
})

test('a mistaken option is named', async () => {
  const { start, identityOf } = await newMembers()
  for (const [options, message] of [
    [{ run: undefined }, /^run/],
    [{ name: 'p9' }, /p9/],
    [{ key: identityOf('p2').key }, /^key: its public key/],
    [{ linkKey: undefined }, /either it or libp2p/],
    [{ behaviour: 'silent' }, /behavior/],
    [{ behavior: 'lazy' }, /^behavior/],
    [{ protocol: 'zg-sync' }, /^startAt/],
    [{ protocol: 'ck-snapshot' }, /needs the simulator/],
  ])
    await expect(start('p1', options)).rejects.toThrow(message)
})

test('hasse peer speaks JSON lines, and the others notice when it comes back without its state', async () => {
  const { dir, start } = await newMembers()
  const [node] = await Promise.all(NAMES.slice(1).map((name) => start(name)))
  function peer() {
    const args = [BIN, 'peer', '--dir', join(dir, 'p1'), '--protocol', 'gwts', '--run', 'first']
    const child = spawn(process.execPath, args)
    onTestFinished(() => child.kill('SIGKILL'))
    const seen = { child, events: [], stderr: '', closed: once(child, 'close') }
    createInterface(child.stdout).on('line', (line) => seen.events.push(JSON.parse(line)))
    child.stderr.on('data', (text) => (seen.stderr += text))
    return seen
  }
  const first = peer()
  first.child.stdin.end('["apple"]\r\n\n{oops\n7\n["pear"]\n')
  await node.decided(holding('apple', 'pear'))
  await vi.waitFor(() => {
    expect(first.events.findLast(({ type }) => type === 'decide').value).toEqual(['apple', 'pear'])
  }, soon)
  expect(first.events.filter(({ line }) => line).map(({ type, line }) => `${line} ${type}`)).toEqual([
    '1 proposed',
    '3 refused',
    '4 refused',
    '5 proposed',
  ])
  first.child.kill('SIGTERM')
  expect((await first.closed)[0]).toBe(0)

  const second = peer()
  expect((await second.closed)[0]).toBe(2)
  expect(second.stderr).toMatch(/saves nothing to go on from/)

  rmSync(join(dir, 'p1', 'runs'), { recursive: true })
  const third = peer()
  third.child.stdin.end('["plum"]\n')
  expect((await third.closed)[0]).toBe(2)
  expect(third.stderr).toMatch(/has known it with another state/)
  expect(node.evidence().proofs).toEqual([])
})
