// What each built-in behaviour puts on the wire, and when.
import { describe, expect, test } from 'vitest'
import { builtInBehaviors } from '#adversary'
import { decode, decodeStatement } from '#core'
import { set } from '#lattice'
import { expectHolds, hasse, peersWith } from '../kit/index.js'
import { distinct, openings, receivers, refusals, stories, types, watch } from './watch.js'

async function survived(behavior, scenario) {
  const watched = await watch(behavior, scenario)
  expect(watched.failures).toEqual([])
  return watched
}

const sentBy = async (behavior, scenario) => (await survived(behavior, scenario)).sent
const texts = (sent) => sent.map(({ to, message }) => `${to} ${JSON.stringify(message)}`)

test('silent sends nothing, and stays up', async () => {
  expect(await survived('silent')).toMatchObject({ sent: [], crashedAt: undefined })
})

test.each(['mutate', 'flood'])('%s edits the values beneath an object in their own lattice', async (use) => {
  const forged = []
  const observe = (_, __, { type, after }) => {
    if (type === 'tamper' && Array.isArray(after?.payload?.values)) forged.push(...after.payload.values)
  }
  const operations = [{ op: 'add', type: 'set', value: 'x' }]
  const peers = [
    { name: 'p1', operations },
    { name: 'p2' },
    { name: 'p3' },
    { name: 'p4', operations, behavior: { use, limit: 200 } },
  ]
  for (let seed = 1; seed <= 10; seed++)
    await expectHolds({ protocol: 'rsm', lattice: { product: ['set', 'min'] }, peers, seed }, { observe })
  expect(forged.flat()).toContainEqual(expect.stringMatching(/^v\d+$/))
  for (const value of forged) expect(set.parse(value)).toEqual(value)
})

describe('crash', () => {
  test.each([
    [{}, ['p1']],
    [{ after: 0 }, []],
    [{ after: 2 }, ['p1', 'p2']],
    [{ reach: 'p3' }, ['p3']],
  ])('with %j reaches %j', async (options, reached) => {
    const { sent, crashedAt } = await survived({ use: 'crash', ...options })
    expect([sent.map(({ to }) => to), crashedAt]).toEqual([reached, 0])
  })

  test('stops at a time', async () => {
    const { sent, crashedAt } = await survived({ use: 'crash', at: '12ms' })
    expect(crashedAt).toBe(12)
    expect(sent.at(-1).time).toBeGreaterThan(0)
  })
})

describe('omit', () => {
  test('drops by receiver, by type, or by both at once', async () => {
    expect(receivers(await sentBy({ use: 'omit', to: 'p2' }))).toEqual(['p1', 'p3'])
    expect(types(await sentBy({ use: 'omit', types: ['ack', 'nack'] }))).toEqual(['disclosure', 'request'])
    const sent = await sentBy({ use: 'omit', to: 'p2', types: 'disclosure' })
    expect([receivers(sent), stories(sent)]).toEqual([
      ['p1', 'p2', 'p3'],
      ['p1:v4', 'p3:v4'],
    ])
  })

  test('ignores a sender, and so never answers it', async () => {
    const replies = (await sentBy({ use: 'omit', from: 'p1' })).filter(({ message }) => 'proposer' in message)
    expect(receivers(replies)).toEqual(['p2', 'p3'])
  })

  test('drops about half by default', async () => {
    const [all, some] = [await sentBy({ use: 'omit', chance: 0 }), await sentBy('omit')]
    expect(some.length / all.length).toBeGreaterThan(0.25)
    expect(some.length / all.length).toBeLessThan(0.75)
  })
})

test('delay holds what it aims at, with jitter if asked', async () => {
  const timesOf = async (options) =>
    openings(await sentBy({ use: 'delay', ...options })).map(({ time }) => time)
  expect(await timesOf({ to: 'p3' })).toEqual([0, 0, 100])
  const jittered = await timesOf({ by: '1s', jitter: '10ms' })
  expect(distinct(jittered).map((time) => Math.floor(time / 10))).toEqual([100, 100, 100])
})

test('duplicate adds n copies, or as many as asked, a gap apart', async () => {
  expect(openings(await sentBy('duplicate'))).toHaveLength(3 * 5)
  const sent = await sentBy({ use: 'duplicate', to: 'p1', times: 2, gap: '3ms' })
  expect(openings(sent).map(({ to, time }) => `${to}@${time}`)).toEqual([
    'p1@0',
    'p2@0',
    'p3@0',
    'p1@3',
    'p1@6',
  ])
})

test('replay sends its own messages again, and others’ under either signature', async () => {
  const sent = (await Promise.all([1, 2, 3].map((seed) => sentBy('replay', { seed })))).flat()
  expect(openings(sent).some(({ time }) => time > 0)).toBe(true)
  expect(sent.some(({ message }) => message?.phase === 'send' && message.origin !== 3)).toBe(true)
  expect(refusals(sent)).toEqual(['wrong-signer'])
})

test.each(['wts', 'gwts'])(
  'flood sends %s its limit in bursts, mostly well formed and new',
  async (protocol) => {
    const sent = await sentBy({ use: 'flood', to: 'p1', limit: 300, burst: 100, every: '1s' }, { protocol })
    const bursts = Object.fromEntries(
      [1000, 2000, 3000].map((at) => [at, sent.filter(({ time }) => time === at)]),
    )
    expect(Object.values(bursts).map(({ length }) => length)).toEqual([100, 100, 0])
    expect(receivers(bursts[2000])).toEqual(['p1'])
    const late = [...bursts[1000], ...bursts[2000]].filter(({ message }) => message)
    expect(distinct(texts(late)).length).toBeGreaterThan(150)
  },
)

test('garbage is refused at every stage of reading, and the real messages follow', async () => {
  const { sent, result } = await survived('garbage')
  expect(refusals(sent)).toEqual(
    expect.arrayContaining([
      'malformed-packet',
      'malformed-statement',
      'malformed-message',
      'unknown-instance',
    ]),
  )
  expect(distinct(result.faults.map(({ fault }) => fault))).toEqual(refusals(sent))
  expect(stories(sent)).toEqual(['p1:v4', 'p2:v4', 'p3:v4'])
  expect((await sentBy({ use: 'garbage', limit: 5 })).filter(({ refused }) => refused)).toHaveLength(5)
})

describe('forge', () => {
  test('speaks in others’ names, which convicts none of them', async () => {
    const { sent, result } = await survived({ use: 'forge', limit: 7 })
    expect(sent.flatMap(({ refused }) => refused ?? [])).toEqual(Array(7).fill('bad-signature'))
    expect(result.accused).toEqual([])
  })

  test('gives its victims values of the lattice beneath an object', async () => {
    const forged = []
    const observe = (_, peer, { type, packet }) => {
      if (type !== 'send' || peer !== 3) return
      const { signer, message } = decodeStatement(decode(packet.bytes)[0])
      if (signer !== 'p4') forged.push(...(message.payload?.values ?? []))
    }
    const operations = [{ op: 'add', type: 'set', value: 'x' }]
    const peers = peersWith(4, 1, 'forge', () => ({ operations }))
    await expectHolds({ protocol: 'rsm', lattice: { product: ['set', 'min'] }, peers }, { observe })
    expect(forged).toContainEqual(['v5'])
  })

  test('spoils the certificates in messages that are otherwise valid', async () => {
    const faultsWith = async (chance) =>
      (await survived({ use: 'forge', limit: 0, chance }, { protocol: 'sbs' })).result.faults
    expect(await faultsWith(0)).toEqual([])
    const faults = await faultsWith(1)
    expect(distinct(faults.map(({ peer }) => peer))).toEqual(['p4'])
    expect(faults.map(({ fault }) => fault)).not.toContain('bad-signature')
  })
})

describe.each(['equivocate', 'twins'])('%s', (use) => {
  test('tells every second peer a rival value, and is convicted', async () => {
    const { sent, result } = await survived(use)
    expect(stories(sent).sort()).toEqual(['p1:v4', 'p2:v8', 'p3:v4'])
    expect(result.accused).toEqual(['p4'])
  })

  test('tells the peers that it is given the value that it is given', async () => {
    const sent = await sentBy({ use, to: ['p1', 'p3'], value: ['fig'] })
    expect(stories(sent).sort()).toEqual(['p1:fig', 'p2:v4', 'p3:fig'])
  })
})

test('a twin hears only the peers that it faces, unless it overhears', async () => {
  const echoedToP2 = async (overhear) => {
    const sent = await sentBy({ use: 'twins', overhear })
    const echoes = sent.filter(({ to, message }) => to === 'p2' && message.phase === 'echo')
    return distinct(echoes.map(({ message }) => message.origin))
  }
  expect([await echoedToP2(false), await echoedToP2(true)]).toEqual([
    [1, 3],
    [0, 1, 2, 3],
  ])
})

describe('mutate', () => {
  const real = { type: 'disclosure', phase: 'send', origin: 3, payload: ['v4'] }
  const changed = ({ message }) =>
    Object.keys(real).filter((key) => String(message[key]) !== String(real[key]))

  test('edits one field of any kind, alike for all receivers, under a valid signature', async () => {
    const edits = []
    for (let seed = 1; seed <= 20; seed++) {
      const sent = await sentBy({ use: 'mutate', limit: 3 }, { seed })
      expect(refusals(sent)).toEqual([])
      expect(sent[2].message).toEqual(sent[0].message)
      edits.push(changed(sent[0]).join())
    }
    expect(distinct(edits).filter(Boolean)).toEqual(['origin', 'payload', 'phase'])
  })

  test('with also, sends the real message after the edited one', async () => {
    const sent = await sentBy({ use: 'mutate', also: true, to: 'p1' })
    expect(sent.slice(0, 2).map(({ to }) => to)).toEqual(['p1', 'p1'])
    expect(sent[1].message).toEqual(real)
  })
})

describe('during', () => {
  test('opens and closes at a time', async () => {
    const during = { from: '5ms', until: '20ms' }
    const times = (await sentBy({ use: 'silent', during })).map(({ time }) => time)
    expect(distinct(times.map((time) => (time < 5 ? 'before' : time < 20 ? 'within' : 'after')))).toEqual([
      'after',
      'before',
    ])
  })

  test('opens and closes at a round', async () => {
    const sent = await sentBy({ use: 'silent', during: { fromRound: 2, untilRound: 4 } }, { protocol: 'gac' })
    expect([...new Set(sent.map(({ message }) => message.round))].slice(0, 2)).toEqual([1, 4])
  })

  test('starts and stops what a behaviour sends of its own accord', async () => {
    const during = { from: '20ms', until: '3s' }
    const sent = await sentBy({ use: 'flood', to: 'p1', burst: 1, every: '1s', during })
    expect(sent.filter(({ time }) => time > 1000).map(({ time }) => Math.floor(time / 1000))).toEqual([1, 2])
  })

  test('delays a crash until its round', async () => {
    const { sent, crashedAt } = await survived(
      { use: 'crash', after: 0, during: { fromRound: 3 } },
      { protocol: 'gac' },
    )
    expect([sent.at(-1).message.round, crashedAt > 0]).toEqual([2, true])
  })

  test('makes a liar of a peer that falls silent and speaks again', async () => {
    await survived({ use: 'silent', during: { from: 5 } }, { protocol: 'faleiro' })
    await expect(watch({ use: 'silent', during: { until: 5 } }, { protocol: 'faleiro' })).rejects.toThrow(
      /tolerates only crashes/,
    )
  })

  test.each([
    [{ from: '2s', until: '1s' }, /must end after it begins/],
    [{ form: '2s' }, /did you mean "from"/],
    [{ fromRound: 2 }, /no message of wts has a round/],
  ])('refuses %j', async (during, problem) => {
    await expect(watch({ use: 'omit', during })).rejects.toThrow(problem)
  })
})

test.each(['sbs', 'gwts', 'gsbs', 'gac'])('%s survives all the liars in one peer', async (protocol) => {
  const stack = ['twins', 'equivocate', 'mutate', 'forge', 'replay', 'garbage', { use: 'flood', limit: 20 }]
  expect((await survived(stack, { protocol })).result.accused).toEqual(['p4'])
})

test('the command lists each with its options, and one protocol’s attacks', async () => {
  const listed = JSON.parse((await hasse(['behaviors', '--protocol', 'wts', '--json'])).stdout)
  const namesFor = (id) => listed.filter(({ protocol }) => protocol === id).map(({ name }) => name)
  expect(namesFor(null)).toEqual(builtInBehaviors.map(({ name }) => name))
  expect(namesFor('wts')).toContain('endless-nacks')
  expect(namesFor('sbs')).toEqual([])
  expect(listed.find(({ name }) => name === 'delay').options.by.default).toBe('100ms')
})
