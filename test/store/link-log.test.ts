// What an operator reads when a link does not work.
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { fromHex } from '#crypto'
import { readFolder } from '../../packages/server/dist/folder.js'
import { listen } from '../links-cluster.js'
import { Cluster, freePorts, until } from './cluster.js'

function linesAbout(cluster, name, peer) {
  const lines = cluster.runs
    .get(name)
    .log.split('\n')
    .filter((line) => line.startsWith('{'))
  return lines.map((line) => JSON.parse(line)).filter((line) => line.peer === peer)
}

const causes = (cluster, name, peer) => linesAbout(cluster, name, peer).flatMap(({ cause }) => cause ?? [])

/** Bare links in the place of a member, with a link to p2. */
async function standIn(cluster, name, options = {}) {
  const folder = await readFolder(join(cluster.dir, name))
  const links = await listen({ seed: folder.linkKey.toBytes(), port: folder.listen.link.port, ...options })
  const { link } = cluster.roster.members[1]
  const add = () =>
    links.add(1, { ...link, linkKey: fromHex(link.key), dials: folder.chain.laneOf(name) < 1 })
  links.start({ message() {}, reset() {}, fault() {} })
  add()
  return { links, add }
}

test('a replica of the first release is not linked, and is named whichever end dials', async () => {
  const cluster = await Cluster.init({ peers: 3 })
  onTestFinished(() => cluster.remove())
  await Promise.all(['p1', 'p3'].map((name) => standIn(cluster, name)))
  await cluster.start('p2')
  for (const name of ['p1', 'p3']) {
    const msg = `link to ${name}: it speaks version 1 and this member speaks version 2: upgrade it to a release that speaks version 2`
    await until(() =>
      expect(linesAbout(cluster, 'p2', name)).toMatchObject([{ cause: 'other-version', msg }]),
    )
  }
})

test('a member that reconnects over and over gets ten lines, and a count of the rest', async () => {
  const cluster = await Cluster.init({ peers: 2 })
  onTestFinished(() => cluster.remove())
  await cluster.start('p2')
  const { links, add } = await standIn(cluster, 'p1', { versions: { lowest: 2, highest: 2 } })
  const isUp = (up) =>
    until(async () => expect((await cluster.http('p2', '/v1/status')).body.links.p1).toBe(up))
  for (let round = 0; round < 8; round++) {
    await isUp(true)
    links.remove(1)
    await isUp(false)
    add()
  }
  await isUp(true)
  await cluster.stop('p2', 'SIGTERM')
  const lines = linesAbout(cluster, 'p2', 'p1').filter(({ cause }) => cause === undefined)
  expect(lines.map(({ msg }) => msg)).toEqual([
    ...Array(5).fill(['link up', 'link down']).flat(),
    'left out 7 of the lines about p1; its link is now up',
  ])
})

test('a wrong link port and a wrong link key are each named once, and so is their mending', async () => {
  const cluster = await Cluster.init()
  onTestFinished(() => cluster.remove())
  const port = await freePorts(1)
  cluster.editRoster('p1', ({ members }) => {
    members[1].link.port = port
    members[2].link.key = members[2].publicKey
  })
  await Promise.all(['p2', 'p3'].map((name) => cluster.start(name)))
  await cluster.start('p1')
  await until(() => expect(causes(cluster, 'p1', 'p3')).toEqual(['wrong-key']))
  await cluster.start('p4')
  await until(() => expect(linesAbout(cluster, 'p1', 'p4').at(-1).msg).toBe('link up'))
  expect(linesAbout(cluster, 'p1', 'p2')).toMatchObject([
    {
      level: 'warn',
      cause: 'connection-refused',
      port,
      msg: expect.stringMatching(/^link to p2: nothing listens/),
    },
  ])
  expect(linesAbout(cluster, 'p1', 'p3')).toHaveLength(1)
  expect(causes(cluster, 'p1', 'p4')).toEqual(['connection-refused'])

  await cluster.stop('p1')
  cluster.editRoster('p1', (roster) => Object.assign(roster, cluster.roster))
  await cluster.start('p1')
  await until(() =>
    expect(linesAbout(cluster, 'p2', 'p1')).toMatchObject([{ cause: 'not-dialed' }, { msg: 'link up' }]),
  )
})

test('a roster in another order is named, whether or not the order changes who dials', async () => {
  const cluster = await Cluster.init()
  onTestFinished(() => cluster.remove())
  cluster.editRoster('p2', ({ members }) => members.splice(0, 2, members[1], members[0]))
  await Promise.all(['p1', 'p2', 'p3'].map((name) => cluster.start(name)))
  await until(() => {
    expect(causes(cluster, 'p1', 'p2')).toContain('both-dial')
    expect(causes(cluster, 'p2', 'p1')).toContain('both-dial')
    expect(causes(cluster, 'p2', 'p3')).toContain('other-roster')
    expect(causes(cluster, 'p3', 'p2')).toContain('other-roster')
    expect(linesAbout(cluster, 'p1', 'p3').at(-1).msg).toBe('link up')
  })
  expect(causes(cluster, 'p1', 'p3')).not.toContain('other-roster')
})
