// Users' files as other editors and systems save them. Scenarios and proposal files are in scenarios.test.ts.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from 'hasse'
import { describe, expect, test } from 'vitest'
import { parseRoster } from '#core'
import { ed25519Signer, keyToFile } from '#crypto'
import { readJson, readJsonLines, readKeyFile, within } from '#files'
import { loadPlan } from '#lab'
import { writeReport } from '#report'
import { savings, temporaryFile, temporaryFolder } from './kit/index.js'

describe.each(savings)('saved %s', (_, save) => {
  test('a run’s roster, evidence, result and trace draw the same page', async () => {
    const out = join(temporaryFolder(), 'run')
    const peers = [{ name: 'Зоя' }, { name: '李' }, { name: '🦊' }, { name: 'مريم', behavior: 'equivocate' }]
    expect((await run({ peers }, { sim: true, out })).accused).toEqual(['مريم'])
    const read = (name) => readFileSync(join(out, name), 'utf8')
    const page = read('report.html')
    for (const name of ['scenario.json', 'roster.json', 'evidence.json', 'result.json', 'trace.jsonl'])
      writeFileSync(join(out, name), save(read(name)))
    await writeReport(out)
    expect(read('report.html') === page).toBe(true)
  })

  test('a key is the same key', async () => {
    const file = keyToFile(ed25519Signer(new Uint8Array(32).fill(9)))
    expect(
      keyToFile(await readKeyFile(temporaryFile('key.json', save(JSON.stringify(file, null, 2))))),
    ).toEqual(file)
  })
})

test('a log that a crash cut short keeps its whole lines', async () => {
  expect(await readJsonLines(temporaryFile('log.jsonl', '{"a":1}\n{"a":'))).toEqual([{ a: 1 }])
})

test('a peer is found however its accent is encoded', async () => {
  const scenario = {
    peers: [{ name: 'zo\u00eb' }],
    network: { partitions: [{ groups: [['zoe\u0308']], until: 1 }] },
  }
  expect((await loadPlan(scenario)).conditions([]).partitions[0].groups).toEqual([[0]])
})

describe('what is ambiguous is refused, with its line and its cause', () => {
  const member = (name, digit) => JSON.stringify({ name, publicKey: digit.repeat(64) })
  const roster = (...members) =>
    `{ "version": 1, "cluster": "${'0'.repeat(32)}", "faults": 0, "members": [\n${members.join(',\n')}\n] }`
  const readRoster = async (path) => within(await readJson(path), parseRoster)
  const readers = {
    's.yaml': loadPlan,
    's.json': loadPlan,
    'roster.json': readRoster,
    'key.json': readKeyFile,
  }

  test.each([
    ['s.yaml', 'peers:\n  - { name: a, propose: [007] }', /:2: "007" may be octal, decimal or text/],
    ['s.yaml', 'peers:\n  - name: 1', /:2: .*found 1; put it in quotes/],
    [
      's.yaml',
      'lattice: bag\npeers: [{ name: a, propose: { 1: 1, "1": 2 } }]',
      /:2: the key "1" is given twice/,
    ],
    ['s.yaml', '{ [a]: 1 }', /:1: a key must be plain text/],
    ['s.yaml', 'network: !!set { delay }', /:1: .*tag/],
    ['s.yaml', '%YAML 1.1\n---\nbeyondBound: no', /:1: only YAML 1\.2/],
    ['s.yaml', 'seed: 1\n---\nseed: 2', /:2: a second document/],
    ['s.yaml', 'protocol:\u00a0wts\nseed: 1', /:1: .*a space that is not a plain one/],
    ['s.yaml', 'protocol: ｗｔｓ', /did you mean "wts"/],
    ['s.json', '{\n"peers": 4,\n"seed": NaN,\n"faults": 1\n}', /:3: this is not JSON/],
    ['s.json', '{\n"seed": 1,\n"s\\u0065ed": 2\n}', /:3: the key "seed" is given twice/],
    [
      'roster.json',
      roster(member('zo\u00eb', '1'), member('zoe\u0308', '2')),
      /:3: .*an earlier member has it/,
    ],
    ['roster.json', roster(member('a', '1'), '{ "name": "b" }'), /:3: members\[1\]\.publicKey: is missing/],
    ['roster.json', Buffer.from(roster(member('zoë', '1')), 'latin1'), /:2: .*save the file as UTF-8/],
    ['key.json', '{ "period": 1, "period": 0 }', /gives a field twice/],
  ])('%s: case %#', async (name, content, message) => {
    await expect(readers[name](temporaryFile(name, content))).rejects.toThrow(message)
  })
})
