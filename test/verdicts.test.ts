// When a simulated run holds, is violated or is inconclusive.
import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { Step } from '#core'
import { expectHolds, peersWith, simulate } from './kit/index.js'

const wts = (await catalogue.wts()).default
const holdsOf = ({ checks }, name) => checks.find(({ property }) => property === name).holds

test('a delay is paid on every hop, and a partition holds messages until it heals', async () => {
  expect((await expectHolds({ network: { delay: '100ms' } })).result.stats).toMatchObject({
    latency: 500,
    delays: 5,
  })
  const partitions = [{ groups: [['p1', 'p2']], until: '5s' }]
  const { recorder } = await expectHolds({ network: { partitions } })
  expect(Math.min(...recorder.decisions.map(({ time }) => time))).toBeGreaterThan(5000)
})

test('a run that can go no further violates termination', async () => {
  const { result } = await simulate({ peers: peersWith(4, 2, 'silent'), beyondBound: true })
  expect(result.verdict).toBe('violated')
  expect(holdsOf(result, 'termination')).toBe(false)
  expect(result.peers[0].decided).toEqual([null])
})

test('a run that is out of time is inconclusive', async () => {
  const { result } = await simulate({ timeout: '1s', network: { delay: '400ms' } })
  expect(result).toMatchObject({
    verdict: 'inconclusive',
    reason: expect.stringContaining('raise the timeout'),
  })
  expect(holdsOf(result, 'termination')).toBeNull()
})

test('a run that ends before a proposal is due does not pass', async () => {
  const peers = peersWith(4, 0, undefined, (k) => ({ start: k === 1 ? '5s' : 0 }))
  expect((await simulate({ timeout: '1s', peers })).result.verdict).toBe('inconclusive')
})

test('a run that never rests is charged up to its last news', async () => {
  expect((await expectHolds({ protocol: 'sync-gla' })).result.stats.rounds).toBe(7)
})

test('a violation counts, however many doubts come before it', async () => {
  const doubts = Array(20).fill({ text: 'cannot tell', at: [], inconclusive: true })
  const properties = () => [{ name: 'doubtful', violations: () => [...doubts, { text: 'wrong', at: [] }] }]
  const { result } = await simulate({ protocol: { ...wts, properties } })
  expect(result.verdict).toBe('violated')
  expect(result.checks[0].witnesses.at(-1).text).toBe('wrong')
})

test('a bound that is passed fails its check', async () => {
  const protocol = { ...wts, bounds: [{ measure: 'messages', formula: 'n', limit: ({ n }) => n }] }
  expect(holdsOf((await simulate({ protocol })).result, 'bounds')).toBe(false)
})

test('an exception in a correct peer is a violation with its stack', async () => {
  const explode = () => {
    throw new Error('boom')
  }
  const protocol = { ...wts, create: () => ({ propose: explode, receive: explode }) }
  const { result } = await simulate({ protocol })
  expect(result.verdict).toBe('violated')
  expect(result.checks.at(-1)).toMatchObject({
    property: 'robustness',
    witnesses: [{ text: expect.stringMatching(/boom\n.*explode/) }],
  })
})

test('an invalid proof in a correct peer’s hands is a violation, and stays out of the evidence', async () => {
  const proof = { kind: 'equivocation', accused: 'p4', statements: [] }
  const protocol = {
    ...wts,
    create: (context) => Object.assign(wts.create(context), { start: () => new Step().prove(proof) }),
  }
  const { result, proofs } = await simulate({
    protocol,
    peers: peersWith(4, 1, { name: 'idle', create: () => ({}) }),
  })
  expect(holdsOf(result, 'accuracy')).toBe(false)
  expect(proofs).toEqual([])
})
