import { describe, expect, test } from 'vitest'
import {
  expectHolds,
  holdsEverywhere,
  holdsOnMesh,
  peersWith,
  simulate,
  Transcript,
} from '../../../../../test/kit/index.js'
import gsbs from '../../../dist/accountable/gsbs/index.js'

holdsEverywhere('gsbs')
holdsOnMesh('gsbs')

const stream = (k) => ({ proposals: [[`a${k}`], [`b${k}`], [`c${k}`]] })
const fourPeers = () => Transcript.of({ protocol: 'gsbs', peers: 4 })
const news = (run) => run.take('none')

test('a lone proposal is decided in three delays, and then nothing more is sent', async () => {
  const run = await fourPeers()
  const empty = '{height:0,hash:#}'
  run.propose('p1', ['apple'])
  expect(run.take()).toEqual([
    `p1 → p2,p3,p4 batch {height:1,basis:{cut:[${Array(4).fill(empty)}],certificate:[]},payload:[["apple"]]}`,
    'p1 → p2,p3,p4 vouch {lane:0,height:1,hash:#}',
  ])
  expect(run.wave().take()).toEqual([
    'p2 → p1,p3,p4 vouch {lane:0,height:1,hash:#}',
    'p3 → p1,p2,p4 vouch {lane:0,height:1,hash:#}',
    'p4 → p1,p2,p3 vouch {lane:0,height:1,hash:#}',
  ])
  const accept = `accept {cut:[{height:1,hash:#},${Array(3).fill(empty)}]}`
  expect(run.wave().take().sort()).toEqual(
    ['p1 → p2,p3,p4', 'p2 → p1,p3,p4', 'p3 → p1,p2,p4', 'p4 → p1,p2,p3'].map((route) => `${route} ${accept}`),
  )
  expect(run.wave().take().sort()).toEqual(run.names.map((name) => `${name} decides ["apple"]`))
  expect(run.pending()).toEqual([])
})

test('a lane holds its next batch until the last is decided, and then takes all that has waited', async () => {
  const run = await fourPeers()
  run.propose('p1', ['a']).propose('p1', ['b']).propose('p1', ['c'])
  expect(run.pending({ type: 'batch', to: 'p2' })).toMatchObject([{ height: 1, payload: [['a']] }])
  run.wave().wave().wave()
  expect(run.pending({ type: 'batch', to: 'p2' })).toMatchObject([{ height: 2, payload: [['b'], ['c']] }])
})

describe('attacks', () => {
  const proven = {
    'rival-batches': 'equivocation',
    'rival-vouches': 'equivocation',
    'split-accepts': 'incomparable',
    'forge-basis': 'invalid-content',
  }
  for (const { name } of gsbs.attacks) {
    test(`it survives ${name}${proven[name] ? ', and every correct peer proves it once' : ''}`, async () => {
      for (const [n, f] of [
        [4, 1],
        [5, 1],
        [7, 2],
      ]) {
        for (let seed = 1; seed <= 3; seed++) {
          const peers = peersWith(n, f, name, stream)
          const { recorder } = await expectHolds({
            protocol: 'gsbs',
            seed,
            peers,
            network: { delay: 1, jitter: 20 },
          })
          const found = recorder.accusations.filter(({ peer }) => peer < n - f)
          const expected = peers
            .slice(n - f)
            .flatMap((liar) => (proven[name] ? [`${proven[name]} ${liar.name}`] : []))
          for (let peer = 0; peer < n - f; peer++) {
            const own = found.filter((accusation) => accusation.peer === peer)
            expect(own.map(({ proof }) => `${proof.kind} ${proof.accused}`).sort()).toEqual(expected)
          }
        }
      }
    })
  }
})

describe('restarts', () => {
  test.each([
    ['with every other peer up', undefined],
    ['while f peers are silent, so that what it saved must still be sent', 'silent'],
    ['while a liar shows it rival batches', 'rival-batches'],
  ])(
    'a peer that crashes at any save or send loses nothing and is never accused, %s',
    async (_, behavior) => {
      const peers = peersWith(4, behavior ? 1 : 0, behavior, (k) => ({ proposals: [[`a${k}`], [`b${k}`]] }))
      for (let after = 0; ; after++) {
        let crashed = false
        const restarts = [{ peer: 'p3', after, down: 1 + ((after * 7) % 40) }]
        const scenario = { protocol: 'gsbs', seed: 5, peers, restarts, network: { delay: 1, jitter: 10 } }
        const observe = (_time, _peer, { type }) => (crashed ||= type === 'crash')
        const { result } = await expectHolds(scenario, { fidelity: 'trusting', observe })
        expect(result.accused).not.toContain('p3')
        if (crashed) continue
        expect(after).toBeGreaterThan(50)
        return
      }
    },
  )

  test('all peers may go down at once', async () => {
    for (let at = 1; at < 60; at += 3) {
      const restarts = [1, 2, 3, 4].map((k) => ({ peer: `p${k}`, at, down: 5 * k }))
      const peers = peersWith(4, 0, undefined, stream)
      await expectHolds({ protocol: 'gsbs', seed: at, peers, restarts, network: { delay: 1, jitter: 10 } })
    }
  })

  test('a peer that was down for longer than any window fetches what it missed', async () => {
    const proposals = Array.from({ length: 100 }, (_, i) => [i])
    const peers = [{ name: 'p1', proposals }, ...['p2', 'p3', 'p4'].map((name) => ({ name, proposals: [] }))]
    const restarts = [{ peer: 'p4', at: 1, down: '20s' }]
    const { recorder } = await expectHolds({ protocol: 'gsbs', peers, restarts, interval: 50 })
    expect(recorder.decisions.findLast(({ peer }) => peer === 3).detail).toEqual({ cut: [100, 0, 0, 0] })
  })

  test('an old copy of the saved state signs nothing new, and stays halted', async () => {
    const run = await fourPeers()
    run.propose('p1', ['a']).deliver()
    const backup = new Map(run.disks[1])
    run.propose('p1', ['b']).deliver().take()
    run.disks[1] = backup
    run.restart('p2').take()
    expect(run.propose('p2', ['rival']).take()).toEqual([])
    expect(
      run
        .deliver()
        .take('batch', 'vouch', 'accept')
        .filter((line) => line.startsWith('p2')),
    ).toEqual(['p2 reaches halted "rolled-back"'])
    run.restart('p2').propose('p2', ['again']).propose('p3', ['c']).deliver()
    expect(run.take().filter((line) => /^p2 →|proves/.test(line))).toEqual([])
  })
})

describe('certificates', () => {
  const cut = [1, 0, 0, 0].map((height) => ({ height, hash: String(height).repeat(64) }))
  const spoil = (endorsement) => ({
    ...endorsement,
    signature: endorsement.signature.map((byte) => byte ^ 1),
  })

  test.each([
    ['one signer three times', (by) => [by('p4'), by('p4'), by('p4')]],
    ['one signer twice', (by) => [by('p4'), by('p3'), by('p4')]],
    ['too few signers', (by) => [by('p3'), by('p4')]],
    ['a bad signature', (by) => [by('p2'), by('p3'), spoil(by('p4'))]],
  ])('one with %s is refused, and convicts whoever shows it', async (_, certificateOf) => {
    const signing = (run, message) => certificateOf((name) => run.sign(name, message).endorsement)
    const genesis = { cut: cut.with(0, cut[1]), certificate: [] }
    for (const forgery of [
      (run) => ({
        type: 'backing',
        decision: { cut, certificate: signing(run, { type: 'accept', cut }) },
        tips: [],
      }),
      (run) => ({
        type: 'batch',
        height: 1,
        basis: { cut, certificate: signing(run, { type: 'accept', cut }) },
        payload: [],
      }),
      (run) => {
        const tip = { lane: 0, ...cut[0] }
        return {
          type: 'backing',
          decision: genesis,
          tips: [{ ...tip, certificate: signing(run, { type: 'vouch', ...tip }) }],
        }
      },
    ]) {
      const run = await fourPeers()
      run.inject('p4', 'p2', forgery(run)).deliver({ to: 'p3' })
      expect(run.take('vouch', 'accept', 'fetch')).toEqual([
        'p2 blames p4 for false-certificate',
        'p2 proves invalid-content of p4',
        'p3 proves invalid-content of p4',
      ])
    }
  })

  test.each(['constructor', 'other'])('a vouch with the extra field %s never enters one', async (field) => {
    const run = await fourPeers()
    run.inject('p4', 'p2', { type: 'vouch', lane: 0, ...cut[0], [field]: 0 })
    expect(run.take()).toEqual(['p2 blames p4 for malformed-message'])
  })

  test('a gossiped proof that proves nothing is charged to its sender', async () => {
    const run = await fourPeers()
    const vouch = (height) => run.sign('p2', { type: 'vouch', lane: 0, height, hash: cut[0].hash }).signed
    const accept = (accepted) => run.sign('p2', { type: 'accept', cut: accepted }).signed
    const backing = { type: 'backing', decision: { cut: cut.with(0, cut[1]), certificate: [] }, tips: [] }
    for (const [kind, statements] of [
      ['equivocation', [vouch(1), vouch(1)]],
      ['equivocation', [vouch(1), vouch(2)]],
      ['incomparable', [accept(cut), accept(cut.with(1, cut[0]))]],
      ['invalid-content', [run.sign('p2', backing).signed]],
      ['invalid-content', []],
    ]) {
      run.restart('p1').take()
      expect(run.inject('p4', 'p1', { type: 'proof', kind, accused: 1, statements }).take()).toEqual([
        'p1 blames p4 for false-proof',
      ])
    }
  })
})

describe('forks', () => {
  const liars = ['p3', 'p4']
  const correct = { from: ['p1', 'p2'], to: ['p1', 'p2'] }
  const echo = (run, to, message) => liars.forEach((liar) => run.inject(liar, to, message))
  const latest = (run, from, type) => run.pending({ from, to: 'p3', type }).at(-1)
  const verdicts = ['p1', 'p2'].flatMap((peer) =>
    liars.map((liar) => `${peer} proves incomparable of ${liar}`),
  )

  test('convict f+1 signers even when the two sides have merged before they speak', async () => {
    const run = await fourPeers()
    run.propose('p1', ['a']).propose('p2', ['b'])
    const vouches = ['p1', 'p2'].map((peer) => latest(run, peer, 'vouch'))
    for (const [i, peer] of ['p1', 'p2'].entries()) {
      echo(run, peer, vouches[i])
      echo(run, peer, latest(run, peer, 'accept'))
    }
    expect(news(run)).toEqual(['p1 decides ["a"]', 'p2 decides ["b"]'])
    run.deliver({ ...correct, type: ['batch', 'vouch'] })
    echo(run, 'p1', vouches[1])
    echo(run, 'p2', vouches[0])
    expect(latest(run, 'p1', 'accept')).toEqual(latest(run, 'p2', 'accept'))
    const halts = ['p1 reaches halted "forked"', 'p2 reaches halted "forked"']
    expect(news(run.deliver(correct)).sort()).toEqual([...verdicts, ...halts].sort())
  })

  test('convict f+1 signers when one side is far ahead on a rival branch of a lane', async () => {
    const run = await fourPeers()
    let basis = { cut: Array(4).fill({ height: 0, hash: '0'.repeat(64) }), certificate: [] }
    function decide(peer, value) {
      run.inject('p4', peer, { type: 'batch', height: basis.cut[3].height + 1, basis, payload: [[value]] })
      echo(run, peer, latest(run, peer, 'vouch'))
      const accept = latest(run, peer, 'accept')
      echo(run, peer, accept)
      return {
        cut: accept.cut,
        certificate: [peer, ...liars].map((name) => run.sign(name, accept).endorsement),
      }
    }
    decide('p1', 'x')
    for (let i = 0; i < 100; i++) basis = decide('p2', i)
    // Only the state of each side crosses, as after a long partition.
    run.drop().restart('p2').drop({ type: 'rejoin' }).take()
    const lines = news(run.deliver(correct))
    expect(lines.filter((line) => line.includes('incomparable')).sort()).toEqual(verdicts)
    expect(lines.filter((line) => line.includes('decides'))).toEqual([])
  })

  test('give proofs that the auditor upholds', async () => {
    const echoing = {
      name: 'echo',
      create: (context) => ({
        outgoing: () => [],
        incoming({ from, message }) {
          if (message.type === 'vouch' || message.type === 'accept') context.send(from, message)
          return []
        },
      }),
    }
    const network = { rules: [{ ...correct, delay: 500 }] }
    const scenario = { protocol: 'gsbs', peers: peersWith(4, 2, echoing), beyondBound: true, network }
    const { result, proofs } = await simulate(scenario, { fidelity: 'real' })
    const holds = Object.fromEntries(result.checks.map((check) => [check.property, check.holds]))
    expect(holds).toMatchObject({ comparability: false, accuracy: true })
    expect(result.accused).toEqual(liars)
    expect(proofs.map(({ kind }) => kind)).toEqual(['incomparable', 'incomparable'])
  })
})
