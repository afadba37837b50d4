import { once } from 'node:events'
import { chmodSync, copyFileSync, cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { hasse } from '../kit/command.js'
import { Cluster, freePorts, launch, listening, readJson, until } from './cluster.js'

function removing(cluster) {
  onTestFinished(() => cluster.remove())
  return cluster
}

async function refusal(cluster, name) {
  const { code, stderr } = await hasse(['node', '--dir', join(cluster.dir, name)])
  expect(code).toBe(2)
  return stderr
}

test('a replica refuses a folder that it cannot sign from safely, and says why', async () => {
  const cluster = removing(await Cluster.init({ peers: 6 }))
  const folder = (...path) => join(cluster.dir, ...path)
  await Promise.all([cluster.start('p2'), cluster.start('p3')])
  expect(await cluster.stop('p3', 'SIGTERM')).toBe(0)
  rmSync(folder('p1/journal'), { recursive: true })
  cluster.editRoster('p3', (roster) => (roster.faults = 0))
  const squatter = await listening(createServer(), cluster.roster.members[3].link.port)
  onTestFinished(() => void squatter.close())
  writeFileSync(
    folder('p5/node.json'),
    JSON.stringify({ version: 1, name: 'p5', listen: { api: '0.0.0.0:1' } }),
  )
  rmSync(folder('p6/journal'), { recursive: true })
  cpSync(folder('p3/journal'), folder('p6/journal'), { recursive: true })
  const reasons = [
    'cannot know what it has signed, and refuses to sign',
    'another process is using it',
    'written under another roster',
    'already in use',
    'needs a token',
    'belongs to another key',
  ]
  expect(await Promise.all(cluster.names.map((name) => refusal(cluster, name)))).toEqual(
    reasons.map((reason) => expect.stringContaining(reason)),
  )
})

test('a replica restored from a backup never signs again, and an export seeds a new cluster', async () => {
  const old = removing(await Cluster.init())
  const [p4, backup] = [join(old.dir, 'p4'), join(old.dir, 'backup')]
  cpSync(p4, backup, { recursive: true })
  await old.startAll()
  const client = old.client({ replicas: ['p4'] })
  await client.map('m').put('k', 'old')
  await client.update({ type: 'counter', name: 'c', op: 'add', value: 5, id: 'once' })
  await old.stop('p4')
  rmSync(p4, { recursive: true })
  cpSync(backup, p4, { recursive: true })

  const restored = old.launch('p4')
  expect(await restored.ended).not.toBe(0)
  expect(restored.log).toContain('the journal is an old copy and the replica refuses to sign')
  expect(await refusal(old, 'p4')).toContain('old copy')
  for (const name of ['p1', 'p2'])
    await old
      .client({ replicas: [name] })
      .counter('c')
      .read()
  expect((await old.http('p1', '/v1/evidence')).body.proofs).toEqual([])

  await Promise.all([old.stop('p1', 'SIGTERM'), old.stop('p2'), old.stop('p3')])
  const exports = await Promise.all(
    ['p1', 'p2'].map(async (name) => {
      const out = join(old.dir, `${name}.jsonl`)
      const { stdout } = await hasse([
        'cluster',
        'export',
        '--dir',
        join(old.dir, name),
        '--out',
        out,
        '--json',
      ])
      return JSON.parse(stdout).digest
    }),
  )
  expect(exports[0]).toBe(exports[1])
  const [seed, torn] = [join(old.dir, 'p1.jsonl'), join(old.dir, 'torn.jsonl')]
  writeFileSync(torn, readFileSync(seed, 'utf8').replace(/.*\n$/, ''))
  await expect(Cluster.init({ seed: torn, dir: join(old.dir, 'torn') })).rejects.toThrow('ends early')

  const next = removing(await Cluster.init({ peers: 1, seed }))
  await next.startAll()
  const heir = next.client()
  expect(await heir.map('m').get('k')).toBe('old')
  await heir.map('m').put('k', 'new')
  await heir.update({ type: 'counter', name: 'c', op: 'add', value: 5, id: 'once' })
  expect([await heir.map('m').get('k'), await heir.counter('c').read()]).toEqual(['new', 5])
})

test.skipIf(process.platform === 'win32')(
  'a replica whose disk fails stops, and nothing that it could not save leaves',
  async () => {
    const cluster = removing(await Cluster.init({ peers: 2 }))
    const [limited] = await Promise.all([
      cluster.start('p1', [], ['sh', '-c', 'ulimit -f 64; exec "$@"', 'sh']),
      cluster.start('p2'),
    ])
    await cluster
      .client({ replicas: ['p1'] })
      .set('s')
      .add('small')
    const tooLarge = { op: 'add', value: Array(3).fill('x'.repeat(60_000)) }
    await cluster.http('p1', '/v1/objects/set/s', tooLarge).catch(() => undefined)
    expect(await limited.ended).toBe(3)
    expect(limited.log).toContain('a write to the disk failed')

    // Had the large batch left, this one would be its rival at the same height.
    await cluster.start('p1')
    await cluster
      .client({ replicas: ['p1'] })
      .set('s')
      .add('after')
    expect(
      await cluster
        .client({ replicas: ['p2'] })
        .set('s')
        .read(),
    ).toEqual(['after', 'small'])
    expect((await cluster.http('p2', '/v1/evidence')).body.proofs).toEqual([])
  },
)

test('`cluster up` starts again on the same ports, and leaves no replica behind however it ends', async () => {
  const cluster = removing(new Cluster())
  const args = ['--dir', cluster.dir]
  await hasse(['cluster', 'init', '--peers', '2', '--base-port', String(await freePorts(4)), ...args])
  expect(await hasse(['cluster', 'init', ...args])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('not empty'),
  })
  for (const [round, signal] of ['SIGINT', 'SIGKILL', 'SIGTERM'].entries()) {
    const up = launch(['cluster', 'up', ...args])
    cluster.runs.set('up', up)
    await until(() => expect(up.log).toContain('Ctrl-C stops them'))
    const counter = cluster.client().counter('starts')
    await counter.add(1)
    expect(await counter.read()).toBe(round + 1)
    up.child.kill(signal)
    // The replicas share its pipes, which close only when the last of them has ended.
    expect(await up.ended).toBe(signal === 'SIGKILL' ? signal : 0)
    expect(up.log.match(/"msg":"stopped"/g)).toHaveLength(2)
  }

  const squatter = await listening(createServer(), Number(new URL(cluster.api('p2')).port))
  const failed = await hasse(['cluster', 'up', ...args])
  await once(squatter.close(), 'close')
  expect(failed).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/already in use[^]*"p2" could not start/),
  })
})

test('a roster is formed from public files alone, and a token guards each replica', async () => {
  const cluster = removing(new Cluster())
  const port = await freePorts(4)
  const names = ['east', 'west']
  const file = (...path) => join(cluster.dir, ...path)
  await Promise.all(
    names.map((name, i) =>
      hasse([
        'cluster',
        'member',
        '--dir',
        file(name),
        '--name',
        name,
        '--api',
        `127.0.0.1:${port + i}`,
        '--link',
        `127.0.0.1:${port + 2 + i}`,
      ]),
    ),
  )
  await hasse([
    'cluster',
    'roster',
    ...names.map((name) => file(name, 'member.json')),
    '--out',
    file('roster.json'),
  ])
  const token = Object.fromEntries(names.map((name) => [name, `${name}-0123456789abcdef`]))
  for (const name of names) {
    copyFileSync(file('roster.json'), file(name, 'roster.json'))
    writeFileSync(file(name, 'token'), token[name])
    expect(JSON.stringify(cluster.roster)).not.toContain(readJson(file(name, 'key.json')).secretKey)
  }
  await cluster.startAll()
  await cluster.client({ token, verify: true }).flag('f').raise()
  await expect(
    cluster
      .client({ token: token.west, replicas: ['east'] })
      .flag('f')
      .read(),
  ).rejects.toMatchObject({ status: 401 })
  const paths = ['/healthz', '/metrics', '/v1/status', '/v1/objects/flag/f']
  expect(await Promise.all(paths.map(async (path) => (await cluster.http('east', path)).status))).toEqual([
    200, 401, 401, 401,
  ])
})

// Later releases must open this cluster as it is. p3 was killed, so its objects are behind its journal, and p4 was
// down for the last writes. Its keys are public.
async function storedInFormatOne() {
  const cluster = removing(new Cluster())
  cpSync(fileURLToPath(new URL('../fixtures/store-format-1', import.meta.url)), cluster.dir, {
    recursive: true,
  })
  const { roster, names } = cluster
  const port = await freePorts(8)
  for (const [i, member] of roster.members.entries()) {
    member.api = `http://127.0.0.1:${port + i}`
    member.link.port = port + 4 + i
  }
  for (const name of ['.', ...names])
    writeFileSync(join(cluster.dir, name, 'roster.json'), JSON.stringify(roster))
  for (const name of names)
    for (const key of ['key.json', 'link-key.json']) chmodSync(join(cluster.dir, name, key), 0o600)
  return cluster
}

test('a cluster stored in format 1 opens, catches up and goes on', async () => {
  const cluster = await storedInFormatOne()
  await cluster.startAll()
  const stored = readJson(cluster.dir, 'values.json')
  for (const name of cluster.names) {
    const client = cluster.client({ replicas: [name] })
    const values = await Promise.all(
      stored.map(async ({ object }) => ({ object, value: (await client.read(object)).value })),
    )
    expect(values).toEqual(stored)
    expect((await cluster.http(name, '/v1/evidence')).body.proofs).toEqual([])
  }
  const counter = cluster.client({ verify: true }).counter('visits')
  await counter.add(1)
  expect(await counter.read()).toBe(43)
})

test('a cluster stored in format 1 takes one overweight batch in a lane, which that release could have left open', async () => {
  const cluster = await storedInFormatOne()
  await cluster.startAll()
  const correct = ['p1', 'p2', 'p3']
  const client = cluster.client({ replicas: correct })
  const height = async () => (await client.read({ type: 'counter', name: 'visits' })).cut[3]
  const before = await height()
  await cluster.stop('p4')
  await cluster.start('p4', ['--behavior', JSON.stringify({ use: 'overweight-lane', bytes: 100_000 })])
  await until(async () => {
    await client.counter('visits').add(1)
    const scraped = await Promise.all(correct.map((name) => cluster.http(name, '/metrics')))
    expect(scraped.filter(({ body }) => body.includes('fault="inadmissible-batch"')).length).toBeGreaterThan(
      1,
    )
  })
  expect(await height()).toBe(before + 1)
})
