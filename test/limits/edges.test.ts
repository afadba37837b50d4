// Each limit on input takes what is at its edge, and refuses one more with a message that gives the limit.
// Those of the HTTP API are in replica.test.ts and test/fuzz/http.test.ts, and those of links in test/links*.
import { readFileSync, truncateSync } from 'node:fs'
import { run } from 'hasse'
import * as v from 'valibot'
import { describe, expect, test } from 'vitest'
import { decode, decodeStatement, encode, encodeStatement, Fields, InputError, parseRoster } from '#core'
import { audit, entriesOf, evidenceLimits } from '#evidence'
import { readJson, readKeyFile, readYaml } from '#files'
import { resolveScenario } from '#lab'
import { Lines } from '#lab/folder/lines'
import { max, resolveLattice, set } from '#lattice'
import { checkMembers } from '#mesh/links/validate'
import { Inbox, withHeader } from '#node/inbox'
import { initCluster } from '#server'
import { ledgerName, Objects, objectTypeFrom } from '#objects'
import { roster } from '../evidence/world.js'
import { temporaryFile, temporaryFolder } from '../kit/index.js'

const [KiB, MiB] = [2 ** 10, 2 ** 20]
const many = (n, item) => Array.from({ length: n }, (_, i) => (typeof item === 'function' ? item(i) : item))
const nested = (n, wrap = (inner) => [inner], core = 0) => (n === 0 ? core : wrap(nested(n - 1, wrap, core)))

function holdsAtTheEdge(cases, attempt) {
  test.each(cases)('%s: %i', async (_, limit, make, message = String(limit)) => {
    await attempt(make(limit))
    await expect((async () => attempt(make(limit + 1)))()).rejects.toThrow(message)
  })
}

describe('a scenario', () => {
  const peer = (fields, rest) => ({ peers: [{ name: 'a', ...fields }], beyondBound: true, ...rest })
  const valued = (lattice, propose) => peer({ propose }, { lattice })
  // Four strings of over 255 bytes in a list take 13 bytes more than their text.
  const sized = (bytes) => many(4, (i) => `${i}`.padEnd(i < 3 ? 65_535 : bytes - 13 - 3 * 65_535))
  const cs451 = (n) => ({ cs451: temporaryFile('p.txt', `${n} 1 1\n${'1\n'.repeat(n)}`) })
  const partition = { groups: [['p1']], until: 1 }
  holdsAtTheEdge(
    [
      ['peers', 256, (peers) => ({ peers })],
      ['listed peers', 256, (n) => ({ peers: many(n, (i) => ({ name: `p${i}` })) })],
      ['a name', 128, (n) => peer({ name: 'n'.repeat(n) })],
      ['proposals', 10_000, (n) => peer({ proposals: many(n, []) })],
      ['proposals in a file', 10_000, (n) => peer({ proposals: cs451(n) })],
      ['operations', 10_000, (n) => peer({ operations: many(n, { op: 'scan' }) }, { protocol: 'ac-aso' })],
      ['bytes of a proposal', 256 * KiB, (n) => peer({ propose: sized(n) })],
      ['behaviours', 16, (n) => peer({ behavior: many(n, 'silent') })],
      ['copies of a peer', 16, (copies) => peer({ behavior: { name: 'many', copies, create: () => ({}) } })],
      ['partitions', 1000, (n) => ({ network: { partitions: many(n, partition) } })],
      ['rules', 1000, (n) => ({ network: { rules: many(n, { delay: 1 }) } })],
      ['restarts', 1000, (n) => ({ protocol: 'gsbs', restarts: many(n, { peer: 'p1', at: 1 }) })],
      ['a time', 86_400_000, (timeout) => ({ timeout }), '24h'],
      ['the depth of keys', 20, (keyDepth) => ({ keyDepth })],
      ['replicas of rala', 64, (peers) => ({ protocol: 'rala', peers })],
      ['a string', 65_536, (n) => valued('set', ['x'.repeat(n)])],
      ['nesting in a value', 16, (n) => valued('write-once', { value: nested(n) })],
      ['pairs', 256, (n) => valued({ dominating: ['max', 'max'] }, many(n, [0, 0]))],
      ['nesting of lattices', 8, (n) => ({ lattice: nested(n - 1, (map) => ({ map }), 'max') })],
      ['parts of a lattice', 256, (n) => ({ lattice: { product: many(n - 1, 'max') } })],
    ],
    resolveScenario,
  )

  const versioned = { dominating: ['vector', 'set'] }
  const rivals = (n) => many(n, (i) => [[n - i, ...many(i, 0)], []])
  const admitted = (lattice, propose) => peer({ propose }, { lattice, admit: { maxSize: 3 } })
  holdsAtTheEdge(
    [
      ['admitted pairs', (n) => admitted(versioned, rivals(n))],
      ['admitted members of a pair', (n) => admitted(versioned, [[[1], many(n, String)]])],
      ['admitted pairs within', (n) => admitted({ map: { product: [versioned] } }, { k: [rivals(n)] })],
    ].map(([name, make]) => [name, 3, make, 'of size 4, may not be proposed']),
    resolveScenario,
  )

  test('the mesh refuses a 65th process before it starts any', async () => {
    await expect(run({ peers: 65 })).rejects.toThrow('at most 64 processes')
  })

  test.each([
    ['deep', JSON.parse('['.repeat(100_000) + ']'.repeat(100_000)), /found \[{100}/],
    ['circular', ((circle) => (circle.push(circle), circle))([]), /contains itself/],
    ['a BigInt', 1n, /found "1n"/],
    ['a function', () => 1, /found a function/],
    ['NaN', NaN, /found NaN/],
  ])('a script’s value that is %s can be quoted', async (_, seed, message) => {
    await expect(resolveScenario({ seed })).rejects.toThrow(message)
  })
})

describe('a lattice', () => {
  holdsAtTheEdge([['entries', 1_000_000, (n) => Array(n).fill(0)]], async (input) =>
    (await resolveLattice('vector')).parse(input),
  )
})

describe('a file', () => {
  const brackets = (n) => '['.repeat(n) + ']'.repeat(n)
  holdsAtTheEdge(
    [
      ['nesting in JSON', 64, (n) => temporaryFile('s.json', brackets(n))],
      ['nesting in YAML', 64, (n) => temporaryFile('s.yaml', brackets(n))],
      ['nesting of YAML blocks', 64, (n) => temporaryFile('s.yaml', `${'- '.repeat(n)}x`)],
      ['bytes of YAML', MiB, (n) => temporaryFile('s.yaml', '0 #'.padEnd(n)), '1 MiB'],
      ['bytes of JSON', 16 * MiB, (n) => temporaryFile('s.json', `"${'x'.repeat(n - 2)}"`), '16 MiB'],
    ],
    readYaml,
  )

  test('a key has 1 MiB and evidence 256, and a file that never ends is cut off', async () => {
    const path = temporaryFile('key.json', '')
    truncateSync(path, MiB + 1)
    await expect(readKeyFile(path)).rejects.toThrow('over the limit of 1 MiB')
    truncateSync(path, 256 * MiB + 1)
    await expect(readJson(path, evidenceLimits.fileBytes)).rejects.toThrow('over the limit of 256 MiB')
    if (process.platform !== 'win32') await expect(readJson('/dev/zero')).rejects.toThrow('16 MiB')
  })
})

describe('a roster', () => {
  const member = (i) => ({ name: `p${i}`, publicKey: i.toString(16).padStart(64, '0') })
  holdsAtTheEdge([['members', 256, (n) => ({ ...roster, members: many(n, member) })]], parseRoster)

  test('a store has 64 replicas', async () => {
    const refusal = initCluster({ dir: temporaryFolder(), peers: 65 })
    await expect(refusal).rejects.toThrow(InputError)
    await expect(refusal).rejects.toThrow('from 1 to 64')
  })
})

describe('evidence', () => {
  const reasonFor = (statements) =>
    audit({ version: 1, proofs: [{ kind: 'equivocation', accused: 'bob', statements }] }, roster).proofs[0]
      .reason
  const statement = (bytes, signature) => ({ bytes: '00'.repeat(bytes), signature: '00'.repeat(signature) })

  holdsAtTheEdge(
    [
      ['proofs in a file', 100_000, (n) => ({ version: 1, proofs: many(n, 0) })],
      ['configurations in a file', 1024, (n) => ({ version: 1, proofs: [], configurations: many(n, 0) })],
    ],
    entriesOf,
  )

  test.each([
    ['statements in a proof', 1024, (n) => many(n, statement(1, 1))],
    ['bytes of a statement', 8 * MiB, (n) => [statement(n, 1)]],
    ['bytes of a signature', 2 * KiB, (n) => [statement(1, n)]],
  ])('%s: %i', (_, limit, make) => {
    expect(reasonFor(make(limit))).not.toMatch(/at most|is over/)
    expect(reasonFor(make(limit + 1))).toContain(limit)
  })
})

describe('a message', () => {
  const place = { cluster: 'c', epoch: 0, protocol: 'p', instance: 0, signer: 's', period: 0, slot: null }
  const padded = (pad) => encodeStatement({ ...place, message: { type: 't', pad: new Uint8Array(pad) } })
  const overhead = padded(MiB).length - MiB
  const placed = (fields) => encodeStatement({ ...place, ...fields, message: { type: 't' } })
  holdsAtTheEdge(
    [
      ['bytes', 8 * MiB, (n) => padded(n - overhead)],
      ['a slot', 512, (n) => placed({ slot: 's'.repeat(n) }), 'not laid out'],
      ['a signer', 128, (n) => placed({ signer: 's'.repeat(n) }), 'not laid out'],
    ],
    decodeStatement,
  )

  test('items: 2,000,000, which are refused on their announcement', () => {
    const announcing = (n) => Uint8Array.of(0x9a, ...encode(n).subarray(1))
    expect(() => decode(announcing(2_000_000))).toThrow('end early')
    expect(() => decode(announcing(2_000_001))).toThrow('over 2000000 items')
  })

  test('a list: 65,536', () => {
    const is = new Fields(4, set)
    expect([65_536, 65_537].map((n) => v.is(is.list(is.count), many(n, 0)))).toEqual([true, false])
  })
})

describe('a stored object', () => {
  const effect = ({ keys }) => Object.fromEntries(many(keys, (i) => [`k${i}`, 1]))
  const objects = new Objects({ id: 'c', n: 4, f: 1 }, [
    objectTypeFrom({ name: 'wide', lattice: max, keyed: true, effect }),
  ])
  function opening(n) {
    const balances = Object.fromEntries(many(n, (i) => [i.toString(16).padStart(64, '0'), 1]))
    return { type: 'ledger', name: ledgerName('bank', balances), op: 'open', balances }
  }
  holdsAtTheEdge(
    [
      ['keys that an operation changes', 256, (keys) => ({ type: 'wide', name: 'w', keys })],
      ['opening accounts', 2048, opening],
      [
        'heights of a cut',
        256,
        (n) => ({ type: 'map', name: 'm', op: 'delete', key: 'k', at: many(n, 0) }),
        'too long',
      ],
    ],
    (command) => objects.check(command),
  )
})

describe('a mesh', () => {
  const member = (i) => ({ linkKey: Buffer.from(String(i).padEnd(32)), host: '127.0.0.1', port: 1 })
  holdsAtTheEdge([['members', 256, (n) => many(n, member)]], (members) =>
    checkMembers(0, members, members[0].linkKey),
  )

  test('a link is paused once a partition holds over 8 MiB of it, and resumes when that heals', () => {
    const state = { cutOff: true, paused: false, delivered: 0 }
    const inbox = new Inbox({
      now: () => 0,
      isCutOff: () => state.cutOff,
      deliver: () => state.delivered++,
      setPaused: (paused) => (state.paused = paused),
    })
    // Each packet is charged for its header and 256 bytes more.
    for (let seq = 0; seq < 8; seq++) inbox.add(withHeader(seq, 0, new Uint8Array(MiB - 12 - 256)))
    expect(state.paused).toBe(false)
    inbox.add(withHeader(8, 0, new Uint8Array()))
    expect(state.paused).toBe(true)
    state.cutOff = false
    inbox.release()
    expect(state).toMatchObject({ paused: false, delivered: 9 })
  })
})

test('a trace or log says so when it reaches its limit', () => {
  const path = temporaryFile('trace.jsonl', '')
  const lines = new Lines(path, 16)
  for (const a of [1, 2, 3, 4]) lines.add({ a })
  lines.close()
  expect(readFileSync(path, 'utf8')).toBe('{"a":1}\n{"a":2}\n{"type":"truncated"}\n')
})
