import { readFileSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { hasse, temporaryFolder } from '../../kit/index.js'
import { forked, operator, spares } from './cast.js'

const example = (name) => fileURLToPath(new URL(`../../../examples/${name}`, import.meta.url))
const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'))

test('the self-healing example forks, convicts and heals on the mesh, and its evidence passes an audit', async () => {
  const cwd = temporaryFolder()
  const run = await hasse(['run', example('self-healing.yaml'), '--out', 'run', '--timeout', '100s'], { cwd })
  expect(run, run.stdout).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/fork +\["banana"\]|fork +\["apple"\]/),
  })
  const { runtime, peers, accused } = readJson(cwd, 'run/result.json')
  expect({ runtime, accused }).toEqual({ runtime: 'mesh', accused: ['mallory', 'trudy'] })
  const clients = peers.slice(0, 2)
  expect(clients.map(({ decided }) => decided[0])).toEqual([['apple'], ['banana']])
  for (const { decided, details } of clients) {
    expect(decided.at(-1)).toEqual(['apple', 'banana', 'cherry', 'date'])
    expect(details.at(-1).members).toEqual(['r1', 'r2', 'r3', 's1', 's2'])
  }
  const later = clients.flatMap(({ decided }) => decided.slice(1)).sort((a, b) => a.length - b.length)
  for (const [i, value] of later.entries()) expect(value).toEqual(expect.arrayContaining(later[i - 1] ?? []))

  const audit = await hasse(['audit', 'run'], { cwd })
  expect(audit.code).toBe(0)
  expect(audit.stdout).toContain('At height 4 the replicas are r1, r2, r3, s1, s2.')
  expect(audit.stdout).toMatch(/mallory signed two acks[^]*Convicted: (mallory, trudy|trudy, mallory)\./)
})

test('a scenario file names its healing policy by a path', async () => {
  const cwd = temporaryFolder()
  const scenario = {
    protocol: 'rala',
    options: { healing: example('healing/grow.js') },
    ...forked(operator('ann'), ...spares('s1 s2 s3')),
  }
  writeFileSync(join(cwd, 'grow.json'), JSON.stringify(scenario))
  const { stdout } = await hasse(['run', 'grow.json', '--sim', '--json', '--out', 'run'], { cwd })
  expect(JSON.parse(stdout).peers[0].details.at(-1).members).toEqual(['r1', 'r2', 's1', 's2'])
  expect(readJson(cwd, 'run/scenario.json').options).toEqual(scenario.options)
})

test('audit finds in two logs a proof that neither holds, and writes it out', async () => {
  const cwd = temporaryFolder()
  await hasse(['run', '--sim', '--behavior', 'p4=equivocate', '--out', 'run'], { cwd })
  const audit = async (...args) =>
    JSON.parse((await hasse(['audit', ...args, '--roster', 'run/roster.json', '--json'], { cwd })).stdout)
  const [first, second] = ['run/logs/1-p1.jsonl', 'run/logs/2-p2.jsonl']
  writeFileSync(join(cwd, second), '{"type":"receive","bytes":"8a', { flag: 'a' })
  const [alone, crossed, known] = await Promise.all([
    audit(first),
    audit(first, second, '--out', 'found.json'),
    audit('run', '--cross'),
  ])
  expect(alone).toMatchObject({ valid: true, accused: [], found: 0 })
  expect(crossed).toMatchObject({ valid: true, accused: ['p4'], found: 1 })
  expect(known).toMatchObject({ accused: ['p4'], found: 0 })
  expect((await audit('found.json', 'found.json')).proofs).toMatchObject([
    { kind: 'equivocation', valid: true },
  ])
})

test('a key is made, evolved to its last period with a warning, and no further', async () => {
  const cwd = temporaryFolder()
  const key = (...args) => hasse(['key', ...args], { cwd })
  const made = await key('new', 'k.json', '--depth', '4', '--json')
  const { publicKey } = JSON.parse(made.stdout)
  expect(statSync(join(cwd, 'k.json')).mode & 0o777).toBe(0o600)
  expect(made.stdout + made.stderr).not.toContain(readJson(cwd, 'k.json').secretKey.slice(0, 32))
  expect(await key('evolve', 'k.json')).toMatchObject({
    code: 0,
    stderr: '',
    stdout: expect.stringContaining('1 of 0 to 15'),
  })
  expect((await key('evolve', 'k.json', '--to', '12')).stderr).toContain('3 periods left')
  expect((await key('evolve', 'k.json', '--to', '15')).code).toBe(0)
  expect(await key('evolve', 'k.json')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('period 16 needs a new key'),
  })
  expect(JSON.parse((await key('inspect', 'k.json', '--json')).stdout)).toMatchObject({
    publicKey,
    keyDepth: 4,
    period: 15,
  })
  await key('new', 'plain.json', '--plain')
  expect(await key('evolve', 'plain.json')).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('cannot evolve'),
  })
})
