// Snapshots, pruning and backups on real processes.
import { randomBytes } from 'node:crypto'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Ed25519Key } from 'hasse/crypto'
import { signOperation } from 'hasse/objects'
import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '#crypto'
import { hasse } from '../kit/index.js'
import { Cluster, readJson, until } from './cluster.js'

const SMALL = { snapshotBytes: 2 ** 20, keptHistoryBytes: 0 }

async function newCluster(options) {
  const cluster = await Cluster.init({ settings: SMALL, ...options })
  onTestFinished(() => cluster.remove())
  return cluster
}

/** Overwrites a few keys until these replicas have pruned all that they had applied before. */
async function pruneAll(cluster, names) {
  const client = cluster.client({ replicas: names })
  const { cut } = await client.read({ type: 'flag', name: 'f' })
  await until(async () => {
    await Promise.all(
      Array.from({ length: 40 }, (_, i) =>
        client.map('filler').put(`k${i % 4}`, randomBytes(15_000).toString('hex')),
      ),
    )
    for (const name of names) {
      const { floor } = (await cluster.status(name)).storage
      expect(floor.every((height, lane) => height >= cut[lane]) && floor.some(Boolean)).toBe(true)
    }
  })
}

function flipIn(folder, pattern) {
  const path = join(
    folder,
    readdirSync(folder).findLast((name) => pattern.test(name)),
  )
  const bytes = readFileSync(path)
  bytes[bytes.length >> 1] ^= 1
  writeFileSync(path, bytes)
}

const json = async (...args) => {
  const { code, stdout, stderr } = await hasse([...args, '--json'])
  return { code, stderr, ...(stdout && JSON.parse(stdout)) }
}

test(
  'what must never be forgotten outlasts a prune, a transfer and a rebuild',
  { timeout: 300_000 },
  async () => {
    const cluster = await newCluster()
    const up = ['p1', 'p2', 'p3']
    await Promise.all(up.map((name) => cluster.start(name)))
    const client = cluster.client({ replicas: up })
    const [payer, payee] = [new Ed25519Key(randomBytes(32)), 'b'.repeat(64)]
    const { object } = await client.openLedger('bank', { [toHex(payer.publicKey)]: 10 })
    const transfer = (amount) => ({
      ...object,
      ...signOperation(payer, cluster.roster.cluster, object, { op: 'transfer', seq: 1, to: payee, amount }),
    })
    const add = { type: 'counter', name: 'c', op: 'add', value: 5, id: 'once' }
    const { cut } = await client.update(add)
    await client.map('m').delete('k')
    await client.update(transfer(3))
    await client.waitFor(object, { [payee]: 3 })
    await pruneAll(cluster, up)

    // It has never run, and the history that it lacks is gone everywhere.
    const late = await cluster.start('p4', ['--log-level', 'info'])
    expect((await cluster.http('p4', '/v1/objects/counter/c?timeout=60s')).body.value).toBe(5)
    await until(() => expect(late.log).toContain('replaced by the snapshot'))
    await cluster.stop('p1')
    rmSync(join(cluster.dir, 'p1', 'objects'), { recursive: true })
    await cluster.start('p1')
    for (const name of ['p4', 'p1']) {
      const at = cluster.client({ replicas: [name] })
      await at.update(add)
      await at.update({ type: 'map', name: 'm', op: 'put', key: 'k', value: 'stale', at: cut })
      await at.update(transfer(7))
      expect([
        await at.counter('c').read(),
        await at.map('m').get('k'),
        await at.ledger(object.name).balance(payee),
      ]).toEqual([5, null, 3])
    }
    expect((await cluster.http('p2', `/v1/objects/counter/c?at=${cut}`)).status).toBe(410)
    expect((await cluster.http('p2', `/v1/changes/map/m?since=${cut}`)).status).toBe(410)
    await expect(cluster.client().changes({ type: 'map', name: 'm' }, { since: cut }).next()).rejects.toThrow(
      'pruned',
    )
    const { body } = await cluster.http('p2', '/metrics')
    expect(body).toMatch(/^hasse_pruned_batches [1-9]/m)
    expect(body).toMatch(/^hasse_disk_bytes\{part="snapshots"\} [1-9]/m)

    // With its rows gone too, a damaged snapshot can come only from the peers.
    await cluster.stop('p3', 'SIGTERM')
    flipIn(join(cluster.dir, 'p3', 'journal'), /^snapshot-.*\.0$/)
    rmSync(join(cluster.dir, 'p3', 'objects'), { recursive: true })
    await cluster.start('p3')
    expect(
      await cluster
        .client({ replicas: ['p3'] })
        .counter('c')
        .read(),
    ).toBe(5)
    await cluster.stop('p3', 'SIGTERM')
    expect(await json('cluster', 'check', '--dir', join(cluster.dir, 'p3'))).toMatchObject({
      code: 0,
      sound: true,
    })
    expect(
      await json('cluster', 'export', '--dir', join(cluster.dir, 'p3'), '--out', join(cluster.dir, 'export')),
    ).toMatchObject({ code: 0 })
    expect(readFileSync(join(cluster.dir, 'export'), 'utf8')).not.toContain('!cluster')
  },
)

test('a replica that keeps its history recovers with its snapshot and a batch under it both damaged', async () => {
  const cluster = await newCluster({ settings: { keptHistoryBytes: 'all' } })
  await cluster.startAll()
  const value = 'x'.repeat(60_000)
  await cluster.client().map('m').put('k', value)
  await json('client', 'backup', '--out', join(cluster.dir, 'backup'), '--dir', cluster.dir)
  await until(async () => expect((await cluster.status('p3')).storage.snapshot).not.toBe(null))
  await cluster.stop('p3', 'SIGTERM')
  for (const part of [/^snapshot-.*\.0$/, /^history-/]) flipIn(join(cluster.dir, 'p3', 'journal'), part)
  rmSync(join(cluster.dir, 'p3', 'objects'), { recursive: true })
  await cluster.start('p3')
  expect((await cluster.http('p3', '/v1/objects/map/m?key=k&timeout=30s')).body.value).toBe(value)
})

test('a backup is fresh, passes a liar by, is checked offline and seeds a cluster', async () => {
  const cluster = await newCluster({ settings: {} })
  await cluster.startAll({ p1: ['--behavior', 'silent'] })
  const client = cluster.client({ replicas: ['p2'] })
  await Promise.all([client.set('s').add('ünï\n'), client.map('m').put('k', 'x'.repeat(60_000))])
  const [out, roster] = [join(cluster.dir, 'backup'), join(cluster.dir, 'roster.json')]
  expect(await json('client', 'backup', '--out', out, '--roster', roster, '--timeout', '2s')).toMatchObject({
    code: 0,
    epoch: 0,
  })
  expect(await json('client', 'backup', '--out', out, '--roster', roster, '--replica', 'p2')).toMatchObject({
    code: 2,
  })
  expect(await json('audit', out, '--roster', roster)).toMatchObject({ code: 0, valid: true })

  const next = await newCluster({ peers: 1, seed: out })
  expect(await json('audit', out, '--roster', join(next.dir, 'roster.json'))).toMatchObject({
    code: 1,
    valid: false,
  })
  await next.startAll()
  expect(await next.client().set('s').read()).toEqual(['ünï\n'])
  await next.client().map('m').put('k', 1)
  expect(await next.client().map('m').get('k')).toBe(1)

  const whole = readFileSync(out)
  const forged = Buffer.from(whole.toString('latin1').replace('"era":0', '"era":1'), 'latin1')
  for (const [bytes, reason] of [
    [whole.subarray(0, -1), 'ends early'],
    [Buffer.concat([whole.subarray(0, -3), Buffer.from('x'), whole.subarray(-2)]), 'chunk 1 of 1 is damaged'],
    [Buffer.concat([whole, Buffer.from('\n')]), 'follows'],
    [forged, 'lacks a quorum'],
  ]) {
    writeFileSync(out, bytes)
    expect(await json('audit', out, '--roster', roster)).toMatchObject({
      code: 1,
      reason: expect.stringContaining(reason),
    })
  }
})

test(
  'other type modules stop snapshots and say so, and mending them loses nothing',
  { timeout: 300_000 },
  async () => {
    const cluster = await newCluster()
    const module = (joins) =>
      `export default { name: 'most', effect: ({ value }) => value, lattice: { name: 'most', bottom: 0, leq: (a, b) => a <= b, join: ${joins}, parse: (v) => v } }`
    const install = (name, source) => {
      writeFileSync(join(cluster.dir, name, 'most.mjs'), source)
      cluster.configure(name, { types: ['most.mjs'] })
    }
    const restart = async (name) => {
      await cluster.stop(name, 'SIGTERM')
      await cluster.start(name)
    }
    install('p1', module('Math.max'))
    await cluster.startAll()
    await cluster.client({ replicas: ['p1'] }).update({ type: 'most', name: 'x', op: 'add', value: 7 })
    // The three that lack the module certify a snapshot, in which the command is kept as it came.
    await pruneAll(cluster, cluster.names)

    install('p2', module('Math.max'))
    await restart('p2')
    const backup = await hasse([
      'client',
      'backup',
      '--out',
      join(cluster.dir, 'b'),
      '--dir',
      cluster.dir,
      '--replica',
      'p1',
    ])
    expect(backup).toMatchObject({ code: 3, stderr: expect.stringContaining('p3 has other type modules') })
    expect((await cluster.status('p3')).storage.problem).toContain('p1 has other type modules')

    install('p3', module('Math.max'))
    await restart('p3')
    await until(async () => expect((await cluster.status('p1')).storage.problem).toBeNull())
    for (const name of ['p2', 'p3'])
      expect((await cluster.http(name, '/v1/objects/most/x')).body.value).toBe(7)
  },
)

test('a folder that says nothing of history keeps all of it', async () => {
  const cluster = await newCluster({
    peers: 1,
    settings: { snapshotBytes: 2 ** 20, keptHistoryBytes: undefined },
  })
  expect(readJson(cluster.dir, 'p1', 'node.json')).not.toHaveProperty('keptHistoryBytes')
  await cluster.startAll()
  const map = cluster.client().map('m')
  await Promise.all(Array.from({ length: 400 }, () => map.put('k', 'x'.repeat(60_000))))
  await until(async () => expect((await cluster.status('p1')).storage.snapshot).not.toBeNull())
  const { storage } = await cluster.status('p1')
  expect(storage).toMatchObject({ keptHistoryBytes: 'all', floor: [0] })
  expect(storage.bytes.history).toBeGreaterThan(400 * 60_000)
})
