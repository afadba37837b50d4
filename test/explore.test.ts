import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { Cases } from '#explore/cases'
import { Corpus } from '#explore/corpus'
import { search } from '#explore/search'
import { tryCase } from '#explore/trial'
import { tryBatch } from '#explore/worker'
import { hasse, temporaryFolder } from './kit/index.js'

const BUGGY = 'examples/protocols/same-view.js'
const casesOf = (scenario, seed = 1) => Cases.of({ scenario, base: '.', seed })
const tryCases = (cases, batch) => tryBatch((index, parent) => tryCase(cases, index, parent), batch)
const read = (folder, name) => readFileSync(join(folder, name), 'utf8')

async function json(...args) {
  const { code, stdout, stderr } = await hasse([...args, '--json'])
  return { code, stderr, ...(stdout && JSON.parse(stdout)) }
}

test.each(Object.keys(catalogue))('%s holds in the first cases of its campaign', async (protocol) => {
  const trials = await tryCases(await casesOf({ protocol }), { first: 0, parents: Array(6).fill() })
  expect(trials.map(({ failure }) => failure)).toEqual(Array(6).fill())
})

test('cases vary in all that a scenario leaves out', async () => {
  const cases = await casesOf({ protocol: 'gsbs' })
  const drawn = await Promise.all(
    Array.from({ length: 1000 }, async (_, index) => (await cases.draw(index)).scenario),
  )
  const seen = (pick) => new Set(drawn.flatMap(pick))
  expect([...seen(({ faults }) => faults)]).toEqual(expect.arrayContaining([0, 1, 2, 3]))
  expect(seen(({ network }) => (network.scheduler ?? []).map(({ use }) => use)).size).toBe(8)
  expect([
    ...seen(({ peers }) => peers.flatMap(({ behavior = [] }) => behavior.map(({ use }) => use))),
  ]).toEqual(expect.arrayContaining(['twins', 'mutate', 'splice', 'garbage', 'crash', 'lone-certificate']))
  expect(seen(({ lattice }) => JSON.stringify(lattice)).size).toBeGreaterThan(5)
  expect(seen(({ restarts }) => restarts !== undefined).size).toBe(2)
  expect(seen(({ resets }) => resets !== undefined).size).toBe(2)
})

test('each attack is soon tried at each f, by all the liars', async () => {
  const cases = await casesOf({ protocol: 'gac-fast' })
  const tried = new Set()
  for (let index = 0; index < 400; index++) {
    const { faults, peers } = (await cases.draw(index)).scenario
    const conducts = peers.flatMap(({ behavior }) =>
      behavior ? [behavior.map(({ use }) => use).join()] : [],
    )
    if (conducts.length === faults && new Set(conducts).size === 1) tried.add(`${conducts[0]} ${faults}`)
  }
  const { attacks } = (await catalogue['gac-fast']()).default
  expect([...tried]).toEqual(
    expect.arrayContaining(attacks.flatMap(({ name }) => [2, 3, 4, 5].map((f) => `${name} ${f}`))),
  )
})

test('readers of registers are covered while writers take turns, and streams are staged', async () => {
  const drawn = async (protocol, count) => {
    const cases = await casesOf({ protocol })
    return Promise.all(Array.from({ length: count }, async (_, index) => (await cases.draw(index)).scenario))
  }
  const workloads = (await drawn('ck-snapshot', 40)).map(({ peers }) =>
    peers.flatMap(({ operations }) => operations.map(({ op, at }) => `${op} ${Math.floor(at)}`)).sort(),
  )
  expect(workloads).toContainEqual(['scan 0', 'update 333', 'update 666'])
  const streams = (await drawn('faleiro-gla', 230))
    .slice(200)
    .filter(({ peers }) => peers.every(({ times }) => times.length === 30))
  expect(streams.length).toBeGreaterThanOrEqual(8)
})

test('what a scenario gives stays in every case', async () => {
  const peers = [
    { name: 'a', propose: ['x'] },
    { name: 'b' },
    { name: 'c' },
    { name: 'd', behavior: 'silent' },
  ]
  const cases = await casesOf({ protocol: 'wts', peers, network: { delay: 7, scheduler: 'split' } })
  for (let index = 0, parent; index < 200; index++) {
    parent = await cases.draw(
      index,
      index % 4 === 0 ? undefined : { ...parent, moment: { time: index, peer: 0 } },
    )
    const { peers: drawn, network, lattice } = parent.scenario
    expect(drawn[0]).toEqual(peers[0])
    expect(drawn.map(({ behavior }) => behavior)).toEqual([undefined, undefined, undefined, 'silent'])
    expect([network.delay, network.scheduler, lattice]).toEqual([7, 'split', undefined])
  }
})

/** The cases of a search, bred as the command breeds them. */
async function searched(scenario, runs) {
  const [cases, drawn] = [await casesOf(scenario), []]
  const attempt = async (batch) => {
    const trials = await tryCases(cases, batch)
    drawn.push(...trials.map((trial) => trial.drawn.scenario))
    return trials
  }
  expect(await search({ seed: 1, runs, batch: 10, breeder: new Corpus(), attempt })).toMatchObject({ runs })
  return drawn
}

test('a crash protocol meets each adaptive scheduler, and their branches', async () => {
  const peers = [{ name: 'a', proposals: [['x']] }, ...[...'bcde'].map((name) => ({ name }))]
  const drawn = await searched({ protocol: 'gla-delta', peers }, 300)
  for (const {
    peers: [first],
  } of drawn)
    expect(first.proposals).toEqual([['x']])
  const adaptive = drawn
    .flatMap(({ network }) => network.scheduler ?? [])
    .filter(({ use }) => ['miser', 'gate', 'straggler'].includes(use))
  expect(new Set(adaptive.map(({ use }) => use)).size).toBe(3)
  expect(adaptive.some(({ branches }) => branches)).toBe(true)
})

test('where a peer was stranded, the schedule ends and no more than f of its rescuers crash', async () => {
  const cases = await casesOf({ protocol: 'gla-delta', peers: 5 })
  const [scheduler, moment] = [
    [{ use: 'straggler', until: 2000, pattern: 1 }],
    { time: 5, peer: 0, rescuers: [2, 3, 4] },
  ]
  const { setup, scenario } = await cases.draw(0)
  const parent = { setup, scenario: { ...scenario, network: { scheduler } }, moment }
  const children = await Promise.all(Array.from({ length: 20 }, (_, index) => cases.draw(index, parent)))
  const ended = children
    .map((child) => child.scenario)
    .filter(({ network }) => network.scheduler[0].until < 6)
  expect(ended).not.toEqual([])
  for (const { peers, network } of ended) {
    const crash = [{ use: 'crash', at: network.scheduler[0].until }]
    expect(peers.slice(0, 2).map(({ behavior }) => behavior)).toEqual([undefined, undefined])
    expect(peers.map(({ behavior }) => behavior).filter(Boolean)).toEqual([crash, crash])
  }
})

test('a search under a given adaptive scheduler draws no rules beside it', async () => {
  const drawn = await searched({ protocol: 'faleiro', peers: 3, network: { scheduler: 'miser' } }, 300)
  for (const { network } of drawn) expect([network.scheduler, network.rules]).toEqual(['miser', undefined])
})

test('a clean search counts the same with any number of threads', async () => {
  const search = (jobs) => json('explore', '--protocol', 'faleiro', '--runs', '300', '--jobs', jobs)
  const [one, two] = [await search('1'), await search('2')]
  expect(one).toMatchObject({ code: 0, verdict: 'holds', runs: 300, violations: 0 })
  expect(one.paths.refinement).toBeGreaterThan(0)
  expect({ ...two, seconds: 0 }).toEqual({ ...one, seconds: 0 })
})

test('a planted bug is found, shrunk and replayed exactly', async () => {
  const [out, again] = [temporaryFolder(), temporaryFolder()]
  const found = await json('explore', '--protocol', BUGGY, '--out', out)
  expect(found).toMatchObject({ code: 1, verdict: 'violated', violations: 1, out })
  expect(found.failure.simplifications).toBeGreaterThan(0)
  expect(JSON.parse(read(out, 'scenario.json')).peers.length).toBeLessThanOrEqual(5)
  expect(JSON.parse(read(out, 'result.json')).checks).toContainEqual(
    expect.objectContaining({ property: found.failure.property, holds: false }),
  )

  expect(await json('replay', out, '--out', again)).toMatchObject({ code: 1, exact: true })
  expect(read(again, 'trace.jsonl')).toBe(read(out, 'trace.jsonl'))
  expect(existsSync(join(again, 'report.html'))).toBe(true)
  expect(await json('replay', out, '--out', out, '--force')).toMatchObject({ code: 2 })

  const scenario = JSON.parse(read(out, 'scenario.json'))
  writeFileSync(join(out, 'scenario.json'), JSON.stringify({ ...scenario, seed: scenario.seed + 1 }))
  expect(await json('replay', out)).toMatchObject({
    exact: false,
    difference: expect.stringContaining('line'),
  })
})

/** The arguments for one case of a protocol whose peers ping for ever. `first` is code that adds to a peer's first step. */
function chatter(first = '') {
  const module = join(temporaryFolder(), 'chatter.mjs')
  writeFileSync(
    module,
    `import { Step } from ${JSON.stringify(import.meta.resolve('#core'))}
    import wts from ${JSON.stringify(import.meta.resolve('#agreement/byzantine/wts/index'))}
    const ack = (to) => new Step().send(to, { type: 'ping' })
    export default {
      ...wts, id: 'chatter', bounds: [], attacks: [], slot: () => null,
      messages: (fields) => [fields.message('ping', {})],
      create: ({ self }) => ({ propose: () => ack((self + 1) % 4)${first}, receive: ack }),
    }`,
  )
  const scenario = join(temporaryFolder(), 'four.yaml')
  writeFileSync(scenario, 'peers: 4\nfaults: 0\nnetwork: { delay: 1, scheduler: [], rules: [] }')
  return ['explore', scenario, '--protocol', module, '--runs', '1']
}

test('a run that forks and never ends is reported long before its budget is spent', async () => {
  const fork = '.merge(self < 2 ? new Step().decide({ value: [`v${self + 1}`] }) : new Step())'
  const found = await json(...chatter(fork), '--lattice', 'set', '--no-shrink', '--out', temporaryFolder())
  expect(found).toMatchObject({ code: 1, failure: { property: 'comparability' } })
  expect(found.events).toBeLessThan(50_000)
})

test('a run that never ends is kept in part', async () => {
  const out = temporaryFolder()
  const found = await json(...chatter(), '--out', out)
  expect(found).toMatchObject({
    code: 3,
    failure: { property: null, text: expect.stringContaining('not over') },
  })
  expect(read(out, 'trace.jsonl').split('\n').length).toBeLessThan(25_000)
  expect(await json('replay', out)).toMatchObject({ code: 3, exact: true })
})

test('a plugin that throws ends the search with its own stack', async () => {
  const plugin = join(temporaryFolder(), 'clumsy.mjs')
  writeFileSync(plugin, "export default { name: 'clumsy', create: () => ({ outgoing: (e) => e.no.such }) }")
  const { code, stderr } = await json('explore', '--behavior', `p4=${plugin}`, '--runs', '5')
  expect(code).toBe(2)
  expect(stderr).toMatch(/plugin error: in case 0, behaviour "clumsy"[^]*clumsy\.mjs:1/)
})

test('a mesh run replays from its order of delivery, timers and crashes included', async () => {
  const [folder, out] = [temporaryFolder(), temporaryFolder()]
  const peers = [
    { name: 'a', proposals: [['x'], ['y'], ['z']] },
    { name: 'b', proposals: [['u'], ['v']] },
    { name: 'c' },
    { name: 'd', behavior: [{ use: 'delay', by: 5, jitter: 30 }, 'twins', { use: 'crash', after: 40 }] },
  ]
  const scenario = {
    protocol: 'gwts',
    peers,
    network: { scheduler: { use: 'reorder', by: 30 } },
    timeout: '90s',
  }
  const file = join(folder, 'mesh.json')
  writeFileSync(file, JSON.stringify(scenario))
  const recorded = await json('run', file, '--out', out)
  const replayed = await json('replay', out)
  expect(replayed).toMatchObject({ code: 0, exact: true, accused: recorded.accused })
  expect(replayed.peers.map(({ decided }) => decided)).toEqual(recorded.peers.map(({ decided }) => decided))

  const lines = read(out, 'trace.jsonl').split('\n')
  writeFileSync(
    join(out, 'trace.jsonl'),
    lines.filter((line) => !/"peer":"a","type":"input"/.test(line)).join('\n'),
  )
  expect(await json('replay', out)).toMatchObject({ code: 3, exact: false })
})

test('shards share out the runs, and each finds what it finds alone', async () => {
  const shard = (text) => json('explore', '--protocol', 'faleiro', '--runs', '95', '--shard', text)
  const parts = await Promise.all(['1/3', '2/3', '3/3'].map(shard))
  expect(parts.map(({ runs, verdict }) => `${runs} ${verdict}`)).toEqual(['35 holds', '30 holds', '30 holds'])
  expect(new Set(parts.map(({ events }) => events)).size).toBe(3)
  for (const text of ['0/3', '4/3', '3']) expect(await shard(text)).toMatchObject({ code: 2 })
})

test('options are drawn near their defaults, unless they are fixed or given, and presets bring churn', async () => {
  const { default: faleiro } = await catalogue.faleiro()
  const count = { kind: 'count', summary: '', default: 8 }
  const options = { free: count, fixed: { ...count, fixed: true }, given: count }
  const drawn = async (scenario, runs) => {
    const cases = await casesOf(scenario)
    return Promise.all(Array.from({ length: runs }, async (_, index) => (await cases.draw(index)).scenario))
  }
  const all = await drawn({ protocol: { ...faleiro, options }, options: { given: 3 } }, 200)
  const values = (key) =>
    [...new Set(all.map((scenario) => scenario.options[key] ?? 8))].sort((a, b) => a - b)
  expect(['free', 'fixed', 'given'].map(values)).toEqual([[1, 2, 4, 7, 8, 9, 16], [8], [3]])
  const operations = (await drawn({ protocol: 'churn-gla' }, 400)).flatMap(({ peers }) =>
    peers.flatMap((peer) => peer.operations),
  )
  expect(operations.map(({ op }) => op)).toEqual(expect.arrayContaining(['enter', 'leave']))
})
