// Members for embedded nodes, made as a user makes them.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { keyFromFile } from 'hasse/crypto'
import { createNode } from 'hasse/node'
import { onTestFinished } from 'vitest'
import { hasse, temporaryFolder } from './kit/command.js'
import { freePorts } from './store/cluster.js'

export const NAMES = ['p1', 'p2', 'p3', 'p4']

export async function newMembers() {
  const dir = join(temporaryFolder(), 'peers')
  await hasse(['cluster', 'init', '--dir', dir, '--base-port', String(await freePorts(8))])
  const read = (...path) => JSON.parse(readFileSync(join(dir, ...path), 'utf8'))
  const roster = read('roster.json')
  const identityOf = (name) => ({
    roster,
    name,
    key: keyFromFile(read(name, 'key.json')),
    linkKey: keyFromFile(read(name, 'link-key.json')),
  })
  async function start(name, options) {
    const node = await createNode({ ...identityOf(name), protocol: 'gwts', run: 'first', ...options })
    onTestFinished(() => node.stop())
    return node
  }
  const startAll = (optionsOf = () => ({})) => Promise.all(NAMES.map((name) => start(name, optionsOf(name))))
  return { dir, roster, identityOf, start, startAll }
}
