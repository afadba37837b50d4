import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { audit } from 'hasse/evidence'
import { expect, onTestFinished, test } from 'vitest'
import { Cluster, until } from './cluster.js'
import { violations } from '#explore/store/linearizability'
import { httpCaller, libraryCaller, Workload } from './workload.js'

async function newCluster(options) {
  const cluster = await Cluster.init(options)
  onTestFinished(() => cluster.remove())
  return cluster
}

function plugin(cluster, source) {
  writeFileSync(join(cluster.dir, 'plugin.mjs'), `export default { name: 'plugin', create: ${source} }`)
  return ['--behavior', join(cluster.dir, 'plugin.mjs')]
}

test(
  'histories are linearizable through kills, pauses, partitions, a liar and the loss of all four',
  { timeout: 400_000 },
  async () => {
    const cluster = await newCluster()
    const correct = ['p1', 'p2', 'p3']
    const lying = { p4: ['--behavior', 'equivocate'] }
    await cluster.relayLinks()
    await cluster.startAll(lying)
    const verifying = libraryCaller(cluster.client({ verify: true }))
    const workload = new Workload([
      ...correct.map((name) => httpCaller(cluster.api(name))),
      libraryCaller(cluster.client({ replicas: correct })),
      libraryCaller(cluster.client({ replicas: correct.toReversed() })),
      verifying,
      verifying,
    ])
    const phases = [
      () => {},
      () => cluster.stop('p1'),
      () => cluster.start('p1'),
      () => cluster.signal('p2', 'SIGSTOP'),
      () => cluster.signal('p2', 'SIGCONT'),
      () => cluster.partition('p3'),
      async () => {
        cluster.partition('p1', 'p4')
        await until(async () =>
          expect((await cluster.http('p1', '/v1/objects/set/s?timeout=200ms')).status).toBe(504),
        )
        cluster.partition()
      },
      async () => {
        await Promise.all(cluster.names.map((name) => cluster.stop(name)))
        await cluster.startAll(lying)
      },
    ]
    for (const phase of phases) {
      await phase()
      await workload.progress(60)
    }
    const history = await workload.finish(verifying)
    expect(violations(history)).toEqual([])

    for (const name of correct) {
      const { body } = await cluster.http(name, '/v1/evidence')
      expect(audit(body, cluster.roster)).toMatchObject({ valid: true, accused: ['p4'] })
      expect(body.proofs).toHaveLength(1)
    }

    // The same history, with one acknowledged add lost, and then with one read that is stale.
    const added = history.find(
      ({ model, kind, end }) => model === 'set' && kind === 'update' && end < Infinity,
    )
    const without = (call) => ({ ...call, value: call.value.filter((member) => member !== added.value) })
    const reads = history.filter(({ object, kind }) => object === added.object && kind === 'read')
    const stale = reads.find(({ start }) => start > added.end)
    for (const planted of [reads, [stale]]) {
      const spoilt = history.map((call) => (planted.includes(call) ? without(call) : call))
      expect(violations(spoilt).map(({ object }) => object)).toEqual([added.object])
    }
  },
)

test('without a quorum the outcome is unknown, and returning replicas resume and catch up by themselves', async () => {
  const cluster = await newCluster()
  await Promise.all(['p1', 'p2', 'p3'].map((name) => cluster.start(name)))
  const client = cluster.client()
  const members = Array.from({ length: 10_000 }, (_, i) => `${i}`.padStart(256, '0'))
  await Promise.all(members.map((member) => client.set('bulk').add(member)))
  // So that p1's lane has paid for those, and is free for the next update.
  await cluster
    .client({ replicas: ['p1'] })
    .flag('loaded')
    .raise()
  await cluster.stop('p3')

  const late = await cluster.http('p1', '/v1/objects/set/s?timeout=100ms', { op: 'add', value: 'late' })
  expect(late).toMatchObject({ status: 504, type: 'application/problem+json' })
  expect(late.body.detail).toMatch(/^the outcome is unknown/)
  const unknown = await cluster
    .client({ timeout: 300 })
    .counter('c')
    .add(5)
    .catch((error) => error)
  expect(unknown).toMatchObject({
    name: 'OutcomeUnknownError',
    message: expect.stringMatching(/outcome is unknown.*p3: .*ECONNREFUSED/),
  })
  const local = await cluster.http('p1', `/v1/objects/set/bulk?consistency=local&key=${members[0]}`)
  expect(local.body.value).toBe(true)

  // Requests pile up until the replica is full, and it has room again once they are gone.
  const updates = Array(5).fill({
    type: 'set',
    name: 's',
    op: 'add',
    value: Array(4).fill('x'.repeat(50_000)),
  })
  const pile = new AbortController()
  const post = { method: 'POST', headers: { 'content-type': 'application/json' }, signal: pile.signal }
  const body = JSON.stringify({ updates })
  const attempts = Array.from({ length: 36 }, () =>
    fetch(`${cluster.api('p1')}/v1/batch?timeout=60s`, { ...post, body }),
  )
  expect((await Promise.any(attempts)).status).toBe(429)
  pile.abort()

  // The new quorum needs a replica that has never seen any of this.
  await cluster.start('p4')
  await client.update(unknown.command)
  const newcomer = cluster.client({ replicas: ['p4'] })
  expect(await newcomer.counter('c').read()).toBe(5)
  expect(await newcomer.set('s').has('late')).toBe(true)
  expect(await newcomer.set('bulk').read()).toEqual(members)

  // A watch outlives the replica that serves it.
  const values = cluster.client({ replicas: ['p4', 'p1'] }).watch({ type: 'counter', name: 'c' })
  expect((await values.next()).value.value).toBe(5)

  // It starts again from a checkpoint, and not from the first batch.
  await cluster.stop('p4')
  await cluster.start('p4')
  const replayed = /commands_total\{outcome="applied"\} (\d+)/.exec(
    (await cluster.http('p4', '/metrics')).body,
  )
  expect(Number(replayed?.[1] ?? 0)).toBeLessThan(members.length)
  expect(await newcomer.set('bulk').read()).toEqual(members)
  await client.counter('c').add(1)
  expect((await values.next()).value.value).toBe(6)
})

test('a replica that floods, and seals junk and forged stamps, harms nobody', async () => {
  const cluster = await newCluster()
  const flooding = plugin(
    cluster,
    `(context) => {
      const others = context.peers.filter((peer) => peer !== context.self)
      const junk = [
        { type: 'map', name: 'm', op: 'put', key: 'k', value: 'frozen', at: [1e15, 0, 0, 0] },
        { type: 'set', name: 's', op: 'add' },
        7,
        { type: 'set', name: 's', op: 'add', value: 'sound' },
      ]
      let height = 1e9
      function flood() {
        for (let i = 0; i < 10; i++) {
          const tip = { height: height++, hash: 'f'.repeat(64) }
          context.send(others, { type: 'vouch', lane: i % 4, ...tip })
          context.send(others, { type: 'accept', cut: context.peers.map(() => tip) })
          context.sendRaw(others, new Uint8Array(1000))
        }
        context.after(20, flood)
      }
      return {
        start: flood,
        outgoing(envelope) {
          const { message } = envelope
          if (message.type === 'batch') message.payload = Buffer.from(JSON.stringify(junk))
          return [envelope]
        },
      }
    }`,
  )
  await cluster.startAll({ p4: flooding })
  await cluster.http('p4', '/v1/objects/flag/f?timeout=100ms', { op: 'raise' })
  const clients = ['p1', 'p2', 'p3'].map((name) => cluster.client({ replicas: [name] }))
  await until(async () => {
    await cluster.http('p4', '/v1/objects/flag/f?timeout=100ms', { op: 'raise' })
    expect(await clients[0].set('s').read()).toEqual(['sound'])
  })
  await clients[1].map('m').put('k', 'free')
  for (const client of clients) {
    expect(await Promise.all([client.set('s').read(), client.map('m').read()])).toEqual([
      ['sound'],
      { k: 'free' },
    ])
  }
  const { body: metrics } = await cluster.http('p1', '/metrics')
  expect(metrics).toMatch(/hasse_commands_total\{outcome="skipped"\} [1-9]/)
  expect(metrics).toContain('hasse_faults_total{replica="p4",fault="malformed-packet"} 1')
})
