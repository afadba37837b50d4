// Searches of a user's own protocol: coverage, timers, restarts, and a folder that travels.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { expect, test } from 'vitest'
import { hasse, temporaryFolder } from './kit/index.js'

const BUGGY = 'examples/protocols/same-view.js'
const read = (folder, name) => readFileSync(join(folder, name), 'utf8')

async function json(...args) {
  const { code, stdout, stderr } = await hasse([...args, '--json'])
  return { code, stderr, ...(stdout && JSON.parse(stdout)) }
}
/** The example of consensus, edited, in a folder of its own where `hasse` is not installed. */
function paxosWith(from, to, name = 'paxos.mjs') {
  const source = readFileSync('examples/protocols/paxos.js', 'utf8')
  expect(source).toContain(from)
  const module = join(temporaryFolder(), name)
  writeFileSync(module, source.replace(from, to))
  return module
}

test.each(['paxos.mjs', 'paxos.ts'])('a search of %s names the lines that it never reached', async (name) => {
  const from = '    state.decided = { value }\n'
  const module = paxosWith(from, `    if (n > 1000)\n      throw new Error('unreached')\n${from}`, name)
  const line =
    readFileSync(module, 'utf8')
      .split('\n')
      .findIndex((text) => text.includes('unreached')) + 1
  const { code, thoroughness } = await json('explore', '--protocol', module, '--runs', '300')
  const [[file, lines], ...others] = Object.entries(thoroughness.branches.missed)
  expect([code, basename(file), others]).toEqual([0, name, []])
  expect(lines).toContain(String(line))
  expect(thoroughness.branches.taken / thoroughness.branches.total).toBeGreaterThan(0.85)
})

test.each([
  ['a stale answer counts', 'if (ballot !== state.tried || offer)', 'if (offer)', /agreement|accuracy/],
  [
    'a vote is not saved',
    "saved(new Step()).send(from, { type: 'accepted'",
    "new Step().send(from, { type: 'accepted'",
    'agreement',
  ],
  [
    'a proposal is not saved',
    "step.save('state', state)",
    "step.save('state', { ...state, input: null })",
    'termination',
  ],
  ['nothing is tried again', 'timeout: attempt', 'timeout: () => new Step()', 'termination'],
])('in consensus, the search finds that %s', async (_, from, to, property) => {
  const flags = ['--peers', '3', '--runs', '100000', '--no-shrink', '--out', temporaryFolder()]
  expect((await json('explore', '--protocol', paxosWith(from, to), ...flags)).failure.property).toMatch(
    property,
  )
})

test('a failure is explained, and its folder replays without the project that it came from', async () => {
  const project = temporaryFolder()
  mkdirSync(join(project, 'src'))
  writeFileSync(join(project, 'src/index.mjs'), "export { default } from '../view.mjs'")
  const source = readFileSync(BUGGY, 'utf8')
  writeFileSync(join(project, 'view.mjs'), source)
  const out = join(project, 'runs/found')
  const { failure } = await json('explore', '--protocol', join(project, 'src/index.mjs'), '--out', out)
  const events = failure.explanation.map(({ event }) => event)
  expect(events).toEqual(events.toSorted((a, b) => a - b))
  expect(events.length).toBeLessThan(35)
  expect(failure.explanation.map(({ text }) => text).join('\n')).toMatch(/ gets [^]* decides [^]* decides /)
  for (const name of readdirSync(out, { recursive: true }).filter((file) => file.includes('.')))
    expect(read(out, name)).not.toContain(project)

  writeFileSync(join(project, 'view.mjs'), source.replace('.length + 1', '.length'))
  expect(await json('replay', out)).toMatchObject({ exact: false })
  const elsewhere = join(temporaryFolder(), 'a/b')
  cpSync(out, elsewhere, { recursive: true })
  expect(await json('replay', elsewhere)).toMatchObject({ code: 1, exact: true })
})
