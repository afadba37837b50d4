// What a page is given to draw, and the forms of a comparison. The drawing is tested in test/browser.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { run } from 'hasse'
import { expect, test } from 'vitest'
import { set } from '#lattice'
import { diagramOf } from '../packages/report/src/diagram.js'
import { reportLimits } from '../packages/report/src/limits.js'
import { TimelineBuilder } from '../packages/report/src/timeline.js'
import { hasse, temporaryFolder } from './kit/index.js'

const peer = (name, proposed, decided) => ({ name, correct: true, proposed, decided })

test('a diagram has the covering edges, and marks the chain and the fork', () => {
  const peers = [peer('a', [[1]], [[1], [1, 2, 3]]), peer('b', [[2]], [[2, 3]]), peer('c', [[3]], [])]
  const { nodes, edges, forks } = diagramOf(peers, set, 0, (values) => values)
  const drawn = edges.map(
    ({ low, high, chain }) => `${nodes[low].text}${chain ? '=' : '-'}${nodes[high].text}`,
  )
  expect(drawn.sort()).toEqual(['[1]=[1,2,3]', '[2,3]=[1,2,3]', '[2]-[2,3]', '[3]-[2,3]'])
  expect(forks.map((pair) => pair.map((id) => nodes[id].text))).toEqual([['[1]', '[2,3]']])
})

test('a diagram that leaves values out keeps the fork', () => {
  const prefixes = Array.from({ length: 300 }, (_, length) => Array.from({ length }, (_, i) => i))
  const { forks, omitted } = diagramOf(
    [peer('a', [], prefixes), peer('b', [], [[...prefixes[100], 101]])],
    set,
    0,
    (values) => values,
  )
  expect(omitted).toBeGreaterThan(200)
  expect(forks).toHaveLength(1)
})

test('a long trace is sampled, says so, and is still counted whole', () => {
  const builder = new TimelineBuilder(['a', 'b'], ({ event }) => event === 7)
  builder.add({ type: 'packet', id: 0, message: { type: 'hello' } })
  for (let seq = 0; seq < 100_000; seq++) {
    builder.add({ type: 'send', event: 2 * seq, time: seq, peer: 'a', to: 'b', seq, packet: 0 })
    builder.add({ type: 'receive', event: 2 * seq + 1, time: seq + 1, peer: 'b', from: 'a', seq, packet: 0 })
  }
  const { arrows, notes, traffic, marks } = builder.build([])
  expect(arrows.length).toBeLessThanOrEqual(reportLimits.arrows)
  expect(
    arrows.filter(({ sent, received }) => sent > 90_000 && received === sent + 1).length,
  ).toBeGreaterThan(1000)
  expect(notes[0]).toMatch(/^Of 100,000 messages/)
  expect(traffic.reduce((a, b) => a + b)).toBe(100_000)
  expect(marks.map(({ event }) => event)).toEqual([7])
})

test('hasse report draws the same page again, and names a damaged file', async () => {
  const out = join(temporaryFolder(), 'run')
  await run('examples/equivocation.yaml', { sim: true, out })
  const page = readFileSync(join(out, 'report.html'), 'utf8')
  rmSync(join(out, 'report.html'))
  expect((await hasse(['report', out])).code).toBe(0)
  expect(readFileSync(join(out, 'report.html'), 'utf8')).toBe(page)
  writeFileSync(join(out, 'trace.jsonl'), '{"type":"trace","version":1}\n{oops\n')
  expect(await hasse(['report', out])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('trace.jsonl:2'),
  })
})

test('hasse compare measures each case against its bound, and keeps a formula as text', async () => {
  const cwd = temporaryFolder()
  const wts = pathToFileURL('packages/agreement/dist/byzantine/wts/index.js').href
  writeFileSync(
    join(cwd, 'p.mjs'),
    `import wts from '${wts}'\nexport default { ...wts, id: '=1+1,"x"\\u001b' }`,
  )
  const flags = ['--protocols', 'GAC,p.mjs', '--peers', '3-4', '--faults', '0,1', '--csv', '--out', 'c']
  const { code, stdout } = await hasse(['compare', ...flags], { cwd })
  expect(code).toBe(0)
  expect(stdout).toBe(readFileSync(join(cwd, 'c/comparison.csv'), 'utf8'))
  expect(stdout).toContain('\r\ngac,4,1,1,equivocate,holds,12,12,')
  expect(stdout).toContain(`\r\n"'=1+1,""x""\\u001b",3,0,0,,holds,`)
  expect(JSON.parse(readFileSync(join(cwd, 'c/comparison.json'), 'utf8')).rows).toHaveLength(6)
})

test('hasse compare takes a scenario’s regions, and gives each run and the means', async () => {
  const cwd = temporaryFolder()
  const regions = [{ name: 'east', to: { west: 100 } }, { name: 'west' }]
  async function compared(network) {
    writeFileSync(join(cwd, 's.json'), JSON.stringify({ network }))
    const flags = '--protocols wts --peers 4 --faults 0 --runs 3 --json --force --out c --scenario s.json'
    return hasse(['compare', ...flags.split(' ')], { cwd })
  }
  const [row] = JSON.parse((await compared({ delay: 1, jitter: 10, regions })).stdout).rows
  const [a, b, c] = row.runs.map(({ stats }) => stats.latency)
  const mean = (a + b + c) / 3
  // Every quorum spans both regions, for a broadcast and then a round trip.
  expect(Math.min(a, b, c)).toBeGreaterThan(400)
  expect(row.spreads.latency.mean).toBeCloseTo(mean)
  expect(row.spreads.latency.deviation).toBeCloseTo(Math.hypot(a - mean, b - mean, c - mean) / Math.SQRT2)
  expect(readFileSync(join(cwd, 'c/comparison-runs.csv'), 'utf8')).toContain(`\r\nwts,4,1,0,,2,holds,${b},`)
  const { code, stderr } = await compared({ regions: [...regions, { name: 'north' }] })
  expect([code, stderr]).toEqual([2, expect.stringContaining('between "east" and "north"')])
})
