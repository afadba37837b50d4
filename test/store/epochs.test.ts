// Changes of members on real processes.
import { cpSync, existsSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { audit } from 'hasse/evidence'
import { expect, onTestFinished, test } from 'vitest'
import { toHex } from '#crypto'
import { genesis } from '#evidence/gsbs/index'
import { violations } from '#explore/store/linearizability'
import { ReplicaKey } from '#server/keys'
import { answerBytes } from '#store'
import { hasse } from '../kit/index.js'
import { Cluster, freePorts, listening, readJson, until } from './cluster.js'
import { libraryCaller, Workload } from './workload.js'

async function newCluster(options) {
  const cluster = await Cluster.init(options)
  onTestFinished(() => cluster.remove())
  return cluster
}

/** Any error of a call, even an unknown outcome, fails the workload. */
function strictCaller(client) {
  const { update, read } = libraryCaller(client)
  const fail = (error) => Promise.reject(new Error(`a caller saw ${error.name}: ${error.message}`))
  return {
    update: (...given) => update(...given).catch(fail),
    read: (...given) => read(...given).catch(fail),
  }
}

async function admit(cluster, names, roster) {
  for (const name of names) await cluster.newcomer(name, roster)
  await Promise.all(names.map((name) => cluster.start(name)))
}

test(
  '4, 7 and 4 members, and every first member replaced, one dead and one lying',
  { timeout: 600_000 },
  async () => {
    const cluster = await newCluster()
    await cluster.startAll()
    const verifying = cluster.client({ verify: true })
    const workload = new Workload([
      strictCaller(verifying),
      strictCaller(verifying),
      strictCaller(cluster.client()),
    ])
    let members = cluster.names
    async function change({ add = [], remove = [] }, approvers = members) {
      await admit(cluster, add, await verifying.latestRoster())
      const approvals = await cluster.approve(approvers, { add, remove })
      members = [...members.filter((name) => !remove.includes(name)), ...add]
      await cluster.hasMembers(members)
      await workload.progress(40)
      return approvals
    }
    await workload.progress(40)
    await change({ add: ['x1', 'x2', 'x3'] })
    expect(await cluster.status('x1')).toMatchObject({ epoch: 1, n: 7, f: 2, role: 'member' })
    const [approval] = await change({ remove: ['x1', 'x2', 'x3'] }, ['p1', 'p2', 'p3', 'p4', 'x1'])
    expect(approval).toMatchObject({ faults: 1, change: { lowersFaults: true } })
    await until(() => expect(cluster.runs.get('x2').log).toContain('may be stopped'))
    expect((await cluster.http('x2', '/readyz')).status).toBe(503)
    await Promise.all(['x1', 'x2', 'x3'].map((name) => cluster.stop(name)))

    await cluster.stop('p1')
    await change({ add: ['q1'], remove: ['p1'] }, ['p2', 'p3', 'p4'])
    await cluster.stop('p2', 'SIGTERM')
    await cluster.start('p2', ['--behavior', 'equivocate'])
    await until(async () => expect((await cluster.status('q1')).accused).toEqual(['p2']))
    await change({ add: ['q2'], remove: ['p2'] }, ['p3', 'p4', 'q1'])
    await cluster.stop('p2')
    await change({ add: ['q3'], remove: ['p3'] })
    await change({ add: ['q4'], remove: ['p4'] })
    await Promise.all(['p3', 'p4'].map((name) => cluster.stop(name)))
    await workload.progress(40)
    expect(violations(await workload.finish(strictCaller(verifying)))).toEqual([])

    // The proof was made three epochs before this member joined.
    const evidence = await until(async () => {
      const { body } = await cluster.http('q4', '/v1/evidence')
      expect(body.proofs).not.toEqual([])
      return body
    })
    expect(audit(evidence, cluster.roster)).toMatchObject({ valid: true, accused: ['p2'] })
    expect(audit({ ...evidence, epochs: undefined }, await verifying.latestRoster()).valid).toBe(true)
    const late = cluster.client({ verify: true, contacts: [cluster.api('q3')] })
    await late.set('s').add(1)
    expect(late.roster.members.map(({ name }) => name)).toEqual(['q1', 'q2', 'q3', 'q4'])
  },
)

test('a convicted member is replaced by a spare, and without one it stays', async () => {
  const cluster = await newCluster({ spares: 1 })
  await Promise.all([cluster.startAll({ p4: ['--behavior', 'equivocate'] })])
  const client = cluster.client({ verify: true })
  await client.counter('c').add(1)
  await until(async () =>
    expect((await hasse(['client', 'status', '--dir', cluster.dir])).stdout).toContain(
      '"p4" is convicted, and stays',
    ),
  )
  await cluster.start('s1')
  await cluster.hasMembers(['p1', 'p2', 'p3', 's1'])
  await cluster.stop('p1')
  await client.counter('c').add(1)
  expect(await client.counter('c').read()).toBe(2)
})

test('what is refused, what stays open, and who may approve', async () => {
  const cluster = await newCluster()
  await cluster.startAll()
  await cluster.newcomer('late')
  const approve = (name, ...args) => hasse(['cluster', 'approve', '--dir', join(cluster.dir, name), ...args])
  const twin = join(cluster.dir, 'twin.json')
  writeFileSync(
    twin,
    JSON.stringify({
      ...readJson(cluster.memberFile('late')),
      publicKey: cluster.roster.members[0].publicKey,
    }),
  )
  for (const [args, reason] of [
    [cluster.names.flatMap((name) => ['--remove', name]), 'no members'],
    [['--remove', 'p9'], '"p9" is no member'],
    [['--add', cluster.memberFile('p2')], 'no name is used twice'],
    [['--add', twin], 'no key is used twice'],
    [[], 'say what is to change'],
  ])
    expect(await approve('p1', ...args)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) })
  expect(await approve('p1', '--add', cluster.memberFile('late'), '--timeout', '1s')).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('late has not caught up'),
  })
  expect((await cluster.http('p1', '/v1/approvals', { add: [], remove: ['p4'], spares: [] })).status).toBe(
    403,
  )
  const command = {
    cluster: 'approve',
    epoch: 0,
    change: { add: [], remove: ['p4'], spares: [], retire: [], lowersFaults: true },
  }
  expect((await cluster.http('p1', '/v1/batch', { updates: [command] })).body.updates[0].error.status).toBe(
    400,
  )

  expect(await approve('p1', '--remove', 'p4')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('lowers the faults'),
  })
  await cluster.approve(['p1', 'p2', 'p3'], { spares: ['late'] })
  // The open approval is repeated in the next epoch.
  await until(async () =>
    expect(await cluster.status('p2')).toMatchObject({
      epoch: 1,
      spares: [{ name: 'late' }],
      changes: [{ remove: ['p4'], approved: ['p1'], awaited: ['p2', 'p3', 'p4'], needed: 2 }],
    }),
  )
  await until(async () => expect((await cluster.status('p4')).epoch).toBe(1))
  expect(await approve('p4', '--spare', cluster.memberFile('late'))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('Done already'),
  })
  await cluster.client({ verify: true }).flag('f').raise()
})

test('an address and a token change with no restart of the others', async () => {
  const cluster = await newCluster()
  await cluster.startAll()
  await cluster.stop('p4', 'SIGTERM')
  const port = await freePorts(1)
  for (const name of cluster.names) cluster.editRoster(name, (roster) => (roster.members[3].link.port = port))
  await cluster.start('p4')
  for (const name of ['p1', 'p2', 'p3']) cluster.signal(name, 'SIGHUP')
  await cluster.linked()

  writeFileSync(join(cluster.dir, 'p1', 'token'), 'a'.repeat(20))
  cluster.signal('p1', 'SIGHUP')
  await until(async () => expect((await cluster.http('p1', '/v1/status')).status).toBe(401))
  cluster.editRoster('p1', (roster) => roster.members.pop())
  cluster.signal('p1', 'SIGHUP')
  await until(() => expect(cluster.runs.get('p1').log).toContain('nothing was reloaded'))
  expect((await cluster.http('p1', '/readyz')).status).toBe(200)
})

test(
  'the keys that removed members hold fool no sleeper, though keys that had not evolved would',
  { timeout: 300_000 },
  async () => {
    const cluster = await newCluster()
    const leaving = ['p1', 'p2', 'p3']
    await cluster.startAll()
    await cluster.client().max('m').write(1)
    await until(async () => expect((await cluster.http('p4', '/v1/objects/max/m')).body.value).toBe(1))
    await Promise.all(cluster.names.map((name) => cluster.stop(name, 'SIGTERM')))
    for (const name of leaving)
      cpSync(join(cluster.dir, name), join(cluster.dir, `old-${name}`), { recursive: true })
    await Promise.all(leaving.map((name) => cluster.start(name)))
    const joining = ['q1', 'q2', 'q3']
    await admit(cluster, joining)
    await cluster.approve(leaving, { add: joining, remove: leaving })
    await cluster.hasMembers(['p4', ...joining], [...joining, ...leaving])
    await cluster
      .client({ contacts: [cluster.api('q1')] })
      .max('m')
      .write(2)
    await Promise.all([...leaving, ...joining].map((name) => cluster.stop(name, 'SIGTERM')))
    expect(leaving.some((name) => existsSync(join(cluster.dir, name, 'key.json')))).toBe(false)

    async function readFromThieves(prefix) {
      const thieves = await Promise.all(
        leaving.map(async (name, i) => {
          const key = await ReplicaKey.read(
            join(cluster.dir, prefix + name),
            cluster.roster.members[i].publicKey,
          )
          const forge = async (request, response) => {
            const answer = Buffer.from(
              JSON.stringify({ cut: [0, 0, 0, 0], updates: [], reads: [{ value: 0 }], decision: genesis(4) }),
            )
            const signature = toHex(
              key.sign(answerBytes(cluster.roster.cluster, await buffer(request), answer)),
            )
            response.writeHead(200, { 'hasse-signature': signature }).end(answer)
          }
          return listening(createServer(forge), Number(new URL(cluster.api(name)).port))
        }),
      )
      const read = cluster.client({ verify: true, timeout: 1000 }).max('m').read()
      return read.finally(() => thieves.forEach((server) => server.close().closeAllConnections()))
    }
    await expect(readFromThieves('')).rejects.toThrow('not signed with the key in the roster')
    expect(await readFromThieves('old-')).toBe(0)

    // The sleeping replica meets the removed members' old state, first with the keys that they have now.
    await cluster.start('p4')
    const thief = new URL('thief.js', import.meta.url)
    const readAtSleeper = () => cluster.http('p4', '/v1/objects/max/m?timeout=2s')
    for (const name of leaving)
      await cluster.start(
        `old-${name}`,
        [],
        ['env', `NODE_OPTIONS=--import=${thief}`, `STOLEN=${join(cluster.dir, name)}`],
      )
    await until(async () => expect(Object.values((await cluster.status('p4')).links)).not.toContain(false))
    expect((await readAtSleeper()).status).toBe(504)
    await Promise.all(leaving.map((name) => cluster.stop(`old-${name}`)))
    await Promise.all(leaving.map((name) => cluster.start(`old-${name}`)))
    await until(async () => expect((await readAtSleeper()).body.value).toBe(1))
  },
)
