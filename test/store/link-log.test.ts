// What an operator reads when the copies of a roster disagree.
import { expect, onTestFinished, test } from 'vitest'
import { Cluster, freePorts, until } from './cluster.js'

function linesAbout(cluster, name, peer) {
  const lines = cluster.runs
    .get(name)
    .log.split('\n')
    .filter((line) => line.startsWith('{'))
  return lines.map((line) => JSON.parse(line)).filter((line) => line.peer === peer)
}

const causes = (cluster, name, peer) => linesAbout(cluster, name, peer).flatMap(({ cause }) => cause ?? [])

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
