// Spaces, lists, the feed, receipts, payments and imports, on real processes. p4 lies throughout.
import { randomBytes } from 'node:crypto'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Ed25519Key } from 'hasse/crypto'
import { verifyReceipt } from 'hasse/evidence'
import { signCommands, signGrant, signOperation } from 'hasse/objects'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { toHex } from '#crypto'
import { createKeyFile } from '#files'
import { hasse } from '../kit/index.js'
import { Cluster, launch, readJson, until } from './cluster.js'

const correct = ['p1', 'p2', 'p3']
let cluster
beforeAll(async () => {
  cluster = await Cluster.init({ settings: { keptHistoryBytes: 'all' } })
  await cluster.startAll({ p4: ['--behavior', 'false-standing'] })
})
afterAll(() => cluster.remove())

function party() {
  const key = new Ed25519Key(randomBytes(32))
  return { key, id: toHex(key.publicKey) }
}

async function all(pages, field) {
  const found = []
  for await (const page of pages) found.push(...page[field])
  return found
}

const client = (...args) => hasse(['client', '--dir', cluster.dir, ...args])
const file = (name, content) => (writeFileSync(join(cluster.dir, name), content), join(cluster.dir, name))

async function endEpoch() {
  const { epoch } = await cluster.status('p1')
  await cluster.approve(correct, { ends: epoch })
  for (const name of correct)
    await until(async () => expect((await cluster.status(name)).epoch).toBe(epoch + 1))
}

describe.each([{ verify: true }, { replicas: correct }])('a client with %j', (options) => {
  test('writes in a space, concurrently, and one bad write fails alone', async () => {
    const [own, { key, id }] = [cluster.client(options), party()]
    const space = own.space(id, { key })
    const writes = Array.from({ length: 600 }, (_, i) => space.counter('c').add(i === 300 ? 0.5 : 1))
    const outcomes = await Promise.allSettled([
      ...writes,
      space.map('m').put('k', 1),
      space.log('l').append(key, 'hi'),
    ])
    expect(outcomes.flatMap(({ status }, i) => (status === 'rejected' ? i : []))).toEqual([300])
    const reader = own.space(id)
    expect([await reader.counter('c').read(), await own.counter('c').read()]).toEqual([599, 0])
    expect((await reader.waitFor({ type: 'log', name: 'l' }, { [id]: ['hi'] })).value).toEqual({
      [id]: ['hi'],
    })
    expect(await all(reader.objects({ limit: 2 }), 'objects')).toEqual([
      { type: 'counter', name: 'c' },
      { type: 'log', name: 'l' },
      { type: 'map', name: 'm' },
    ])
    await expect(reader.map('m').put('k', 2)).rejects.toThrow('needs its key')
    expect(() => own.space(id, { key: party().key })).toThrow('needs a grant')
  })

  test('lists in pages of one cut, and follows from there with nothing missed', async () => {
    const own = cluster.client(options)
    const map = own.map(party().id)
    await Promise.all(['a', 'b/1', 'b/2', 'b/3', 'b/😀', 'c'].map((key) => map.put(key, 0)))
    const listed = []
    let since
    for await (const { entries, cut } of own.entries(map.object, { prefix: 'b/', limit: 1 })) {
      listed.push(...entries)
      since = cut
      await Promise.all([map.delete('b/3'), map.put('b/25', listed.length), map.put('a', 1)])
    }
    expect(listed).toEqual(['b/1', 'b/2', 'b/3', 'b/😀'].map((key) => ({ key, value: 0 })))
    const feed = own.changes(map.object, { since, prefix: 'b/' })
    expect((await feed.next()).value).toMatchObject({
      isCurrent: true,
      entries: [
        { key: 'b/25', value: 4 },
        { key: 'b/3', deleted: true },
      ],
    })
    await map.put('b/new', [1])
    expect((await feed.next()).value.entries).toEqual([{ key: 'b/new', value: [1] }])
    await feed.return()
  })

  test('follows changes that are too large for one event', async () => {
    const own = cluster.client(options)
    const [map, big] = [own.map(party().id), 'x'.repeat(60_000)]
    const { cut: since } = await own.read(map.object)
    const keys = Array.from({ length: 80 }, (_, i) => `k${i}`)
    await Promise.all(keys.map((key) => map.put(key, 0)))
    await Promise.all(keys.map((key) => map.put(key, big)))
    const [seen, sizes] = [new Set(), []]
    for await (const { entries, isCurrent } of own.changes(map.object, { since })) {
      for (const { key, value } of entries) if (value === big) seen.add(key)
      sizes.push(entries.length)
      if (isCurrent) break
    }
    expect(seen.size).toBe(80)
    expect(Math.max(...sizes)).toBeLessThan(80)
  })

  test('pays once for an id, mints, and lists both directions', async () => {
    const [own, bank, ann, bob] = [cluster.client(options), party(), party(), party()]
    const ledger = await own.openLedger('pay', {}, [bank.id])
    await ledger.mint(bank.key, ann.id, 10, { id: 'm' })
    await ledger.mint(bank.key, ann.id, 10, { id: 'm' })
    await expect(ledger.mint(ann.key, ann.id, 1)).rejects.toThrow('no issuer')
    await expect(ledger.mint(bank.key, ann.id, Number.MAX_SAFE_INTEGER)).rejects.toThrow('may not mint')
    const pay = (amount) => ledger.transfer(ann.key, bob.id, amount, { id: 'invoice/7', memo: 'tea' })
    expect(await Promise.all([pay(10), pay(10)])).toEqual([true, true])
    await expect(pay(9)).rejects.toThrow('another payment')
    expect(await ledger.read()).toEqual({ [bank.id]: 0, [ann.id]: 0, [bob.id]: 10 })
    const history = await all(ledger.history(ann.id, { limit: 1 }), 'transfers')
    expect(history.sort((a, b) => a.id.localeCompare(b.id))).toMatchObject([
      { owner: ann.id, to: bob.id, amount: 10, id: 'invoice/7', memo: 'tea' },
      { owner: bank.id, to: ann.id, mint: true },
    ])
  })
})

test('the feed of a log has the messages that a late one releases', async () => {
  const [own, { key, id }] = [cluster.client({ replicas: correct }), party()]
  const log = { type: 'log', name: 'gaps' }
  const append = (seq) =>
    own.update({
      ...log,
      ...signOperation(key, cluster.roster.cluster, log, { op: 'append', seq, value: seq }),
    })
  await Promise.all([1, 3, 4].map(append))
  const { cut: since } = await own.waitFor(log, { [id]: [1] })
  await append(2)
  await own.waitFor(log, { [id]: [4] })
  const seen = new Map()
  for await (const { entries, isCurrent } of own.changes(log, { since })) {
    for (const { key: place, value } of entries) seen.set(value, place)
    if (isCurrent) break
  }
  expect([2, 3, 4].map((seq) => seen.get(seq))).toEqual([2, 3, 4].map((seq) => `${id}/${seq}`))
})

test('over HTTP: members of any kind in pages, a feed with ids, and what is refused', async () => {
  const own = cluster.client({ replicas: correct })
  const members = [1, [2], '\0j1', '', 'a']
  const { cut } = await own.read({ type: 'flag', name: 'f' })
  await Promise.all(members.map((member) => own.set('mixed').add(member)))
  const found = []
  for (let query = ''; query !== null;) {
    const { body } = await cluster.http('p2', `/v1/entries/set/mixed?limit=1${query}`)
    found.push(...body.entries.map(({ key }) => key))
    query = body.next === null ? null : `&at=${body.cut}&after=${encodeURIComponent(body.next)}`
  }
  expect(found).toEqual([1, [2], '', '\0j1', 'a'])
  expect((await cluster.http('p3', '/v1/objects?type=set&prefix=mix')).body).toMatchObject({
    objects: [{ type: 'set', name: 'mixed' }],
    next: null,
  })
  const stream = await fetch(`${cluster.api('p3')}/v1/changes/set/mixed?prefix=a`, {
    headers: { 'last-event-id': `${cut}` },
  })
  let text = ''
  for await (const piece of stream.body) if ((text += Buffer.from(piece)).includes('}\n\n')) break
  expect(text).toMatch(/^id: [\d,]+\ndata: \{"entries":\[\{"key":"a","value":true\}\],"cut":/)

  const { key, id } = party()
  const add = { type: 'set', name: 's', op: 'add', value: 1 }
  const signed = (commands, signer = key) => signCommands(signer, cluster.roster.cluster, id, commands)
  const inSpace = `/v1/objects/set/s?space=${id}`
  for (const [status, path, body] of [
    [403, inSpace, { op: 'add', value: 1 }],
    [403, inSpace, signed([add], party().key)],
    [400, inSpace, signed([{ ...add, name: 'other' }])],
    [400, `/v1/objects/map/m?space=${id}`, signed([{ type: 'map', name: 'm', op: 'delete', key: 'k' }])],
    [400, `/v1/objects/set/%01${id}s`, { op: 'add', value: 1 }],
    [400, '/v1/entries/counter/c'],
    [400, '/v1/entries/map/m?limit=0'],
    [400, '/v1/changes/map/m?since=99999,0,0,0'],
    [200, inSpace, signed([add])],
  ])
    expect([path, (await cluster.http('p1', path, body)).status]).toEqual([path, status])
  expect((await cluster.http('p2', inSpace)).body.value).toEqual([1])
})

test('a grant covers its prefix until its epoch ends, which also frees a blocked account', async () => {
  const [own, boss, clerk] = [cluster.client({ replicas: correct }), party(), party()]
  const { cluster: realm } = cluster.roster
  const { epoch } = await cluster.status('p1')
  const grant = signGrant(boss.key, realm, { to: clerk.id, prefix: 'desk/', lastEpoch: epoch })
  const space = own.space(boss.id, { key: clerk.key, grant })
  await space.flag('desk/1').raise()
  await expect(space.flag('safe').raise()).rejects.toThrow('only the names')

  const ledger = await own.openLedger('blocked', { [boss.id]: 5 })
  const rivals = [4, 5].map((amount) => ({
    ...ledger.object,
    ...signOperation(boss.key, realm, ledger.object, { op: 'transfer', seq: 1, to: clerk.id, amount }),
  }))
  await cluster.http('p1', '/v1/batch', { updates: rivals })
  await expect(ledger.transfer(boss.key, clerk.id, 1)).rejects.toThrow('blocked')

  await endEpoch()
  await until(async () =>
    expect((await own.read(ledger.object, { key: boss.id })).value).toEqual({ balance: 5, next: 2 }),
  )
  expect(await ledger.transfer(boss.key, clerk.id, 1)).toBe(true)
  await expect(space.flag('desk/2').raise()).rejects.toThrow(`ended with epoch ${epoch}`)
  const late = signCommands(clerk.key, realm, boss.id, [{ type: 'flag', name: 'desk/2', op: 'raise' }], grant)
  expect((await cluster.http('p1', '/v1/batch', { updates: [late] })).body.updates[0].error.status).toBe(410)
})

test('a receipt holds from the first roster, and no part of it can be changed', async () => {
  await endEpoch()
  const { key, id } = party()
  const [owner, path, roster] = ['owner.json', 'receipt.json', 'roster.json'].map((name) =>
    join(cluster.dir, name),
  )
  await createKeyFile(owner, key)
  expect(await client('put', 'deeds', 'plot', '{"10":1,"9":2}', '--owner', owner)).toMatchObject({ code: 2 })
  expect(
    await client('put', 'deeds', 'plot', '{"10":1,"9":2}', '--owner', owner, '--space', id),
  ).toMatchObject({ code: 0 })
  expect(await client('read', 'map', 'deeds', '--space', id, '--receipt', path)).toMatchObject({ code: 0 })
  expect(await hasse(['audit', path, '--roster', roster])).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('"plot"'),
  })
  const receipt = readJson(path)
  const { proof, read, cut } = receipt
  for (const [forged, reason] of [
    [{ value: {} }, 'another value'],
    [{ read: { ...read, space: undefined } }, 'another read'],
    [{ cut: cut.map((height) => height + 1) }, 'decided'],
    [{ epoch: 0 }, 'quorum'],
    [{ proof: { ...proof, epochs: [] } }, 'quorum'],
    [{ proof: { ...proof, signatures: proof.signatures.slice(0, 2) } }, 'quorum'],
    [{ proof: { ...proof, decision: { ...proof.decision, certificate: [] } } }, 'decided'],
  ])
    expect(
      verifyReceipt(JSON.parse(JSON.stringify({ ...receipt, ...forged })), cluster.roster).reason,
    ).toContain(reason)
  file('receipt.json', readFileSync(path, 'utf8').replace('"9": 2', '"9": 3'))
  expect(await hasse(['audit', path, '--roster', roster])).toMatchObject({ code: 1 })
})

test('the commands for grants, payments and lists', async () => {
  const [bank, clerk] = [party(), party()]
  const [owner, delegate, grant] = ['bank.json', 'clerk.json', 'grant.json'].map((name) =>
    join(cluster.dir, name),
  )
  await Promise.all([createKeyFile(owner, bank.key), createKeyFile(delegate, clerk.key)])
  const said = async (...args) => {
    const { code, stdout, stderr } = await client(...args)
    expect(code, stderr).toBe(0)
    return stdout.trim()
  }
  await said('grant', clerk.id, '--owner', owner, '--prefix', 'desk/', '--last-epoch', '99', '--out', grant)
  const inSpace = ['--space', bank.id]
  const added = await said('add', 'set', 'desk/1', 'pen', ...inSpace, '--owner', delegate, '--grant', grant)
  expect([added, await said('objects', ...inSpace)]).toEqual([
    expect.stringContaining('Decided'),
    'set desk/1',
  ])
  const feed = launch([
    'client',
    'changes',
    'set',
    'desk/1',
    '--since',
    '0,0,0,0',
    '--dir',
    cluster.dir,
    ...inSpace,
  ])
  await until(() => expect(feed.log).toContain('"pen" true')).finally(() => feed.child.kill('SIGINT'))
  expect(await feed.ended).toBe(0)

  const ledger = await said('open', 'notes', '{}', '--issuer', bank.id)
  await said('mint', ledger, bank.id, '5', '--owner', owner)
  for (let i = 0; i < 2; i++)
    await said('transfer', ledger, clerk.id, '2', '--owner', owner, '--id', 'a', '--memo', 'tea')
  expect(await said('history', ledger, clerk.id)).toBe(`got 2 from ${bank.id}, id "a", memo "tea"`)
})

test('an import takes files as people save them, is safe to repeat, and names the line at fault', async () => {
  const own = cluster.client({ replicas: correct })
  const sheet = '\ufeffsep=;\r\nid;name;\r\n007;"Bond; ""J""\r\nLondon";\r\n;;\r\n8;Zoë;'
  expect(
    await client('import', 'map', 'people', file('people.csv', Buffer.from(sheet, 'utf16le'))),
  ).toMatchObject({
    code: 0,
    stdout: 'Imported 2 rows.\n',
  })
  expect(await own.map('people').read()).toEqual({
    '007': { id: '007', name: 'Bond; "J"\nLondon' },
    8: { id: '8', name: 'Zoë' },
  })
  expect((await client('entries', 'map', 'people', '--prefix', '8')).stdout).toBe(
    '"8" {"id":"8","name":"Zoë"}\n',
  )
  const adds = file('adds.jsonl', '{"op":"add","value":2}\n\n{"op":"add","value":2}')
  await Promise.all([1, 2].map(() => client('import', 'counter', 'imported', adds)))
  expect(await own.counter('imported').read()).toBe(4)
  for (const [name, content, fault] of [
    ['a.csv', 'key,value\nk,"1\n2"\nl,1,2\n', 'a.csv:4: this row has 3 cells'],
    ['b.csv', 'key,value\nk,1\nk,2\n', 'b.csv:3: line 2 has another value'],
    ['c.jsonl', '{"key":"k","value":1}\n{"key":"l","val', 'c.jsonl:2: this is not a line of JSON'],
  ])
    expect(await client('import', 'map', 'none', file(name, content))).toMatchObject({
      code: 2,
      stderr: expect.stringContaining(fault),
    })
  expect(await own.map('none').read()).toEqual({})
})
