import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { connect as dial } from 'node:net'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Ed25519Key, toHex } from 'hasse/crypto'
import { signOperation } from 'hasse/objects'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { answerBytes } from '#store'
import { createKeyFile, readKeyFile } from '#files'
import { routes } from '../../packages/server/dist/http/routes.js'
import { hasse } from '../kit/command.js'
import { Cluster, listening, readJson, until } from './cluster.js'

const ROOT = fileURLToPath(new URL('../..', import.meta.url))
let cluster

beforeAll(async () => {
  cluster = await Cluster.init({ types: [join(ROOT, 'examples/objects/tags.js')] })
  await cluster.startAll()
  await cluster.client({ verify: true }).flag('up').raise()
})
afterAll(() => cluster.remove())

const patient = (path) => `/v1/objects/${path}${path.includes('?') ? '&' : '?'}timeout=60s`
const post = (replica, path, body) => cluster.http(replica, patient(path), body)
const value = async (replica, path) => (await cluster.http(replica, patient(path))).body.value
const newOwner = () => {
  const key = new Ed25519Key(randomBytes(32))
  return { key, id: toHex(key.publicKey) }
}

describe('over HTTP', () => {
  test('an update at one replica is read at another', async () => {
    expect(await post('p1', 'set/a%2Fb', { op: 'add', value: 'pear' })).toMatchObject({
      status: 200,
      body: { cut: Array(4).fill(expect.any(Number)) },
    })
    await post('p2', 'set/a%2Fb', { op: 'add', value: 7 })
    await post('p3', 'counter/c', { op: 'add', value: -3 })
    await post('p4', 'map/m', { op: 'put', key: '__proto__', value: 'z' })
    await post('p1', 'map/m', { op: 'put', key: '__proto__', value: 'a' })
    await post('p2', 'tags/photos', { op: 'tag', item: 'p17', tag: 'beach' })
    expect(await value('p3', 'set/a%2Fb')).toEqual([7, 'pear'])
    expect(await value('p3', 'set/a%2Fb?member=7')).toBe(true)
    expect(await value('p3', 'set/a%2Fb?key=7')).toBe(false)
    expect(await value('p4', 'counter/c')).toBe(-3)
    expect(JSON.stringify(await value('p2', 'map/m'))).toBe('{"__proto__":"a"}')
    expect(await value('p4', 'tags/photos?key=p17')).toEqual(['beach'])
    expect(await Promise.all(['set', 'counter', 'map'].map((type) => value('p1', `${type}/none`)))).toEqual([
      [],
      0,
      {},
    ])
  })

  test('an id makes an update once-only, and cannot suppress another', async () => {
    await post('p1', 'counter/ids', { op: 'add', value: 100, id: 'x' })
    await Promise.all(
      cluster.names.map((name) => post(name, 'counter/ids', { op: 'add', value: 1, id: 'x' })),
    )
    expect(await value('p2', 'counter/ids')).toBe(101)
    await post('p1', 'map/ids', { op: 'put', key: 'k', value: 'first', id: 'x' })
    await post('p2', 'map/ids', { op: 'put', key: 'k', value: 'second' })
    await post('p1', 'map/ids', { op: 'put', key: 'k', value: 'first', id: 'x' })
    expect(await value('p3', 'map/ids?key=k')).toBe('second')
  })

  test('a batch refuses its bad operations alone, and its reads see its updates', async () => {
    const object = { type: 'map', name: 'batch' }
    const { body } = await cluster.http('p2', '/v1/batch?timeout=60s', {
      updates: [
        { ...object, op: 'put', key: 'k', value: 1 },
        { ...object, op: 'put', key: 'k', value: 2, at: [1e12] },
        'junk',
      ],
      reads: [{ ...object, key: 'k' }, object, { type: 'counter', name: 'c', key: 'k' }],
    })
    const refused = (detail) => ({ error: { status: 400, detail: expect.stringContaining(detail) } })
    expect(body.updates).toEqual([{}, refused('never decided'), refused('JSON object')])
    expect(body.reads).toEqual([{ value: 1 }, { value: { k: 1 } }, refused('no keys')])
  })

  test('a read as of an earlier cut gives the same value at every replica', async () => {
    const { cut } = (await post('p1', 'counter/past', { op: 'add', value: 1 })).body
    await post('p2', 'counter/past', { op: 'add', value: 10 })
    for (const name of cluster.names) expect(await value(name, `counter/past?at=${cut}`)).toBe(1)
  })

  test.each(
    [
      [404, 'did you mean "set"', '/v1/objects/sett/s'],
      [404, 'nothing at', '/v1/objects/set'],
      [405, 'takes GET', '/v1/status', {}],
      [400, 'did you mean "consistency"', '/v1/objects/set/s?consistancy=local'],
      [400, 'consistency', '/v1/objects/set/s?consistency=eventual'],
      [400, 'percent-encoded', '/v1/objects/set/%ff'],
      [400, 'control character', '/v1/objects/set/a%0Ab'],
      [400, 'never decided', '/v1/objects/set/s?at=1000000000,0,0,0&timeout=60s'],
      [400, 'at most 60000ms', '/v1/objects/set/s?timeout=2m'],
      [400, 'not JSON', '/v1/objects/set/s', '{"op":'],
      [400, 'the key "value" is given twice', '/v1/objects/set/s', '{"op":"add","value":1,"value":2}'],
      [400, 'the key "k" is given twice', '/v1/batch', '{"reads":[{"key":{"k":1,"\\u006b":2}}]}'],
      [400, 'in member, the key "k"', '/v1/objects/set/s?member={"k":1,"k":2}'],
      [400, '"value" is missing', '/v1/objects/set/s', { op: 'add' }],
      [400, 'in the path', '/v1/objects/set/s', { op: 'add', value: 1, name: 'other' }],
      [400, 'whole number', '/v1/objects/counter/c', { op: 'add', value: 0.5 }],
      [400, 'only replicas endorse', '/v1/objects/log/l', { op: 'endorse', digest: '0'.repeat(64) }],
      [400, 'nests', '/v1/objects/set/s', `{"op":"add","value":${'['.repeat(99_999)}${']'.repeat(99_999)}}`],
      [400, 'over 64 levels', '/v1/batch', `{"at":${'['.repeat(99_999)}${']'.repeat(99_999)}}`],
      [400, 'at most 4096', '/v1/batch', { reads: Array(4097).fill(0) }],
      [
        413,
        'at most 262144 bytes',
        '/v1/objects/set/s',
        { op: 'add', value: Array(5).fill('x'.repeat(60_000)) },
      ],
      [413, 'at most 1048576 bytes', '/v1/batch', ' '.repeat(2 ** 20 + 1)],
      [
        415,
        'application/json',
        '/v1/objects/set/s',
        { op: 'add', value: 1 },
        { 'content-type': 'text/plain' },
      ],
      [403, 'web pages', '/v1/objects/set/s', { op: 'add', value: 1 }, { origin: 'http://shop.example' }],
      [403, 'web pages', '/v1/status', undefined, { 'sec-fetch-site': 'cross-site' }],
    ].map(([status, detail, path, body, headers]) => ({ status, detail, path, body, headers })),
  )('$status $detail', async ({ status, detail, path, body, headers }) => {
    expect(await cluster.http('p1', path, body, headers)).toMatchObject({
      status,
      type: 'application/problem+json',
      body: { status, detail: expect.stringContaining(detail) },
    })
  })

  test('many reads of a large value cannot make an answer of any size', async () => {
    await post('p1', 'map/large', { op: 'put', key: 'k', value: Array(4).fill('x'.repeat(60_000)) })
    const reads = Array(4096).fill({ type: 'map', name: 'large', key: 'k' })
    const { body } = await cluster.http('p1', '/v1/batch', { reads, consistency: 'local' })
    expect(body.reads[0].value).toHaveLength(4)
    expect(body.reads[300].error.status).toBe(413)
  })

  test('answers that nobody takes fill the replica only so far, and only until their callers go', async () => {
    await post('p1', 'map/untaken', { op: 'put', key: 'k', value: Array(4).fill('x'.repeat(60_000)) })
    const body = JSON.stringify({
      reads: Array(200).fill({ type: 'map', name: 'untaken', key: 'k' }),
      consistency: 'local',
    })
    const { port } = new URL(cluster.api('p1'))
    const head = `POST /v1/batch HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${body.length}`
    const status = async (path) =>
      (await cluster.http('p1', `/v1/objects/map/${path}&consistency=local`)).status
    const caller = dial(port, '127.0.0.1').pause()
    caller.write(`${head}\r\n\r\n${body}`.repeat(4))
    await until(async () => expect(await status('untaken?key=k')).toBe(429))
    expect(await status('untaken?key=small')).toBe(200)
    caller.destroy()
    // This fits only if the pipelined answers, which were never begun, have given their room back too.
    const larger = {
      reads: Array(250).fill({ type: 'map', name: 'untaken', key: 'k' }),
      consistency: 'local',
    }
    await until(async () =>
      expect((await cluster.http('p1', '/v1/batch', larger)).body.reads[249].value).toHaveLength(4),
    )
  })

  test('more updates than a batch may hold go into several', async () => {
    const updates = Array(4096).fill({ type: 'counter', name: 'many', op: 'add', value: 1 })
    await Promise.all([1, 2, 3, 4].map(() => cluster.http('p1', '/v1/batch?timeout=60s', { updates })))
    expect(await value('p2', 'counter/many')).toBe(4 * 4096)
  })

  test('a request that names another host is refused', async () => {
    const statusFor = async (host) => {
      const [response] = await once(get(`${cluster.api('p1')}/v1/status`, { headers: { host } }), 'response')
      return response.resume().statusCode
    }
    const hosts = ['localhost:1', '[::1]', 'shop.example', '127.0.0.1.shop.example']
    expect(await Promise.all(hosts.map(statusFor))).toEqual([200, 200, 403, 403])
  })

  test('a watch with a threshold answers once, when it is reached', async () => {
    const response = await fetch(`${cluster.api('p3')}/v1/watch/set/votes?atLeast=["a","b"]&timeout=60s`)
    for (const vote of ['a', 'c', 'b']) await post('p1', 'set/votes', { op: 'add', value: vote })
    const events = (await response.text()).split('\n').filter((line) => line.startsWith('data: '))
    expect(events.map((line) => JSON.parse(line.slice(6)).value)).toEqual([['a', 'b', 'c']])
  })

  test('status, health and metrics describe the replica, and the OpenAPI file every route', async () => {
    const links = { p1: true, p2: true, p3: true, p4: true }
    await until(async () =>
      expect((await cluster.http('p2', '/v1/status')).body).toMatchObject({
        name: 'p2',
        f: 1,
        halted: null,
        accused: [],
        links,
      }),
    )
    expect((await cluster.http('p2', '/healthz')).status).toBe(200)
    expect((await cluster.http('p2', '/metrics')).body).toContain('hasse_link_up{replica="p3"} 1')
    const { paths } = readJson(ROOT, 'docs/openapi.json')
    const described = Object.entries(paths).flatMap(([path, methods]) =>
      Object.keys(methods).map((method) => `${method} ${path}`),
    )
    expect(described.sort()).toEqual(
      routes.map(({ method, path }) => `${method.toLowerCase()} ${path}`).sort(),
    )
  })
})

describe.each([{ verify: false }, { verify: true }])(
  'through the client, with verify: $verify',
  ({ verify }) => {
    const name = `lib-${verify}`

    test('every type works', async () => {
      const client = cluster.client({ verify })
      const { key, id } = newOwner()
      const [set, map, log] = [client.removableSet(name), client.map(name), client.log(name)]
      await Promise.all([
        set.add('a'),
        set.add('b'),
        map.put('k', [1]),
        map.put('gone', 1),
        log.append(key, 'one'),
      ])
      await Promise.all([
        set.remove('a'),
        map.delete('gone'),
        log.append(key, 'two'),
        client.flag(name).raise(),
      ])
      await Promise.all([
        client.max(name).write(7),
        client.max(name).write(2),
        client.snapshot(name).write(key, 'mine'),
      ])
      await Promise.all(Array.from({ length: 500 }, () => client.counter(name).add(1)))
      const handles = [
        set,
        map,
        log,
        client.flag(name),
        client.max(name),
        client.snapshot(name),
        client.counter(name),
      ]
      expect(await Promise.all(handles.map((handle) => handle.read()))).toEqual([
        ['b'],
        { k: [1] },
        { [id]: ['one', 'two'] },
        true,
        7,
        { [id]: 'mine' },
        500,
      ])
      await expect(client.counter(name).add(0.5)).rejects.toMatchObject({ name: 'RefusedError', status: 400 })
      await expect(client.set(name).add(NaN)).rejects.toMatchObject({ name: 'RefusedError' })
    })

    test('a write with a malformed stamp is refused alone', async () => {
      const client = cluster.client({ verify })
      const put = (at) =>
        client.update({ type: 'map', name: `at-${verify}`, op: 'put', key: 'k', value: 1, at })
      const outcomes = await Promise.allSettled([put(null), put(undefined)])
      expect(outcomes).toMatchObject([{ reason: { status: 400 } }, { status: 'fulfilled' }])
    })

    test('a watch yields each change, and ends with its signal', async () => {
      const client = cluster.client({ verify })
      const counter = client.counter(`watched-${verify}`)
      const stop = new AbortController()
      const values = client.watch(counter.object, { signal: stop.signal })
      expect((await values.next()).value.value).toBe(0)
      const reached = client.waitFor(counter.object, 2)
      await counter.add(2)
      expect([(await values.next()).value.value, (await reached).value]).toEqual([2, 2])
      const pending = values.next()
      stop.abort(new Error('enough'))
      await expect(pending).rejects.toThrow('enough')
    })
  },
)

test('an owner who signs rival transfers never gets both applied, and the total is conserved', async () => {
  const client = cluster.client()
  const [bob, carol, ...cheats] = Array.from({ length: 8 }, newOwner)
  const ledger = await client.openLedger(
    'bank',
    Object.fromEntries([bob, ...cheats].map(({ id }) => [id, 10])),
  )
  const pay = (replica, { key }, { id: to }) => {
    const transfer = signOperation(key, cluster.roster.cluster, ledger.object, {
      op: 'transfer',
      seq: 1,
      to,
      amount: 10,
    })
    return post(replica, `ledger/${ledger.object.name}`, transfer)
  }
  const [patientCheat, ...racers] = cheats
  expect(await ledger.transfer(patientCheat.key, bob.id, 10)).toBe(true)
  await pay('p2', patientCheat, carol)
  for (const cheat of racers) await Promise.all([pay('p1', cheat, bob), pay('p3', cheat, carol)])
  expect(await ledger.transfer(bob.key, carol.id, 1000)).toBe(false)
  expect(await ledger.transfer(bob.key, carol.id, 15)).toBe(true)

  const { cut } = await client.read(ledger.object)
  const views = await Promise.all(
    cluster.names.map((name) => value(name, `ledger/${ledger.object.name}?at=${cut}`)),
  )
  const [balances] = views
  expect(views).toEqual(Array(4).fill(balances))
  expect(Object.values(balances).reduce((sum, balance) => sum + balance)).toBe(70)
  expect(Math.min(...Object.values(balances))).toBe(0)
  expect(await value('p4', `ledger/${ledger.object.name}?key=${patientCheat.id}/1`)).toMatchObject({
    to: bob.id,
  })
})

describe('a verifying client', () => {
  /** Stands in for a replica. `respond(request, relay)` gives an answer or its text, which is signed with the key of `signer`. */
  async function standIn(name, respond, signer = name) {
    const key = await readKeyFile(join(cluster.dir, signer, 'key.json'))
    const server = createServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray())
      const relay = async (question) => (await cluster.http(name, '/v1/batch?timeout=60s', question)).body
      const given = await respond(JSON.parse(body), relay).catch(() => null)
      const answer = Buffer.from(typeof given === 'string' ? given : JSON.stringify(given))
      response.setHeader(
        'hasse-signature',
        toHex(key.sign(answerBytes(cluster.roster.cluster, body, answer))),
      )
      response.end(answer)
    })
    onTestFinished(() => server.close().closeAllConnections())
    return [name, `http://127.0.0.1:${(await listening(server)).address().port}`]
  }

  function clientVia(standIns, options) {
    const { roster } = cluster
    for (const member of roster.members) member.api = new Map(standIns).get(member.name) ?? member.api
    return cluster.client({ roster, verify: true, ...options })
  }

  const lie = async ({ updates, reads }) => ({
    cut: [0, 0, 0, 0],
    updates: updates.map(() => ({})),
    reads: reads.map(() => ({ value: 666 })),
  })
  const future = [1e9, 0, 0, 0]

  test.each([
    ['drops updates and makes values up', lie],
    [
      'claims a cut far in the future',
      async (question, relay) => {
        const { decision } = await relay({ nonce: question.nonce, consistency: 'local' })
        const cut = decision.cut.map(({ hash }, lane) => ({ height: future[lane], hash }))
        return { ...(await lie(question)), cut: future, decision: { ...decision, cut } }
      },
    ],
    ['never answers', () => new Promise(() => {})],
  ])('is not misled by a replica that %s', async (name, respond) => {
    const map = clientVia([await standIn('p1', respond)]).map(name)
    await map.put('k', 'z')
    await map.put('k', 'a')
    expect([await map.get('k'), await value('p2', `map/${name}?key=k`)]).toEqual(['a', 'a'])
  })

  /** The correct replicas' answers are relayed only once the liar's has gone. */
  async function clientAfter(liar) {
    let lied
    const hasLied = new Promise((resolve) => (lied = resolve))
    const late = (question, relay) => hasLied.then(() => relay(question))
    const first = (question) => liar(question).finally(lied)
    return clientVia(
      await Promise.all(cluster.names.map((name) => standIn(name, name === 'p1' ? first : late))),
    )
  }

  test('is not given a liar’s number that only prints like the agreed value', async () => {
    const client = await clientAfter(async () => '{"cut":[0,0,0,0],"updates":[],"reads":[{"value":1e999}]}')
    expect(await client.max('never written').read()).toBe(null)
  })

  test('never parses an answer far larger than any that a correct replica gives, and still reads large values', async () => {
    const value = Array(4).fill('x'.repeat(60_000))
    await post('p2', 'map/wide', { op: 'put', key: 'k', value })
    const junk = { cut: [0, 0, 0, 0], updates: [], reads: [{ value: Array(1_000_000).fill({}) }] }
    const text = JSON.stringify(junk)
    const client = await clientAfter(async () => text)
    const parse = vi.spyOn(JSON, 'parse')
    onTestFinished(() => parse.mockRestore())
    expect(await client.map('wide').get('k')).toEqual(value)
    expect(Math.max(...parse.mock.calls.map(([parsed]) => parsed.length))).toBeLessThan(text.length / 2)
  })

  test.each([
    [429, 'tries again', (appending) => expect(appending).resolves.toBe(1)],
    [
      413,
      'calls the outcome unknown',
      (appending) => expect(appending).rejects.toThrow('outcome is unknown'),
    ],
  ])('whose check on a decided append gets %i %s, and never reports a refusal', async (status, _, check) => {
    let refusals = 1
    const refuseOnce = async (question, relay) => {
      const answer = await relay(question)
      const isCheck = question.reads[0]?.key.includes('/')
      return isCheck && refusals-- > 0 ? { ...answer, reads: [{ error: { status, detail: 'no' } }] } : answer
    }
    const client = clientVia([await standIn('p1', refuseOnce)], { verify: false, replicas: ['p1'] })
    await check(client.log('checked').append(newOwner().key, 'once'))
  })

  test('does not count one key twice', async () => {
    const echoes = await Promise.all(cluster.names.map((name) => standIn(name, lie, 'p1')))
    await expect(clientVia(echoes, { timeout: 1000 }).counter('c').read()).rejects.toThrow(
      'the outcome is unknown',
    )
  })

  test('settles on a certified cut when no two correct replicas ever answer alike', async () => {
    let turn = Promise.resolve()
    const afterAnotherWrite = (question, relay) =>
      (turn = turn.then(async () => {
        await post('p4', 'counter/busy', { op: 'add', value: 1 })
        return relay(question)
      }))
    const standIns = ['p1', 'p2', 'p3'].map((name) => standIn(name, afterAnotherWrite))
    const client = clientVia(await Promise.all([...standIns, standIn('p4', () => new Promise(() => {}))]))
    expect(await client.counter('busy').read()).toBe(3)
    await turn
  })
})

test('`hasse client` updates, reads and pays', async () => {
  const run = (...args) => hasse(['client', ...args, '--dir', cluster.dir, '--timeout', '90s'])
  const [alice, bob] = [newOwner(), newOwner()]
  const keyFile = join(cluster.dir, 'alice.json')
  await createKeyFile(keyFile, alice.key)
  const [opened, refused] = await Promise.all([
    run('open', 'cli', JSON.stringify({ [alice.id]: 5 })),
    run('add', 'counter', 'cli', 'many'),
    run('add', 'counter', 'cli', '-3'),
    run('put', 'cli', 'k', 'plain text', '--verify'),
  ])
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('expected number') })
  const [counter, map, paid] = await Promise.all([
    run('watch', 'counter', 'cli', '--at-least', '-3'),
    run('read', 'map', 'cli', '--json'),
    run('transfer', opened.stdout.trim(), bob.id, '2', '--owner', keyFile),
  ])
  expect([counter.stdout, JSON.parse(map.stdout).value, paid.code]).toEqual(['-3\n', { k: 'plain text' }, 0])
  expect(await value('p1', `ledger/${opened.stdout.trim()}`)).toEqual({ [alice.id]: 3, [bob.id]: 2 })
})
