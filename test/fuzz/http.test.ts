// Requests to a replica on loopback. None is answered with a failure, and only those that were accepted leave a trace.
import { afterAll, beforeAll, expect, test } from 'vitest'
import { apiLimits } from '#store'
import { digestOf } from '#core'
import { latticeLimits } from '#lattice'
import { Cluster } from '../store/cluster.js'
import { damagedBytes, damagedData, fuzz } from './damage.js'

let cluster
beforeAll(async () => {
  cluster = await Cluster.init({ peers: 1 })
  await cluster.startAll()
})
afterAll(() => cluster.remove())

async function send(path, body) {
  const answer = await cluster.http('p1', path, body)
  expect(answer.status, answer.body.detail).toBeLessThan(500)
  if (answer.status !== 200) expect(answer.body.detail).toMatch(/\w/)
  return answer
}

function bodyFrom(data, random) {
  if (random.chance(0.8)) return JSON.stringify(damagedData(data, random))
  return Buffer.from(damagedBytes(Buffer.from(JSON.stringify(data)), random)).toString()
}

test('a set holds just the values whose adds were accepted', async () => {
  const added = new Set()
  await fuzz(
    'add',
    70,
    (random) => bodyFrom({ op: 'add', value: random.pick(['apple', 7]), id: 'i' }, random),
    async (body) => {
      if ((await send('/v1/objects/set/s', body)).status !== 200) return
      const { op, value, ...rest } = JSON.parse(body)
      expect([op, Object.keys(rest).filter((key) => key !== 'id')]).toEqual(['add', []])
      added.add(digestOf(value))
    },
  )
  const { value } = (await send('/v1/objects/set/s')).body
  expect(added.size).toBeGreaterThan(5)
  expect(new Set(value.map(digestOf))).toEqual(added)
})

test('a batch gets an outcome for each operation', async () => {
  const owned = { owner: 'ab'.repeat(32), signature: 'cd'.repeat(64) }
  const updates = [
    { type: 'counter', name: 'c', op: 'add', value: -3, id: 'i' },
    { type: 'map', name: 'm', op: 'put', key: 'k', value: { a: [1] }, at: [0] },
    { type: 'removable-set', name: 'r', op: 'remove', value: 'x' },
    { type: 'log', name: 'l', op: 'append', seq: 1, value: 1, ...owned },
  ]
  const reads = [...updates.map(({ type, name }) => ({ type, name })), { type: 'map', name: 'm', key: 'k' }]
  const requests = [
    { updates, reads, nonce: '00'.repeat(16) },
    { reads, at: [0], consistency: 'local' },
  ]
  await fuzz(
    'batch',
    70,
    (random) => bodyFrom(random.pick(requests), random),
    async (text) => {
      const { status, body } = await send('/v1/batch', text)
      for (const field of status === 200 ? ['updates', 'reads'] : [])
        expect(body[field]).toHaveLength(JSON.parse(text)[field]?.length ?? 0)
    },
  )
})

test('paths and parameters', async () => {
  const parts = ['set', 's', { member: '7', at: '0', timeout: '60s' }]
  const make = (random) => {
    const [type, name, query] = parts.map((part) => (random.chance(0.4) ? damagedData(part, random) : part))
    const text = (part) => (typeof part === 'string' ? part : JSON.stringify(part)).toWellFormed()
    const search = new URLSearchParams(Object.entries(Object(query)).map((entry) => entry.map(text)))
    return `/v1/objects/${encodeURIComponent(text(type))}/${encodeURIComponent(text(name))}?${search}`
  }
  await fuzz('path', 40, make, send)
})

const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth))
const add = (fields) => ['/v1/objects/set/edges', { op: 'add', value: 1, ...fields }]
const read = { type: 'set', name: 'none' }
const raise = { type: 'flag', name: 'edges', op: 'raise' }

function addOfSize(bytes) {
  const value = [...Array(4).fill('x'.repeat(60_000)), '']
  const rest = bytes - JSON.stringify({ type: 'set', name: 'edges', op: 'add', value }).length
  return add({ value: value.with(4, 'x'.repeat(rest)) })
}

// Here rather than in test/limits, to share the replica.
test.each([
  ['a name', 256, (n) => [`/v1/objects/set/${'n'.repeat(n)}`]],
  ['an id', 256, (n) => add({ id: 'i'.repeat(n) })],
  ['a string', latticeLimits.stringLength, (n) => add({ value: 'x'.repeat(n) })],
  ['nesting', latticeLimits.valueDepth, (n) => add({ value: nested(n) })],
  ['a body', apiLimits.bodyBytes, (n) => ['/v1/batch', '{}'.padEnd(n)]],
  ['reads', apiLimits.operations, (n) => ['/v1/batch', { reads: Array(n).fill(read) }]],
  ['updates', apiLimits.operations, (n) => ['/v1/batch', { updates: Array(n).fill(raise) }]],
  ['an update', apiLimits.commandBytes, addOfSize],
  ['a timeout', 60_000, (n) => [`/v1/objects/set/none?timeout=${n}ms`]],
])('%s is taken up to %i, and refused past that', async (_, limit, request) => {
  expect((await send(...request(limit))).status).toBe(200)
  expect((await send(...request(limit + 1))).body.detail).toContain(limit)
})
