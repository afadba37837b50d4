// What could lose or change data, or hang, without a word.
import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { connect as dial } from 'node:net'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { connect, OutcomeUnknownError } from 'hasse/client'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { BIN, hasse, temporaryFolder } from '../kit/command.js'
import { Cluster, freePorts, launch, listening, readJson, until } from './cluster.js'

const lacks = (program, flag) => spawnSync(program, [flag]).error !== undefined

async function newCluster(options) {
  const cluster = await Cluster.init(options)
  onTestFinished(() => cluster.remove())
  return cluster
}

function stopping(child) {
  onTestFinished(() => void child.kill('SIGKILL'))
  return child
}

describe('at one replica', () => {
  let cluster
  beforeAll(async () => {
    cluster = await Cluster.init({ peers: 1 })
    await cluster.startAll()
  })
  afterAll(() => cluster.remove())
  const run = (...args) => hasse(['client', ...args, '--dir', cluster.dir])

  test('a number that would be rounded is refused, by HTTP and by the command', async () => {
    const id = '7700123456789012345'
    const advice = expect.stringMatching(/7700123456789012345 would be rounded.*string/)
    for (const [path, body] of [
      ['/v1/objects/set/ids', `{"op":"add","value":${id}}`],
      ['/v1/batch', `{"updates":[{"type":"set","name":"ids","op":"add","value":[-${id}]}]}`],
      [`/v1/objects/set/ids?member=${id}`],
    ])
      expect(await cluster.http('p1', path, body)).toMatchObject({ status: 400, body: { detail: advice } })
    const commands = [
      run('add', 'set', 'ids', id),
      run('put', 'ids', 'k', `{"id":${id}}`),
      run('read', 'set', 'ids', '--member', id),
    ]
    expect(await Promise.all(commands)).toMatchObject(Array(3).fill({ code: 2, stderr: advice }))
    await run('add', 'set', 'ids', `"${id}"`)
    expect(await cluster.client().set('ids').read()).toEqual([id])
  })

  test.each([false, true])(
    'another cluster’s roster is refused before any effect (verify: %s)',
    async (verify) => {
      const roster = { ...cluster.roster, cluster: 'ab'.repeat(16) }
      const stranger = cluster.client({ roster, verify })
      const message = expect.stringMatching(new RegExp(`p1: .*${roster.cluster}.*${cluster.roster.cluster}`))
      await expect(stranger.set('strangers').add(1)).rejects.toMatchObject({ name: 'RefusedError', message })
      await expect(stranger.waitFor({ type: 'set', name: 's' }, [])).rejects.toMatchObject({ message })
      expect(await cluster.client().set('strangers').read()).toEqual([])
    },
  )

  test('an option that the client does not know is refused', async () => {
    const [client, object] = [cluster.client(), { type: 'map', name: 'm' }]
    await expect(client.read(object, { prefix: 'a', limit: 1 })).rejects.toThrow(
      'options.prefix: unknown key',
    )
    await expect(client.read(object, { consistency: 'locl' })).rejects.toThrow('options.consistency')
    await expect(client.read({ ...object, key: 'k' })).rejects.toThrow('among the options')
    await expect(client.watch(object, { atLeast: 1 }).next()).rejects.toThrow('options.atLeast')
    await expect(client.waitFor(object, {}, { timeout: 1 })).rejects.toThrow('options.timeout')
    expect(() => connect({ roster: cluster.roster, verfy: true })).toThrow('did you mean "verify"')
    expect(() => connect({ roster: cluster.roster, verify: 'false' })).toThrow('options.verify')
  })

  test('HEAD answers as GET does without the body, and a target may be in absolute form', async () => {
    const ask = async (line) => {
      const socket = dial(new URL(cluster.api('p1')).port, '127.0.0.1')
      socket.write(`${line} HTTP/1.1\r\nhost: localhost\r\nconnection: close\r\n\r\n`)
      return Buffer.concat(await socket.toArray()).toString()
    }
    expect(await ask('HEAD /healthz')).toMatch(/^HTTP\/1.1 200.*content-length: 16\r\n.*\r\n\r\n$/s)
    expect(await ask('HEAD /v1/watch/set/s')).toMatch(/^HTTP\/1.1 200.*event-stream.*x-accel-buffering: no/s)
    expect(await ask('PUT /healthz')).toContain('allow: GET, HEAD')
    expect(await ask('GET http://localhost:1/v1/objects/set/none?key=a')).toContain('{"value":false')
    expect(await ask('GET http://shop.example/v1/status')).toMatch(/^HTTP\/1.1 403/)
  })

  test.skipIf(lacks('nginx', '-v'))(
    'a watch works through nginx with its defaults, under a path',
    async () => {
      const [folder, port] = [temporaryFolder(), await freePorts(1)]
      const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
        (kind) => `${kind}_temp_path ${kind};`,
      )
      writeFileSync(
        join(folder, 'nginx.conf'),
        `daemon off; master_process off; pid pid; events {} http { access_log off; ${temporary.join(' ')}
        server { listen 127.0.0.1:${port}; location /p1/ { proxy_pass ${cluster.api('p1')}/; } } }`,
      )
      stopping(spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'stderr']))
      const { roster } = cluster
      roster.members[0].api = `http://127.0.0.1:${port}/p1`
      const client = cluster.client({ roster })
      const values = client.watch({ type: 'counter', name: 'proxied' })
      expect((await values.next()).value.value).toBe(0)
      await client.counter('proxied').add(1)
      expect((await values.next()).value.value).toBe(1)
    },
  )

  test('`client watch` ends when its reader has gone', async () => {
    const watch = launch(['client', 'watch', 'counter', 'head', '--dir', cluster.dir])
    stopping(watch.child)
    await until(() => expect(watch.log).toBe('0\n'))
    watch.child.stdout.destroy()
    await cluster.client().counter('head').add(1)
    expect(await watch.ended).toBe(0)
  })
})

test('a value with U+2028 is watched, exported and seeded, and an export that fails leaves nothing', async () => {
  const value = `a\u2028b\u2029c\u0085${'x'.repeat(60_000)}`
  const old = await newCluster({ peers: 1 })
  await old.startAll()
  await Promise.all([0, 1, 2].map((i) => old.client().map('m').put(`k\u2028${i}`, value)))
  const { value: watched } = await old.client().waitFor({ type: 'map', name: 'm' }, {})
  expect(Object.values(watched)).toEqual([value, value, value])
  await old.stop('p1', 'SIGTERM')

  const folder = temporaryFolder()
  const args = ['cluster', 'export', '--dir', join(old.dir, 'p1'), '--out', join(folder, 'seed.jsonl')]
  const cramped = launch(args, ['sh', '-c', 'ulimit -f 128; exec "$@"', 'sh'])
  expect([await cramped.ended, readdirSync(folder)]).toEqual([2, []])
  expect(cramped.log).toContain('cannot write')
  expect(await hasse(args)).toMatchObject({ code: 0 })

  const init = ['cluster', 'init', '--dir', join(folder, 'store'), '--seed', args.at(-1)]
  expect(await launch(init, ['sh', '-c', 'ulimit -f 128; exec "$@"', 'sh']).ended).toBe(2)
  expect(readdirSync(join(folder, 'store'))).toEqual([])
  const next = await newCluster({ peers: 1, seed: args.at(-1) })
  await next.startAll()
  expect(await next.client().map('m').read()).toEqual(watched)
})

test('a watch leaves a replica that is suspended or cut off, and status says which it is', async () => {
  const cluster = await newCluster()
  await cluster.relayLinks()
  await cluster.startAll()
  await cluster.linked()
  const status = () => hasse(['client', 'status', '--dir', cluster.dir])
  expect(await status()).toMatchObject({ code: 0 })
  const counter = cluster.client({ replicas: ['p4'] }).counter('c')
  const values = cluster.client().watch(counter.object)
  expect((await values.next()).value.value).toBe(0)

  cluster.signal('p1', 'SIGSTOP')
  const late = cluster.client().waitFor(counter.object, 1)
  await counter.add(1)
  expect([(await values.next()).value.value, (await late).value]).toEqual([1, 1])
  cluster.signal('p1', 'SIGCONT')

  const plain = await fetch(`${cluster.api('p2')}/v1/watch/counter/c`)
  cluster.partition('p2')
  await counter.add(1)
  expect((await values.next()).value.value).toBe(2)
  await expect(plain.text()).rejects.toThrow()
  expect(await status()).toMatchObject({
    code: 3,
    stdout: expect.stringMatching(/p2 +cut off: no link to p1, p3, p4/),
  })
})

test('status names a replica whose type module differs', async () => {
  const types = [fileURLToPath(new URL('../../examples/objects/tags.js', import.meta.url))]
  const cluster = await newCluster({ peers: 3, types })
  appendFileSync(join(cluster.dir, 'p3', 'type-1-tags.js'), '// edited\n')
  await cluster.startAll()
  await cluster.linked()
  const { code, stdout } = await hasse(['client', 'status', '--dir', cluster.dir, '--json'])
  expect([code, JSON.parse(stdout).replicas.map(({ problems }) => problems)]).toEqual([
    3,
    [[], [], [expect.stringMatching(/type modules differ.*tags/)]],
  ])
})

test('a wrong token fails over, and errors name the replica and whether its token is wrong or missing', async () => {
  const cluster = await newCluster({ peers: 2 })
  const token = { p1: 'one'.repeat(8), p2: 'two'.repeat(8) }
  for (const name of cluster.names) writeFileSync(join(cluster.dir, name, 'token'), token[name])
  await cluster.startAll()
  const client = cluster.client({ token: { ...token, p1: 'wrong' } })
  await client.counter('c').add(1)
  expect((await client.waitFor({ type: 'counter', name: 'c' }, 1)).value).toBe(1)
  for (const verify of [false, true]) {
    const refused = cluster
      .client({ token: { p1: 'wrong' }, verify })
      .counter('c')
      .read()
    await expect(refused).rejects.toMatchObject({
      status: 401,
      message: expect.stringMatching(/p1: the token is wrong/),
    })
    await expect(refused).rejects.toThrow('p2: the token is missing')
  }
})

test.each([['node'], ['cluster', 'up']])(
  '`%s` serves on and stops while nobody reads its log',
  async (...command) => {
    const cluster = await newCluster({ peers: 1 })
    const dir = command[0] === 'node' ? join(cluster.dir, 'p1') : cluster.dir
    const args = [BIN, ...command, '--dir', dir, '--log-level', 'debug']
    const child = stopping(spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'pipe'] }))
    await until(() => cluster.http('p1', '/healthz'))
    const socket = dial(new URL(cluster.api('p1')).port, '127.0.0.1')
    const request = 'GET /healthz HTTP/1.1\r\nhost: localhost\r\n'
    socket.write(`${`${request}\r\n`.repeat(15_000)}${request}connection: close\r\n\r\n`)
    expect(
      Buffer.concat(await socket.toArray())
        .toString()
        .match(/HTTP\/1.1 200/g),
    ).toHaveLength(15_001)
    expect((await cluster.http('p1', '/metrics')).body).toMatch(
      /hasse_log_lines_total\{outcome="dropped"\} [1-9]/,
    )
    child.kill('SIGTERM')
    expect(await once(child, 'exit')).toEqual([0, null])
  },
)

describe('when no replica can be reached, nothing was sent', () => {
  test.each([false, true])('because all are down (verify: %s)', async (verify) => {
    const cluster = await newCluster()
    const client = cluster.client({ timeout: 500, verify })
    const calls = [client.set('s').read(), client.set('s').add(1), client.map('m').put('k', 1)]
    for (const { reason } of await Promise.allSettled(calls)) {
      expect(reason.message).toMatch(/^nothing was sent.*p1: .*ECONNREFUSED/)
      expect(reason).toBeInstanceOf(OutcomeUnknownError)
    }
    const trouble = await new Promise((onTrouble) =>
      client
        .watch({ type: 'set', name: 's' }, { onTrouble })
        .next()
        .catch(() => {}),
    )
    expect(trouble).toMatch(/p4: .*ECONNREFUSED/)
  })

  test.skipIf(lacks('openssl', 'version'))('because its certificate is not trusted', async () => {
    const cluster = await newCluster({ peers: 1 })
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(cluster.dir, name))
    const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=localhost'.split(' ')
    execFileSync('openssl', [...request, '-keyout', key, '-out', cert], { stdio: 'ignore' })
    const server = await listening(createServer({ key: readFileSync(key), cert: readFileSync(cert) }))
    onTestFinished(() => void server.close())
    cluster.editRoster(
      'p1',
      (roster) => (roster.members[0].api = `https://127.0.0.1:${server.address().port}`),
    )
    expect(
      await hasse(['client', 'add', 'set', 's', '1', '--dir', join(cluster.dir, 'p1'), '--timeout', '2s']),
    ).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(/nothing was sent.*self.signed certificate/),
    })
  })
})

test('replicas may stand behind one proxy, under paths of their own', async () => {
  const folder = temporaryFolder()
  const member = (name, ...flags) =>
    hasse(
      ['cluster', 'member', '--dir', name, '--name', name, '--api', `https://gw.example/${name}`, ...flags],
      { cwd: folder },
    )
  await member('p1', '--link', '127.0.0.1:7401')
  await member('p2', '--link', '127.0.0.1:7402', '--listen', '0.0.0.0:8000')
  const formed = await hasse(
    ['cluster', 'roster', 'p1/member.json', 'p2/member.json', '--out', 'roster.json'],
    { cwd: folder },
  )
  expect(formed).toMatchObject({ code: 0, stdout: expect.stringContaining('https://gw.example/p2') })
  expect(['p1', 'p2'].map((name) => readJson(folder, name, 'node.json').listen.api)).toEqual([
    '127.0.0.1:7400',
    '0.0.0.0:8000',
  ])
  expect(existsSync(join(folder, 'p1', 'token'))).toBe(true)
})
