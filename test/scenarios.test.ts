// What users write: scenario files, proposal files and flags.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { InputError } from '#core'
import { loadPlan, resolveScenario } from '#lab'
import { savings, temporaryFolder } from './kit/index.js'

function scenarioFile(text, others = {}) {
  const folder = temporaryFolder()
  for (const [name, content] of Object.entries({ 's.yaml': text, ...others }))
    writeFileSync(join(folder, name), content)
  return join(folder, 's.yaml')
}

async function refusal(text, others, overrides) {
  const error = await loadPlan(scenarioFile(text, others), overrides).then(
    () => undefined,
    (thrown) => thrown,
  )
  expect(error).toBeInstanceOf(InputError)
  return error.message
}

const four = (last) => `peers:\n  - name: a\n  - name: b\n  - name: c\n  - ${last}\n`

describe('a mistake is named with its place and its mend', () => {
  test.each([
    ['seed: 1\nprotocl: wts', /s\.yaml:2: protocl: unknown key; did you mean "protocol"\?/],
    ['protocol: wtz', /s\.yaml:1: protocol: there is no protocol "wtz"; did you mean "wts"\?/],
    ['protocol: constructor', /there is no protocol "constructor"/],
    [four('name: a'), /:5: peers\[3\]\.name: duplicate peer name "a"/],
    ['faults: 2', /:1: faults: wts tolerates at most f = 1 among 4 peers;.* at least 7 peers/],
    [
      four('{ name: d, behavior: ./gone.js }'),
      /:5: peers\[3\]\.behavior: cannot load .*gone\.js: there is no such file/,
    ],
    [four('{ name: d, behavior: equivocat }'), /did you mean "equivocate"\?/],
    [four('{ name: d, behavior: { use: crash, aftr: 1 } }'), /aftr: unknown key; did you mean "after"\?/],
    [four('{ name: d, propose: apple }'), /:5: peers\[3\]\.propose: .*array/],
    [`admit: { maxSize: 1 }\n${four('{ name: d, propose: [x, y] }')}`, /may not be proposed/],
    [four('{ name: d, propose: [x], proposals: [[y]] }'), /either propose or proposals/],
    [four('{ name: d, role: client }'), /wts has no roles/],
    [`faults: 0\n${four('{ name: d, behavior: silent }')}`, /f is 0.*beyondBound: true/],
    [`protocol: faleiro\n${four('{ name: d, behavior: equivocate }')}`, /tolerates only crashes/],
    ['network: { delay: 5 parsecs }', /network\.delay: expected a time/],
    ['network: { partitions: [{ groups: [[p1], [p9]], until: 1s }] }', /there is no peer "p9"/],
    ['network: { partitions: [{ groups: [[p1], [p1]], until: 1s }] }', /"p1" is listed twice/],
    ['network: { partitions: [{ groups: [[p1]], from: 2s, until: 1s }] }', /must end after it begins/],
    ['lattice: sett', /unknown lattice "sett"/],
    ['peers: 0', /peers: expected a whole number from 1 to 256/],
    ['peers: 257', /peers: expected a whole number from 1 to 256/],
    ['version: 2', /reads version 1/],
    ['seed: 1\nseed: 2', /:2: the key "seed" is given twice/],
    ['- wts', /expected keys and values/],
    ['', /the file is empty/],
  ])('case %#', async (text, message) => {
    expect(await refusal(text)).toMatch(message)
  })

  test('a flag is blamed rather than the file', async () => {
    expect(await refusal('protocol: wts', {}, { protocol: 'nope' })).toMatch(
      /^--protocol: there is no protocol/,
    )
    expect(await refusal('peers: 4', {}, { behavior: ['p4=nope'] })).toMatch(
      /^--behavior: there is no behaviour/,
    )
    expect(await refusal('peers: 4', {}, { behavior: ['p5=silent'] })).toMatch(/there is no peer "p5"/)
    expect(await refusal('peers: 4', {}, { behavior: ['silent'] })).toMatch(/write PEER=NAME_OR_FILE/)
  })

  test.each([
    ['2 2 3\n1 2\n', /p\.txt:1: the header announces 2 proposals, and 1 follow/],
    ['1 2 3\n1,2\n', /p\.txt:2: "1,2" is not an integer/],
    ['1 1 3\n1 2\n', /p\.txt:2: this proposal has 2 values/],
    ['1 2\n', /header of three integers/],
  ])('a proposals file %j', async (content, message) => {
    expect(await refusal(four('{ name: d, proposals: { cs451: p.txt } }'), { 'p.txt': content })).toMatch(
      message,
    )
  })
})

describe('the same scenario, saved differently', () => {
  const text = `protocol: wts\n${four('{ name: Зоя, proposals: { cs451: p.txt } }')}`
  const proposals = '2 2 3\n7 1\n9\n'

  test.each([
    ['plainly', (content) => content],
    ...savings,
    ['with a protocol in capitals', (content) => content.replace('wts', 'WTS')],
  ])('%s', async (_, save) => {
    const { scenario } = await loadPlan(scenarioFile(save(text), { 'p.txt': save(proposals) }))
    expect(scenario.protocol).toBe('wts')
    expect(scenario.peers[3]).toEqual({ name: 'Зоя', proposals: [[1, 7], [9]] })
    expect(scenario.peers[0]).toEqual({ name: 'a', proposals: [['v1'], []] })
  })

  test('in a code page, which is ambiguous', async () => {
    expect(await refusal(Buffer.from('seed: 1\npeers: [{ name: zoë }]', 'latin1'))).toMatch(
      /:2: .*save the file as UTF-8/,
    )
  })
})

test('flags override the file', async () => {
  const file = scenarioFile(`seed: 3\nfaults: 0\n${four('{ name: d, behavior: silent }')}`)
  const { scenario } = await loadPlan(file, {
    peers: 7,
    faults: 2,
    behavior: ['d=crash', 'p7=equivocate', 'p7=crash'],
  })
  expect(scenario).toMatchObject({ seed: 3, faults: 2 })
  const uses = scenario.peers.map(({ name, behavior = [] }) =>
    [name, ...behavior.map(({ use }) => use)].join(),
  )
  expect(uses).toEqual(['a', 'b', 'c', 'd,crash', 'p5', 'p6', 'p7,equivocate,crash'])
})

test('a resolved scenario resolves to itself', async () => {
  const peers = [
    { name: 'a', proposals: [{ k: 1 }, { k: 2 }], start: '1s' },
    { name: 'b', behavior: { use: 'crash', at: '2s' } },
  ]
  const network = {
    jitter: '1ms',
    partitions: [{ groups: [['a']], until: '1s' }],
    rules: [{ from: 'a', delay: '9ms' }],
  }
  const plan = await resolveScenario({
    protocol: 'gwts',
    lattice: { map: 'max' },
    peers,
    network,
    beyondBound: true,
    interval: 7,
  })
  const again = await resolveScenario(JSON.parse(JSON.stringify(plan.scenario)))
  expect(again.scenario).toEqual(plan.scenario)
  expect(again.peers[0].inputs.map(({ at }) => at)).toEqual([1000, 1007])
})

test('a peer with fewer proposals than others joins the later agreements with bottom, at its last time', async () => {
  const peers = [
    { name: 'a', proposals: [['x']], times: [30] },
    { name: 'b', proposals: [['y'], ['z']] },
  ]
  const { scenario } = await resolveScenario({ peers })
  expect(scenario.peers[0]).toEqual({ name: 'a', proposals: [['x'], []], times: [30, 30] })
})
