import { describe, expect, test } from 'vitest'
import { digestOf } from '#core'
import { holdsOnMesh, Transcript } from '../../../../kit/index.js'
import { survivesAttacksOnEveryPath } from '../../classifier-runs.js'
import { holdsUpToFiveFaults } from '../../large-runs.js'

const signature = (signer) => `{signer:${signer},period:0,signature:#}`

test('a read carries write-acks, and a lower peer’s next write carries read-acks (Figure 6)', async () => {
  const run = await Transcript.of({ protocol: 'zg-async-signed', peers: 7 })
  run.start('p1', 'p2', 'p3', 'p4', 'p5').deliver({ type: 'disclosure' })
  const requestsOfP1 = () =>
    run.take('write', 'read', 'write-back').filter((line) => /^p1 (?!.*"(echo|ready)")/.test(line))
  const fromP1 = 'p1 → p2,p3,p4,p5,p6,p7'
  const fiveAcks = (type) => {
    for (const from of ['p2', 'p3', 'p4', 'p5']) run.deliver({ from, to: 'p1', type })
  }
  const signers = [0, 1, 2, 3, 4]

  expect(requestsOfP1()).toEqual([
    `${fromP1} write {phase:"send",origin:0,payload:{group:"",origins:[0,1,2,3,4],proof:null}}`,
  ])
  run.deliver({ type: 'write' })
  fiveAcks('write-ack')
  expect(requestsOfP1()).toEqual([
    `${fromP1} read {group:"",write:#,certificate:[${signers.map(signature)}]}`,
  ])
  run.deliver({ type: 'read' })
  fiveAcks('read-ack')
  const proof = signers.map((signer) => `{origins:[0,1,2,3,4],endorsement:${signature(signer)}}`)
  expect(requestsOfP1()).toEqual([
    `${fromP1} write {phase:"send",origin:0,payload:{group:"l",origins:[0,1,2,3,4],proof:[${proof}]}}`,
  ])
  run.deliver()
  expect(requestsOfP1().at(-1)).toBe('p1 decides ["v1","v2","v3","v4","v5"]')
})

describe('once p4 has written', () => {
  const subject = { group: '', write: digestOf([0, 1, 2, 3]) }

  async function afterWrite() {
    const run = await Transcript.of({ protocol: 'zg-async-signed', peers: 4 })
    run.start('p1', 'p2', 'p3').deliver({ type: 'disclosure' })
    run.start('p4').deliver({ type: 'disclosure' }).deliver({ type: 'write', origin: 3 }).take()
    return run
  }

  function readWith(run, signers, requester = 3) {
    const ack = { type: 'write-ack', requester, ...subject }
    return { type: 'read', ...subject, certificate: signers.map((name) => run.sign(name, ack).endorsement) }
  }

  test.each([
    ['too few write-acks', ['p2', 'p3'], 3],
    ['a write-ack twice', ['p2', 'p3', 'p3'], 3],
    ['another peer’s write-acks', ['p2', 'p3', 'p4'], 2],
  ])('its read with %s is a fault', async (_, signers, requester) => {
    const run = await afterWrite()
    expect(run.inject('p4', 'p1', readWith(run, signers, requester)).take()).toEqual([
      'p1 blames p4 for read-without-write',
    ])
  })

  test('asking twice gets it one ack, so it cannot frame anyone', async () => {
    const run = await afterWrite()
    for (const request of [
      readWith(run, ['p2', 'p3', 'p4']),
      { type: 'write-back', group: '', origins: [3] },
    ]) {
      run.inject('p4', 'p1', request).inject('p4', 'p1', request)
    }
    expect(run.take()).toEqual([
      'p1 → p4 read-ack {requester:3,group:"",write:#,origins:[0,1,2,3]}',
      'p1 → p4 write-back-ack {requester:3,group:"",write:#,origins:[0,1,2,3]}',
    ])
  })

  test('an ack sent to the wrong peer is a fault', async () => {
    const run = await afterWrite()
    expect(run.inject('p2', 'p1', { type: 'write-ack', requester: 3, ...subject }).take()).toEqual([
      'p1 blames p2 for ack-for-another',
    ])
  })
})

test('a write-back waits until its values have been written in the group', async () => {
  const run = await Transcript.of({ protocol: 'zg-async-signed', peers: 4 })
  run.start('p1', 'p2', 'p3').deliver({ type: 'disclosure' }).deliver({ type: 'write' })
  run.inject('p2', 'p1', { type: 'write-back', group: '', origins: [0, 1, 2, 3] })
  expect(run.take('write-back-ack')).toEqual([])
  run.start('p4').deliver({ type: ['disclosure', 'write'] })
  expect(run.take('write-back-ack')).toEqual([
    'p1 → p2 write-back-ack {requester:1,group:"",write:#,origins:[0,1,2,3]}',
  ])
})

test('a lower group takes a writer only from its own parent, however good the proof (Figure 7)', async () => {
  const run = await Transcript.of({ protocol: 'zg-async-signed', peers: 13 })
  const quorum = run.names.slice(4)
  const write = (phase, group, proof) => ({
    type: 'write',
    phase,
    origin: 12,
    payload: { group, origins: [12], proof },
  })
  // p13 wrote in the upper group, and read only its own value there.
  const ack = { type: 'read-ack', requester: 12, group: 'u', write: digestOf([12]), origins: [12] }
  const proof = quorum.map((name) => ({ origins: [12], endorsement: run.sign(name, ack).endorsement }))
  for (const from of quorum) run.inject(from, ['p1', 'p2'], write('ready', 'u', null))
  run.inject('p13', 'p1', write('send', 'ul', proof)).inject('p13', 'p2', write('send', 'll', proof))
  expect(run.pending({ to: 'p13', phase: 'echo' })).toEqual([write('echo', 'ul', proof)])
})

survivesAttacksOnEveryPath('zg-async-signed', 10)
holdsUpToFiveFaults('zg-async-signed')
holdsOnMesh('zg-async-signed')
