import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { Step } from '#core'
import { resolveScenario } from '#lab'
import { expectHolds, hasse, simulate, temporaryFile, temporaryFolder } from './kit/index.js'

/** Each peer passes on what it is asked to propose, and marks all that happens to it. */
const protocol = {
  id: 'relay',
  summary: '',
  timing: 'asynchronous',
  faultModel: 'crash',
  resilience: 2,
  lifetime: 'long-lived',
  durable: true,
  paths: ['heard'],
  messages: (is) => [is.message('value', { value: is.value })],
  slot: () => null,
  properties: () => [],
  create: ({ self }) => ({
    propose: (value) =>
      new Step()
        .save('last', value)
        .send(1 - self, { type: 'value', value })
        .milestone(`propose ${value}`),
    receive: (_, { value }) => new Step().reach('heard').milestone(`get ${value}`),
    relink: () => new Step().milestone('relink'),
  }),
}
const peers = [
  { name: 'a', proposals: [['x'], ['y'], ['z']], times: [0, 20, 40] },
  { name: 'b', proposals: [] },
]

async function lifeOf(name, scenario) {
  const { result } = await simulate({ protocol, peers, network: { delay: 5 }, ...scenario })
  return result.milestones.filter(({ peer }) => peer === name).map(({ label, time }) => `${label} ${time}`)
}

test('a reset loses what is on the link and what is sent while it is down, and both ends hear of it', async () => {
  expect(await lifeOf('b', { resets: [{ between: ['a', 'b'], at: 2 }] })).toEqual([
    'relink 2',
    'get y 25',
    'get z 45',
  ])
  const resets = [{ between: 'b', at: 10, down: 12 }]
  expect(await lifeOf('b', { resets })).toEqual(['get x 5', 'relink 22', 'get z 45'])
  expect(await lifeOf('a', { resets })).toContain('relink 22')
})

test('a restarted peer is given only the proposals that it never took, unless the restart says again', async () => {
  const restart = { peer: 'a', at: 10, down: 15 }
  expect(await lifeOf('a', { restarts: [restart] })).toEqual([
    'propose x 0',
    'relink 25',
    'propose y 25',
    'propose z 40',
  ])
  expect(await lifeOf('a', { restarts: [{ ...restart, again: true }] })).toContain('propose x 25')
  expect(await lifeOf('a', { restarts: [{ peer: 'a', after: 0, down: 3 }] })).toContain('propose x 3')
})

test('a restart can wait for a rare path or a message, of a given peer or of any', async () => {
  const restart = { on: 'heard', skip: 1, down: 1 }
  expect(await lifeOf('b', { restarts: [restart] })).toEqual(['get x 5', 'get y 25', 'relink 26', 'get z 45'])
  expect(await lifeOf('b', { restarts: [{ ...restart, peer: 'a' }] })).toHaveLength(3)
  expect(await lifeOf('a', { restarts: [{ on: 'value', down: 1 }] })).toEqual(
    expect.arrayContaining(['propose x 0', 'relink 1']),
  )
})

test.each([
  [{ protocol: 'wts', resets: [{ between: 'p1', at: 1 }] }, 'wts has no relink'],
  [{ protocol: 'rsm:wts', resets: [{ between: 'p1', at: 1 }] }, /no relink|long-lived/],
  [{ protocol: 'gwts', resets: [{ between: ['p1', 'p1'], at: 1 }] }, 'two different peers'],
  [{ protocol: 'gsbs', restarts: [{ at: 1 }] }, 'is missing'],
  [{ protocol: 'gsbs', restarts: [{ peer: 'p1', at: 1, skip: 1 }] }, 'it goes with on'],
  [{ protocol: 'gsbs', restarts: [{ on: 'decid' }] }, 'did you mean "decide"'],
])('%j is refused', async (scenario, text) => {
  await expect(resolveScenario(scenario)).rejects.toThrow(text)
})

test.each(['gwts', 'gsbs', 'faleiro-gla', 'gla-alpha', 'gla-delta', 'rala', 'rsm'])(
  '%s survives resets',
  async (id) => {
    for (let at = 1; at < 40; at += 6)
      await expectHolds({
        protocol: id,
        resets: [
          { between: 'p1', at },
          { between: 'p2', at },
        ],
      })
  },
)

test('a recorded restart that does not say repeats the proposals, as in the first release', async () => {
  const [out, again] = [temporaryFolder(), temporaryFolder()]
  const scenario = { protocol: 'gsbs', restarts: [{ peer: 'p1', at: '100ms' }] }
  await hasse(['run', temporaryFile('restart.json', JSON.stringify(scenario)), '--sim', '--out', out])
  const batches = (folder) =>
    readFileSync(join(folder, 'trace.jsonl'), 'utf8').match(/"type":"batch"/g).length
  const stored = JSON.parse(readFileSync(join(out, 'scenario.json'), 'utf8'))
  expect(stored.restarts[0].again).toBe(false)
  writeFileSync(join(out, 'scenario.json'), JSON.stringify({ ...stored, ...scenario }))
  await hasse(['replay', out, '--out', again])
  expect(batches(again)).toBe(batches(out) + 1)
})
