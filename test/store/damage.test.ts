// Damage on a replica's disk: it is found, nothing wrong is served or signed, and the replica mends itself.
import {
  chmodSync,
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { checkReplica, exportReplica } from '#server'
import { FileDisk } from '#files/disk'
import { migrate } from '#server/migrate'
import { hasse, temporaryFolder } from '../kit/command.js'
import { Cluster, readJson, until } from './cluster.js'

const FIXTURE = fileURLToPath(new URL('../fixtures/store-format-1', import.meta.url))

/** Flips a bit in place. `where` is text to find in one of the files, or a share of the longest. */
function flip(folder, pattern, where) {
  const paths = readdirSync(folder)
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name))
  paths.sort((a, b) => statSync(b).size - statSync(a).size)
  const chosen =
    typeof where === 'string' ? paths.filter((path) => readFileSync(path).includes(where)) : paths.slice(0, 1)
  expect(chosen).not.toEqual([])
  for (const path of chosen) {
    const bytes = readFileSync(path)
    bytes[
      typeof where === 'string'
        ? bytes.indexOf(where) + where.length - 5
        : Math.floor(where * (bytes.length - 1))
    ] ^= 8
    writeFileSync(path, bytes, { flag: 'r+' })
  }
}

describe('in a cluster', () => {
  const members = Array.from({ length: 6300 }, (_, i) => `member ${String(i).padStart(4, '0')}`)
  let cluster, p1, client
  const check = async () => (await checkReplica(p1)).findings.map(({ part }) => part)

  beforeAll(async () => {
    cluster = await Cluster.init()
    p1 = join(cluster.dir, 'p1')
    await cluster.startAll()
    client = cluster.client({ replicas: ['p1'] })
    await client.map('accounts').put('balance', 1000)
    await Promise.all(members.map((member) => client.set('s').add(member)))
    await cluster.stop('p1', 'SIGTERM')
  })
  afterAll(() => cluster.remove())

  async function expectWhole() {
    expect([await client.map('accounts').get('balance'), await client.set('s').read()]).toEqual([
      1000,
      members,
    ])
    await client.counter('c').add(1)
  }

  test('`cluster check` passes a sound replica, and fails one with a flipped bit, which an export mends', async () => {
    const run = () => hasse(['cluster', 'check', '--dir', p1])
    expect(await run()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Sound: \d+ batches/) })
    flip(join(p1, 'objects'), /^rows-\d/, '[1000]')
    expect(await run()).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/objects: rows-\d+ is damaged/),
    })
    const out = join(temporaryFolder(), 'export.jsonl')
    await exportReplica(p1, out)
    expect(readFileSync(out, 'utf8')).toContain('[1000]')
  })

  test('rows that are damaged while it runs are rebuilt, and never served', async () => {
    const run = await cluster.start('p1')
    await expectWhole()
    await expect(checkReplica(p1)).rejects.toThrow('another process is using it')
    flip(join(p1, 'objects'), /^rows-\d/, 'member 3000')
    await expectWhole()
    expect(run.log).toMatch(/is damaged in the block at byte \d+, so it is rebuilt/)
    await cluster.stop('p1', 'SIGTERM')
    expect(await check()).toEqual([])
  })

  test('a lost batch comes back from the others, unasked or for a rebuild', async () => {
    for (const [member, rebuilds] of [
      ['member 1000', false],
      ['member 5000', true],
    ]) {
      flip(join(p1, 'journal'), /^history/, member)
      if (rebuilds) rmSync(join(p1, 'objects'), { recursive: true })
      expect(await check()).toEqual(['history', 'history'])
      const run = await cluster.start('p1')
      await until(() => expect(run.log).toContain('every batch that is needed is there again'))
      await expectWhole()
      await cluster.stop('p1', 'SIGTERM')
      expect(await check()).toEqual([])
    }
  })

  test('an export refuses to leave out a last decision that is damaged', async () => {
    await cluster.start('p1')
    await expectWhole()
    await cluster.stop('p1', 'SIGTERM')
    const [last] = readdirSync(join(p1, 'journal'))
      .filter((name) => name.startsWith('history'))
      .sort()
      .slice(-1)
    const path = join(p1, 'journal', last)
    const bytes = readFileSync(path)
    bytes[bytes.lastIndexOf('0/delivered')] ^= 1
    writeFileSync(path, bytes)
    rmSync(join(p1, 'objects'), { recursive: true })
    await expect(exportReplica(p1, join(temporaryFolder(), 'stale.jsonl'))).rejects.toThrow(
      'last decision is damaged',
    )
    const run = await cluster.start('p1')
    await until(() => expect(run.log).toContain('every batch that is needed is there again'))
    await expectWhole()
    await cluster.stop('p1', 'SIGTERM')
  })

  test('a flipped bit in the last that it signed and stored never makes it sign a rival', async () => {
    await cluster.start('p1')
    await expectWhole()
    for (const name of ['p3', 'p4']) cluster.signal(name, 'SIGSTOP')
    const open = await cluster.http('p1', '/v1/objects/set/last?timeout=1s', {
      op: 'add',
      value: 'left open',
    })
    await cluster.stop('p1')
    flip(join(p1, 'journal'), /^signed.*a$/, 1)
    flip(join(p1, 'journal'), /^history/, 'left open')
    expect(await check()).toEqual(['signing state', 'history'])
    for (const name of ['p3', 'p4']) cluster.signal(name, 'SIGCONT')
    await cluster.start('p1')
    await client.set('last').add('next')
    expect([open.status, await client.set('last').read()]).toEqual([504, ['left open', 'next']])
    for (const name of cluster.names)
      expect((await cluster.http(name, '/v1/evidence')).body.proofs).toEqual([])
  })
})

describe('a folder of the first release', () => {
  function copyOfFixture() {
    const dir = temporaryFolder()
    cpSync(join(FIXTURE, 'p1'), dir, { recursive: true })
    cpSync(join(FIXTURE, 'roster.json'), join(dir, 'roster.json'))
    for (const key of ['key.json', 'link-key.json']) chmodSync(join(dir, key), 0o600)
    return dir
  }
  const exported = (dir) => exportReplica(dir, join(temporaryFolder(), 'export.jsonl'))

  test('is checked as it is', async () => {
    const dir = copyOfFixture()
    expect(await checkReplica(dir)).toMatchObject({ format: 1, findings: [] })
    expect(existsSync(join(dir, 'journal/CURRENT'))).toBe(true)
  })

  test('migrates whole, at whichever step a first try was cut short', async () => {
    const whole = await exported(copyOfFixture())
    const roster = readJson(FIXTURE, 'roster.json')
    for (let steps = 0, isCut = true; isCut; steps++) {
      const dir = copyOfFixture()
      let left = steps
      class Dying extends FileDisk {}
      for (const method of ['append', 'sync', 'remove']) {
        Dying.prototype[method] = function (...args) {
          if (left-- <= 0) throw new Error('killed')
          return FileDisk.prototype[method].apply(this, args)
        }
      }
      const disks = ['journal', 'objects'].map((name) => new Dying(join(dir, name)))
      onTestFinished(() => disks.forEach((disk) => disk.close()))
      isCut = await migrate(...disks, roster.members[0].publicKey, roster).then(
        () => false,
        ({ message }) => message === 'killed',
      )
      expect(await exported(dir)).toEqual(whole)
      expect(await checkReplica(dir)).toMatchObject({ format: 2, findings: [] })
      expect(
        readdirSync(join(dir, 'journal')).filter((name) => !/^(signed|history|index)-/.test(name)),
      ).toEqual([])
      if (!isCut) expect(steps).toBeGreaterThan(15)
    }
  })

  test('is refused if it was copied over one that has migrated', async () => {
    const dir = copyOfFixture()
    await exported(dir)
    cpSync(join(FIXTURE, 'p1/journal'), join(dir, 'journal'), { recursive: true })
    await expect(exported(dir)).rejects.toThrow('an old copy was put over it')
  })
})
