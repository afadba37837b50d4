// No one member or caller can stop the rest. How fast the rest go on is for the benchmark to say.
import { randomBytes } from 'node:crypto'
import { readdirSync, statSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { Ed25519Key, toHex } from 'hasse/crypto'
import { signOperation } from 'hasse/objects'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { Cluster, listening, readJson, until } from './cluster.js'

const key = new Ed25519Key(randomBytes(32))
const times = (count, make) => Array.from({ length: count }, (_, i) => make(i))

async function newCluster(options) {
  const cluster = await Cluster.init(options)
  onTestFinished(() => cluster.remove())
  return cluster
}

function bytesIn(folder) {
  const sizeOf = (name) => statSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0
  return readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + sizeOf(name), 0)
}

describe('a member', () => {
  const correct = ['p1', 'p2', 'p3']
  let cluster
  const status = async (name = 'p1') => (await cluster.http(name, '/v1/status')).body
  const height = async () => (await status()).cut[3]

  /** Each attack is of a new cluster's p4, since some leave its lane stuck. */
  async function attack(behavior, settings = {}) {
    cluster = await newCluster()
    for (const name of correct) {
      const path = join(cluster.dir, name, 'node.json')
      writeFileSync(path, JSON.stringify({ ...readJson(path), ...settings }))
    }
    await cluster.startAll({ p4: ['--behavior', JSON.stringify(behavior)] })
    return cluster.client({ replicas: correct })
  }

  test('that seals the costliest batches is never ahead of what a quorum has applied, and keeps to the disk rate', async () => {
    const began = performance.now()
    const client = await attack({ use: 'heavy-lane', bytes: 200_000 }, { laneBytesPerSecond: 300_000 })
    const leads = []
    await until(async () => {
      await client.counter('c').add(1)
      const { cut } = await client.read({ type: 'counter', name: 'c' })
      const applied = await Promise.all(correct.map(async (name) => (await status(name)).cut[3]))
      leads.push(cut[3] - applied.sort((a, b) => b - a)[1])
      expect(cut[3]).toBeGreaterThan(6)
    })
    expect(Math.max(...leads)).toBeLessThanOrEqual(1)
    const { lanes, laneBytesPerSecond, accused } = await status()
    expect([laneBytesPerSecond, accused, lanes.p4.pausedMilliseconds > 0]).toEqual([300_000, [], true])
    expect(lanes.p4.bytes).toBeLessThan(300 * (performance.now() - began + 2000))
    expect((await cluster.http('p1', '/metrics')).body).toMatch(
      /hasse_lane_bytes_total\{replica="p4"\} [1-9]/,
    )
  })

  test.each([
    ['bytes that are no commands', 'junk-lane'],
    ['signatures past a batch’s weight', 'overweight-lane'],
  ])('that fills its batches with %s gets no vouch, and takes no disk', async (_, use) => {
    const client = await attack({ use, bytes: 100_000 })
    const fault = 'hasse_faults_total{replica="p4",fault="inadmissible-batch"}'
    await until(async () => {
      const scraped = await Promise.all(correct.map((name) => cluster.http(name, '/metrics')))
      expect(scraped.filter(({ body }) => body.includes(fault)).length).toBeGreaterThan(1)
    })
    await client.counter('c').add(1)
    expect(await height()).toBe(0)
  })

  test('that turns the checkpoints over cannot keep a distant verifying client from its answer', async () => {
    const client = await attack({ use: 'churn-lane' })
    const { roster } = cluster
    let turn = Promise.resolve()
    const batches = async (count) => {
      // By a linearizable read, since p1 may be behind the replica that answered last.
      const from = (await client.read({ type: 'counter', name: 'churn' })).cut[3]
      await until(async () => expect(await height()).toBeGreaterThanOrEqual(from + count))
    }
    // No two first answers match, and the second question arrives 40 checkpoints later.
    let [late, questions] = [undefined, 0]
    for (const member of roster.members) {
      const { api } = member
      const relay = createServer(async (request, response) => {
        const body = Buffer.concat(await request.toArray())
        if (member.name === 'p4') return
        const ask = () =>
          fetch(`${api}/v1/batch`, { method: 'POST', body, headers: { 'content-type': 'application/json' } })
        questions++
        const answered = JSON.parse(body).at
          ? (late ??= batches(40)).then(ask)
          : (turn = turn.then(() => batches(2)).then(ask))
        // The last answer is not needed, and the cluster may be gone by then.
        const [signature, text] = await answered
          .then(async (answer) => [answer.headers.get('hasse-signature'), await answer.text()])
          .catch(() => ['', ''])
        response.setHeader('hasse-signature', signature).end(text)
      })
      onTestFinished(() => relay.close().closeAllConnections())
      member.api = `http://127.0.0.1:${(await listening(relay)).address().port}`
    }
    const { value, cut } = await cluster
      .client({ roster, verify: true })
      .read({ type: 'counter', name: 'churn' })
    expect([value, questions]).toEqual([cut[3], 6])
  })
})

describe('a caller', () => {
  let cluster, client
  const signed = (object, operation) => ({
    ...object,
    ...signOperation(key, cluster.roster.cluster, object, operation),
  })
  const start = () => cluster.start('p1', [], ['env', 'NODE_OPTIONS=--max-old-space-size=192'])

  beforeAll(async () => {
    cluster = await Cluster.init({ peers: 1 })
    await start()
    client = cluster.client()
  })
  afterAll(() => cluster.remove())

  /** Resolves with the slow request's result, if small ones were answered while it was open. */
  async function alongside(slow) {
    let [isOver, answered] = [false, 0]
    const result = slow.finally(() => (isOver = true))
    while (!isOver) answered += Number((await client.flag('small').read()) === false && !isOver)
    expect(answered).toBeGreaterThan(3)
    return result
  }

  test('who fills a gap in a log with 50 large entries behind it kills nobody, even if a kill comes in between', async () => {
    const log = { type: 'log', name: 'gap' }
    const value = Array(80_000).fill({})
    await Promise.all(times(50, (i) => client.update(signed(log, { op: 'append', seq: i + 2, value }))))
    await client.update(signed(log, { op: 'append', seq: 1, value: 'first' }))
    await client.flag('endorsed').raise()
    await cluster.stop('p1')
    await start()
    expect((await client.waitFor(log, 1, { key: toHex(key.publicKey) })).value).toBe(51)
  })

  test('who asks for many values that are each just short of large is held to the same budget', async () => {
    await client.map('almost').put('k', 'x'.repeat(60_000))
    const reads = Array(1000).fill({ type: 'map', name: 'almost', key: 'k' })
    const answers = await Promise.all(times(6, () => cluster.http('p1', '/v1/batch?timeout=60s', { reads })))
    expect(new Set(answers.flatMap(({ body }) => body.reads.map(({ error }) => error?.status)))).toEqual(
      new Set([undefined, 429]),
    )
  })

  test('cannot make an operation wait behind any number of others', async () => {
    const early = (seq) =>
      cluster.http('p1', '/v1/batch', {
        updates: [signed({ type: 'log', name: 'early' }, { op: 'append', seq, value: 0 })],
      })
    expect((await early(65_537)).body.updates).toEqual([{}])
    expect((await early(65_538)).body.updates[0].error.status).toBe(429)
  })

  test('who reads as of a cut that takes a replay holds up nobody', async () => {
    const object = { type: 'map', name: 'past' }
    const put = (i) => ({ ...object, op: 'put', key: `k${i}`, value: Array(100).fill({}), id: `${i}` })
    const { cut } = (await cluster.http('p1', '/v1/batch?timeout=60s', { updates: times(2000, put) })).body
    const reads = times(8, () => cluster.http('p1', `/v1/objects/map/past?at=${cut}&timeout=60s`))
    for (const { body } of await alongside(Promise.all(reads)))
      expect(Object.keys(body.value)).toHaveLength(2000)
  })

  test('with a thousand watchers on a large set holds up nobody, and each gets its value', async () => {
    const members = times(20_000, (i) => `member ${i}`.padEnd(40)).sort()
    await Promise.all(members.map((member) => client.set('watched').add(member)))
    const watch = (query) => fetch(`${cluster.api('p1')}/v1/watch/set/watched?timeout=60s${query}`)
    const [waiting, plain] = [[], []]
    for (let i = 0; i < 800; i++) waiting.push(await watch(`&atLeast=["${i < 10 ? 'new' : 'never'}"]`))
    for (let i = 0; i < 200; i++) plain.push((await watch('')).body.getReader())
    // Were each to hold a copy of its own, these would be over the budget.
    const held = Number(/^hasse_answer_bytes (\d+)/m.exec((await cluster.http('p1', '/metrics')).body)[1])
    expect(held).toBeLessThan(2 * 43 * members.length)
    async function untilNew(reader) {
      for (let tail = ''; !tail.includes('"new"]');) {
        const { value, done } = await reader.read()
        expect(done).toBe(false)
        tail = tail.slice(-8) + Buffer.from(value.subarray(-200))
      }
      await reader.cancel()
    }
    await client.set('watched').add('new')
    const [texts] = await alongside(
      Promise.all([Promise.all(waiting.slice(0, 10).map((each) => each.text())), ...plain.map(untilNew)]),
    )
    for (const text of texts)
      expect(JSON.parse(/^data: (.*)/m.exec(text)[1]).value).toEqual([...members, 'new'])
    await Promise.all(waiting.slice(10).map(({ body }) => body.cancel()))
  })

  test('who puts and deletes 1,100 long keys leaves a map that can be read', async () => {
    const map = client.map('emptied')
    await Promise.all(times(1100, (i) => map.delete(`${i}`.padEnd(65_000, 'x'))))
    await map.put('k', 1)
    expect(await map.read()).toEqual({ k: 1 })
  })
})

test('reads, stamps and an idle verifying watch write nothing', async () => {
  const cluster = await newCluster()
  await cluster.startAll()
  const client = cluster.client({ verify: true })
  await client.map('m').put('k', 1)
  await cluster.linked()
  for (const name of cluster.names)
    await cluster
      .client({ replicas: [name] })
      .map('m')
      .read()
  async function state() {
    const { cut } = (await cluster.http('p2', '/v1/batch', {})).body
    return [cut, bytesIn(cluster.dir)]
  }
  const before = await until(async () => {
    const [first, second] = [await state(), await client.map('m').read().then(state)]
    expect(second).toEqual(first)
    return first
  })
  const values = client.watch({ type: 'map', name: 'm' })
  await values.next()
  values.next().catch(() => undefined)
  for (let i = 0; i < 30; i++) expect(await client.map('m').get('k')).toBe(1)
  expect(await state()).toEqual(before)
})

test('an update that waits for its lane’s disk rate is told so', async () => {
  const cluster = await newCluster({ peers: 1 })
  const path = join(cluster.dir, 'p1', 'node.json')
  writeFileSync(path, JSON.stringify({ ...readJson(path), laneBytesPerSecond: 16_384 }))
  await cluster.startAll()
  await until(async () => {
    const { body } = await cluster.http('p1', '/v1/objects/set/s?timeout=50ms', {
      op: 'add',
      value: 'x'.repeat(60_000),
    })
    expect(body.detail).toContain('lane is paused')
  })
  expect(await cluster.client().set('s').has('absent')).toBe(false)
})
