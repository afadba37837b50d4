// A replica under a low limit of open files, with more sockets held open than it may have.
import { once } from 'node:events'
import { connect as dial } from 'node:net'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { socketBudget } from '../../packages/server/dist/socket-budget.js'
import { Cluster, until } from '../store/cluster.js'

const under = (files) => ['sh', '-c', `ulimit -n ${files}; exec "$@"`, 'sh']
const budget = socketBudget(2, 256)
let cluster, apiPort, linkPort

// p2 is the one that is dialed.
beforeAll(async () => {
  cluster = await Cluster.init({ peers: 2 })
  apiPort = Number(new URL(cluster.api('p2')).port)
  linkPort = cluster.roster.members[1].link.port
  await Promise.all([cluster.start('p1'), cluster.start('p2', [], under(256))])
})
afterAll(() => cluster.remove())

const get = (path) => `GET ${path} HTTP/1.1\r\nhost: localhost\r\n\r\n`
const unfinished =
  'POST /v1/batch HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length: 2\r\n\r\n{'
const closedOf = (sockets) => sockets.flatMap((socket, i) => (socket.closed ? i : []))

/** Sockets that connect in order, each send the text, and last until the test ends. */
async function hold(count, text = '', port = apiPort) {
  const sockets = []
  onTestFinished(() => sockets.forEach((socket) => socket.destroy()))
  while (sockets.length < count) {
    const socket = dial(port, '127.0.0.1').on('error', () => {})
    sockets.push(socket.resume())
    await once(socket, 'connect')
    socket.write(text)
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

test('an idle connection is displaced first, then the oldest slow request, and never a watch', async () => {
  const [watcher] = await hold(1)
  expect(await ask(watcher, get('/v1/watch/flag/f?timeout=60s'))).toContain('text/event-stream')
  const [slowHead] = await hold(1, 'GET /hea')
  const slowBodies = await hold(budget.connections - 4, unfinished)
  const [recent, stale] = await hold(2)
  for (const socket of [stale, recent]) expect(await ask(socket, get('/healthz'))).toContain('200 OK')
  slowHead.write('l')

  const order = [stale, recent, slowHead, slowBodies[0], watcher]
  const newcomers = []
  for (const count of [1, 2, 3, 4]) {
    // These have sent nothing yet, and must not displace each other.
    newcomers.push(...(await hold(1)))
    await until(() => expect(closedOf(order).length).toBeGreaterThanOrEqual(count))
    expect(closedOf(order)).toEqual([0, 1, 2, 3].slice(0, count))
  }
  for (const socket of newcomers) expect(await ask(socket, get('/healthz'))).toContain('200 OK')
  expect(await ask(slowBodies[1], '}')).toContain('200 OK')
})

test('watches leave half of the connections to other callers', async () => {
  const watch = get('/v1/watch/flag/f?timeout=60s')
  const watchers = await hold(budget.watches + 1)
  const heads = await Promise.all(watchers.map((watcher) => ask(watcher, watch)))
  expect(heads.filter((head) => head.includes('429 Too Many Requests'))).toHaveLength(1)
})

test('260 idle sockets at each port stop neither 17 MB of writes nor a member that dials', async () => {
  await cluster.stop('p1')
  const [callers, strangers] = [await hold(260), await hold(260, '', linkPort)]
  await until(() => {
    expect(closedOf(callers)).toHaveLength(260 - budget.connections)
    expect(closedOf(strangers)).toHaveLength(260 - budget.handshakes)
  })
  await cluster.start('p1')
  for (let batch = 0; batch < 18; batch++) {
    const put = (_, i) => ({
      type: 'map',
      name: 'm',
      op: 'put',
      key: `${batch} ${i}`,
      value: 'x'.repeat(60_000),
    })
    const updates = Array.from({ length: 16 }, put)
    expect((await cluster.http('p2', '/v1/batch?timeout=60s', { updates })).status).toBe(200)
  }
  expect(await cluster.stop('p2', 'SIGTERM')).toBe(0)
})

test('a replica refuses to start under a limit that is too low', async () => {
  await cluster.stop('p2')
  const run = cluster.launch('p2', [], under(128))
  expect(await run.ended).toBe(2)
  expect(run.log).toMatch(/may open 128 files, but the replica needs at least 256.*ulimit -n/)
})
