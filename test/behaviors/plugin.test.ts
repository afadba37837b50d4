// Each part of the plugin API, in the simulator.
import { InputError, PluginError } from 'hasse'
import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { peersWith } from '../kit/index.js'
import { openings, refusals, stories, watch } from './watch.js'

const plugin = (create, more = {}) => ({ name: 'mine', create, ...more })
const opening = (payload) => ({ type: 'disclosure', phase: 'send', origin: 3, payload })
const isOpening = ({ message }) => message.phase === 'send'
const mute = { outgoing: () => [] }

/** Changes the envelopes of p4's opening broadcast. */
const onOpenings = (change) =>
  plugin(() => ({ outgoing: (envelope) => (isOpening(envelope) ? change(envelope) : [envelope]) }))

test('a hook drops, delays and redirects', async () => {
  const fates = { p1: [], p2: [{ delay: 20 }], p3: [{ to: 'p1' }] }
  const { sent } = await watch(
    onOpenings((envelope) => fates[envelope.to].map((to) => ({ ...envelope, ...to }))),
  )
  expect(openings(sent).map(({ to, time }) => `${to}@${time}`)).toEqual(['p1@0', 'p2@20'])
})

test('a message edited in place is signed afresh, and changes for no other receiver', async () => {
  const { sent, result } = await watch('examples/behaviors/two-faced.js')
  expect(stories(sent)).toEqual(['p1:poison', 'p2:v4', 'p3:v4'])
  expect(result).toMatchObject({ verdict: 'holds', accused: ['p4'], faults: [] })
})

test('an incoming message edited in place deceives the peer itself, and nobody else', async () => {
  const { sent, failures } = await watch(
    plugin(() => ({
      incoming(envelope) {
        if (isOpening(envelope) && envelope.from === 'p1') envelope.message.payload.push('zeal')
        return [envelope]
      },
    })),
  )
  const echo = sent.find(({ message }) => message.phase === 'echo' && message.origin === 0)
  expect([echo.message.payload, failures]).toEqual([['v1', 'zeal'], []])
})

test('it injects messages and raw bytes on timers, which it can cancel', async () => {
  const { sent } = await watch(
    plugin(({ after, now, send, sendRaw }) => ({
      ...mute,
      start() {
        after(7, () => send(['p1', 'p2'], opening([now()])))
        after(8, () => send('p3', opening([])))()
        after(9, () => sendRaw('p3', Uint8Array.of(1)))
      },
    })),
  )
  expect(sent).toEqual([
    { time: 7, to: 'p1', message: opening([7]), instance: 0 },
    { time: 7, to: 'p2', message: opening([7]), instance: 0 },
    { time: 9, to: 'p3', refused: 'malformed-packet' },
  ])
})

test('a message that breaks its schema is sent, and refused', async () => {
  const { sent } = await watch(onOpenings((envelope) => [{ ...envelope, message: opening('no set') }]))
  expect(refusals(sent)).toEqual(['malformed-message'])
})

test('it signs as itself alone, and opens what others signed', async () => {
  const signers = new Set()
  await watch(
    plugin(({ sign, open }) => ({
      incoming(envelope) {
        const own = sign(envelope.message).signed
        signers.add(open(own).statement.signer).add(open(envelope.signed).statement.signer)
        signers.add(open({ bytes: envelope.signed.bytes, signature: own.signature }))
        return [envelope]
      },
    })),
  )
  expect(signers).toEqual(new Set(['p1', 'p2', 'p3', 'p4', undefined]))
})

test('it rewrites a message by the roles of its parts', async () => {
  const { sent } = await watch(
    plugin(({ rewrite }) => ({
      outgoing: (envelope) => [
        {
          ...envelope,
          message: rewrite(envelope.message, ({ role, data }) => (role === 'value' ? ['x'] : data)),
        },
      ],
    })),
  )
  expect(sent[0].message).toEqual(opening(['x']))
})

test('it runs copies of the peer on inputs of its choice, which are made canonical', async () => {
  const { sent } = await watch(
    plugin(
      () => ({
        input: (input, copy) => [{ ...input, value: ['z', copy] }],
        outgoing: (envelope) => (envelope.to === `p${envelope.copy + 1}` ? [envelope] : []),
      }),
      { copies: 3 },
    ),
  )
  expect(stories(sent)).toEqual(['p1:0,z', 'p2:1,z', 'p3:2,z'])
})

test('it sees and chooses the instance of a message', async () => {
  const swap = onOpenings((envelope) => [{ ...envelope, instance: 1 - envelope.instance }])
  const { sent } = await watch(swap, { peers: peersWith(4, 1, swap, () => ({ proposals: [['a'], ['b']] })) })
  const toP1 = openings(sent).filter(({ to }) => to === 'p1')
  expect(toP1.map(({ instance, message }) => `${instance}:${message.payload}`)).toEqual(['1:a', '0:b'])
})

test('random follows the seed and differs by peer, and agreed is the same for all liars', async () => {
  async function draws(seed) {
    const drawn = []
    const drawing = plugin(({ self, accomplices, random, agreed }) => {
      drawn.push({ self, accomplices, own: random.next(), shared: agreed('plan').next() })
    })
    await watch(undefined, { peers: peersWith(7, 2, drawing), seed })
    return drawn
  }
  const [p6, p7] = await draws(1)
  expect([p6.accomplices, p7.accomplices, p6.shared]).toEqual([['p7'], ['p6'], p7.shared])
  expect(p6.own).not.toBe(p7.own)
  expect(await draws(1)).toEqual([p6, p7])
  const [other] = await draws(2)
  expect([other.own === p6.own, other.shared === p6.shared]).toEqual([false, false])
})

test('declared options are checked and filled in, and undeclared ones pass as they are', async () => {
  const seen = []
  const create = ({ options }) => void seen.push(options)
  const options = { by: { kind: 'duration', summary: '', default: '2s' }, to: { kind: 'peers', summary: '' } }
  await watch([
    { use: plugin(create, { options }), to: 'p1' },
    { use: plugin(create), by: '2s' },
  ])
  expect(seen).toEqual([{ by: '2s' }, { by: 2000, to: ['p1'] }])
  await expect(watch({ use: plugin(create, { options }), to: 'p9' })).rejects.toThrow(/no peer "p9"/)
})

test('behaviours see what is sent in their order, and what is received in reverse', async () => {
  const seen = { outgoing: [], incoming: [] }
  const noting = (name) =>
    plugin(() => ({
      outgoing: (envelope) => (seen.outgoing.push(name), [envelope]),
      incoming: (envelope) => (seen.incoming.push(name), [envelope]),
    }))
  await watch([noting('a'), noting('b')])
  expect([seen.outgoing.slice(0, 2).join(''), seen.incoming.slice(0, 2).join('')]).toEqual(['ab', 'ba'])
})

test('what one sends, even as it is created, passes the behaviours after it and none before', async () => {
  const eager = plugin(({ send }) => send('p1', opening(['x'])))
  const { sent } = await watch(['silent', eager, { use: 'duplicate', times: 1 }])
  expect(stories(sent)).toEqual(['p1:x', 'p1:x'])
})

test('one that names a protocol is refused under another', async () => {
  const refusal = await watch(plugin(() => mute, { protocol: 'sbs' })).catch((error) => error)
  expect(refusal).toBeInstanceOf(InputError)
  expect(refusal.message).toMatch(/written for "sbs", and this run's protocol is "wts"/)
  expect((await watch(plugin(() => mute, { protocol: 'wts' }))).sent).toEqual([])
})

function fail() {
  throw new Error('oops')
}

test.each([
  ['create', fail],
  ...['start', 'outgoing', 'incoming', 'input'].map((hook) => [hook, () => ({ [hook]: fail })]),
  ['a timer', ({ after }) => void after(1, fail)],
  ['told', ({ tell }) => ({ start: () => tell(1), told: fail })],
])('a throw in %s is a plugin error with its own stack', async (_, create) => {
  const peers = peersWith(7, 2, ['delay', plugin(create), 'duplicate'])
  const error = await watch(undefined, { peers }).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(PluginError)
  expect(error.message).toMatch(/^behaviour "mine" of "p[67]" threw: oops$/)
  expect(error.stack.split('\n')[1]).toMatch(/fail .*plugin\.test\.ts/)
})

test('a plugin that makes its own machine throw is a plugin error too', async () => {
  const mine = plugin(() => ({ incoming: (envelope) => [{ ...envelope, message: opening(['poison']) }] }))
  const wts = (await catalogue.wts()).default
  const create = (context) => ({
    propose: (value) => wts.create(context).propose(value),
    receive: (_, message) => void (message.payload[0] === 'poison' && fail()),
  })
  const error = await watch(mine, { protocol: { ...wts, create } }).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(PluginError)
  expect(error.message).toBe('a behaviour of p4 threw: oops')
})

const passing = (change) => () => ({ outgoing: (envelope) => [{ ...envelope, ...change }] })

test.each([
  [/must not be async/, async () => fail()],
  [/must not be async/, () => ({ start: async () => fail() })],
  [/must not be async/, () => ({ outgoing: async () => fail() })],
  [/must not be async/, ({ after }) => void after(1, async () => fail())],
  [/must return an object of hooks/, () => (envelope) => [envelope]],
  [/no hook "outGoing"; did you mean "outgoing"/, () => ({ outGoing: () => [] })],
  [/must return a list of envelopes/, () => ({ outgoing: (envelope) => envelope })],
  [/returned nothing in place of an envelope/, () => ({ outgoing: () => [undefined] })],
  [/"p9" is no peer/, passing({ to: 'p9' })],
  [/a message is an object whose type is a string/, passing({ message: {} })],
  [/there is no copy 1/, passing({ copy: 1 })],
  [/milliseconds, not "20ms"/, passing({ delay: '20ms' })],
  [/milliseconds, not NaN/, ({ after }) => void after(NaN, fail)],
  [/a link carries at most/, passing({ message: { type: 'big', bytes: new Uint8Array(8 << 20) } })],
  [/a link carries at most/, ({ sendRaw }) => sendRaw('p1', new Uint8Array(9 << 20))],
  [/takes a Uint8Array/, ({ sendRaw }) => sendRaw('p1', 'text')],
  [/an input is/, () => ({ input: ({ value }) => [value] })],
  [/array/, () => ({ input: (input) => [{ ...input, value: 7 }] })],
])('misuse %# is a plugin error: %s', async (problem, create) => {
  const error = await watch(plugin(create)).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(PluginError)
  expect(error.message).toMatch(problem)
})
