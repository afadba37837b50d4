// What a replica holds at once, each at its edge and one past it. Its timers are too long for a test.
import { once } from 'node:events'
import { connect as dial } from 'node:net'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { Cluster, until } from '../store/cluster.js'

const MiB = 2 ** 20
const openFiles = Number(process.report.getReport().userLimits?.open_files.soft)
let cluster, port

beforeAll(async () => {
  cluster = await Cluster.init({ peers: 2 })
  port = Number(new URL(cluster.api('p1')).port)
  await cluster.start('p1')
})
afterAll(() => cluster.remove())

const get = (path) => `GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`
const post = (length) =>
  `POST /v1/batch HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: ${length}\r\n\r\n`
const statusOf = async (path, body) => (await cluster.http('p1', path, body)).status

/** Connections that last until the test ends. They come a few at a time, for a system with a short backlog. */
async function connections(count) {
  const sockets = []
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()))
  while (sockets.length < count) {
    const some = Array.from({ length: Math.min(64, count - sockets.length) }, () => dial(port, '127.0.0.1'))
    sockets.push(...some.map((socket) => socket.on('error', () => {})))
    await Promise.all(some.map((socket) => once(socket, 'connect')))
  }
  return sockets
}

/** The start of the answer, or nothing if the connection closes without one. */
function ask(socket, request) {
  return new Promise((resolve) => {
    if (socket.destroyed) resolve('')
    socket.once('data', (data) => resolve(String(data))).once('close', () => resolve(''))
    socket.write(request)
  })
}

const askOnce = async (request) => ask((await connections(1))[0], request)

describe('with no quorum, so that requests stay open', () => {
  // It comes first, while the replica has no other connection.
  test.skipIf(openFiles < 9000)(
    'connections: 8,192, and one more displaces the one that is idle longest',
    async () => {
      const sockets = await connections(8193)
      expect(await ask(sockets[8192], get('/healthz'))).toContain('200 OK')
      expect(await ask(sockets[0], get('/healthz'))).toBe('')
      expect(await ask(sockets[1], get('/healthz'))).toContain('200 OK')
    },
  )

  test('requests: 4,096', async () => {
    await until(() => statusOf('/healthz'))
    const [caller] = await connections(1)
    caller.write(get('/v1/objects/flag/f?timeout=60s').repeat(4097))
    const refusals = async () =>
      /_count{.*status="429"} (\d+)/.exec((await cluster.http('p1', '/metrics')).body)[1]
    expect(await until(refusals)).toBe('1')
    const local = '/v1/objects/flag/f?consistency=local'
    expect([await statusOf(local), await statusOf('/healthz')]).toEqual([429, 200])
    caller.destroy()
    await until(async () => expect(await statusOf(local)).toBe(200))
  })

  test('bytes of requests: 32 MiB', async () => {
    const probe = (bytes) => statusOf('/v1/batch', '{"consistency":"local"}'.padEnd(bytes))
    const unfinished = new Set()
    await until(async () => {
      // A probe may take the room that an upload needed, so those that were refused begin again.
      for (const caller of await connections(32 - unfinished.size)) {
        unfinished.add(caller.once('data', () => unfinished.delete(caller)))
        caller.write(post(MiB) + ' '.repeat(MiB - 1))
      }
      expect(await probe(33)).toBe(429)
    })
    expect(await probe(32)).toBe(200)
    for (const caller of unfinished) caller.destroy()
    await until(async () => expect(await probe(MiB)).toBe(200))
  })

  test('a URL and its headers: under 16 KiB', async () => {
    const sized = (bytes) => get('/healthz?'.padEnd(bytes - 'hostlocalhost'.length, 'x'))
    expect(await askOnce(sized(16_383))).toContain('200 OK')
    expect(await askOnce(sized(16_384))).toMatch(/^HTTP\/1.1 431 [^]*problem\+json[^]*under 16384 bytes/)
  })

  test('what is not HTTP is refused, unless that could pass for the answer to an open request', async () => {
    const [caller] = await connections(1)
    await ask(caller, get('/healthz'))
    expect(await ask(caller, 'nonsense\r\n')).toMatch(/^HTTP\/1.1 400 [^]*not HTTP/)
    expect(await askOnce(`${post(2)}{}nonsense\r\n`)).toBe('')
  })
})

describe('with a quorum', () => {
  beforeAll(() => cluster.start('p2'))

  test.skipIf(openFiles < 2500)('watches: 1,024', async () => {
    const watch = get('/v1/watch/flag/f?timeout=60s')
    const watchers = await connections(1024)
    const heads = await Promise.all(watchers.map((watcher) => ask(watcher, watch)))
    expect(heads.filter((head) => head.includes('text/event-stream'))).toHaveLength(1024)
    expect(await askOnce(watch)).toContain('429 Too Many Requests')
    expect(await statusOf('/v1/objects/flag/f?timeout=60s')).toBe(200)
    watchers[0].destroy()
    await until(async () => expect(await askOnce(watch)).toContain('text/event-stream'))
  })

  test('a batch: 1 MiB, which a request can outgrow once its numbers are written out', async () => {
    const add = (value) => ({ type: 'set', name: 'full', op: 'add', value })
    function send(bytes) {
      const updates = [...Array(17).fill(add('x'.repeat(60_000))), add(Array(9).fill(1e9))]
      updates.push(add('y'.repeat(bytes - JSON.stringify([...updates, add('')]).length)))
      return cluster.http('p1', '/v1/batch?timeout=60s', JSON.stringify({ updates }).replaceAll(1e9, '1e9'))
    }
    expect((await send(MiB + 1)).body).toMatchObject({
      status: 413,
      detail: expect.stringContaining(`${MiB} bytes of a batch`),
    })
    expect((await send(MiB)).body.updates).toEqual(Array(19).fill({}))
    expect((await cluster.http('p2', '/v1/objects/set/full?timeout=60s')).body.value).toHaveLength(3)
  })
})
