// TLS, named tokens, origins and settings from the environment, on a real process.
import { execFileSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { hasse } from '../kit/index.js'
import { Cluster, freePorts, until } from './cluster.js'

const [reader, writer] = ['r', 'w'].map((letter) => letter.repeat(20))

async function lone() {
  const cluster = await Cluster.init({ peers: 1 })
  onTestFinished(() => cluster.remove())
  return cluster
}

function newCertificate(dir) {
  const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')]
  const request =
    'req -x509 -newkey ed25519 -nodes -days 2 -subj /CN=hasse -addext subjectAltName=IP:127.0.0.1'
  execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' })
  return { cert, key, ca: readFileSync(cert, 'utf8') }
}

test('TLS, with a certificate that SIGHUP renews', async () => {
  const cluster = new Cluster()
  onTestFinished(() => cluster.remove())
  const [{ cert, key, ca }, port, dir] = [
    newCertificate(cluster.dir),
    await freePorts(2),
    join(cluster.dir, 'p1'),
  ]
  const places = ['--api', `127.0.0.1:${port}`, '--link', `127.0.0.1:${port + 1}`]
  await hasse([
    'cluster',
    'member',
    '--dir',
    dir,
    '--name',
    'p1',
    ...places,
    '--tls-cert',
    cert,
    '--tls-key',
    key,
  ])
  await hasse(['cluster', 'roster', cluster.memberFile('p1'), '--out', join(cluster.dir, 'roster.json')])
  writeFileSync(join(dir, 'roster.json'), JSON.stringify(cluster.roster))
  await cluster.start('p1')
  await cluster.client({ ca }).flag('f').raise()
  await expect(cluster.client({ timeout: 1000 }).flag('f').raise()).rejects.toThrow(
    /nothing was sent.*certificate/,
  )
  expect(await hasse(['cluster', 'approve', '--dir', dir, '--end-epoch', '0'])).toMatchObject({ code: 0 })

  const renewed = newCertificate(cluster.dir)
  expect(renewed.ca).not.toBe(ca)
  cluster.signal('p1', 'SIGHUP')
  expect(
    await hasse(['client', 'read', 'flag', 'f', '--dir', dir, '--ca', cert, '--timeout', '60s']),
  ).toMatchObject({
    code: 0,
    stdout: 'true\n',
  })
  writeFileSync(key, 'no key')
  cluster.signal('p1', 'SIGHUP')
  await until(() => expect(cluster.runs.get('p1').log).toContain('not a certificate and its key'))
  expect(await cluster.stop('p1', 'SIGTERM')).toBe(0)
})

test('a token that may only read, and one that is taken away', async () => {
  const cluster = await lone()
  const save = (...tokens) =>
    writeFileSync(join(cluster.dir, 'p1', 'tokens.json'), JSON.stringify({ version: 1, tokens }))
  const app = { name: 'app', token: writer, scope: 'write' }
  save(app, { name: 'dashboard', token: reader, scope: 'read' })
  await cluster.start('p1')
  await cluster.client({ token: writer }).set('s').add(1)
  const dashboard = cluster.client({ token: reader })
  await expect(dashboard.set('s').add(2)).rejects.toThrow('"dashboard" may only read')
  const post = await cluster.http(
    'p1',
    '/v1/objects/flag/f',
    { op: 'raise' },
    { authorization: `Bearer ${reader}` },
  )
  expect(post.status).toBe(403)
  const watch = dashboard.watch({ type: 'set', name: 's' })
  expect((await watch.next()).value.value).toEqual([1])
  save(app)
  cluster.signal('p1', 'SIGHUP')
  await expect(watch.next()).rejects.toThrow('the token is wrong')
  save()
  cluster.signal('p1', 'SIGHUP')
  await until(() =>
    expect(cluster.client({ token: writer }).set('s').read()).rejects.toThrow('the token is wrong'),
  )
})

test('the environment overrides node.json, and a wrong variable is named', async () => {
  const cluster = await lone()
  await expect(cluster.start('p1', [], ['env', 'HASSE_ORIGINS=https://a.example/'])).rejects.toThrow(
    /HASSE_ORIGINS.*no path/,
  )
  await cluster.start(
    'p1',
    [],
    ['env', 'HASSE_ORIGINS=https://a.example, https://b.example', 'HASSE_KEPT_HISTORY_BYTES=all'],
  )
  const from = (origin) => cluster.http('p1', '/v1/status', undefined, { origin })
  expect((await from('https://b.example')).body.storage.keptHistoryBytes).toBe('all')
  expect((await from('https://c.example')).status).toBe(403)
})

test('the alert rules name metrics that a replica has', async () => {
  const cluster = await lone()
  await cluster.start('p1')
  const { body } = await cluster.http('p1', '/metrics')
  const named = readFileSync('examples/deploy/alerts.yml', 'utf8').match(/hasse_\w+/g)
  expect(named.length).toBeGreaterThan(5)
  for (const name of named) expect(body).toContain(`# TYPE ${name.replace(/_count$/, '')} `)
})
