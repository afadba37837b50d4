import { expect, test } from 'vitest'
import { equalData } from '#core'
import { expectHolds, peersWith } from '../kit/index.js'

/** What p4 changed or made up under sixty seeds, with all that it had received by then. */
async function liesOf(protocol, options) {
  const lies = []
  for (let seed = 1; seed <= 60; seed++) {
    const heard = []
    const observe = (time, peer, event) => {
      if (peer === 3 && event.type === 'receive') heard.push(event.packet.said)
      if (event.type === 'tamper' && event.after) lies.push({ ...event, time, heard: [...heard] })
    }
    await expectHolds(
      { protocol, seed, peers: peersWith(4, 1, { use: 'splice', limit: 5, ...options }) },
      { observe },
    )
  }
  return lies
}

const holds = (data, test) =>
  test(data) ||
  (typeof data === 'object' &&
    data !== null &&
    !ArrayBuffer.isView(data) &&
    Object.values(data).some((part) => holds(part, test)))

test('it puts into its messages the signature that a peer gave for another', async () => {
  const lies = await liesOf('sbs', { types: 'safe-ack' })
  const isBorrowed = ({ before, after, heard }) =>
    heard.some(({ signed }) => {
      const isIt = (part) => equalData(part, signed.signature)
      return holds(after, isIt) && !holds(before, isIt)
    })
  expect(lies.some(isBorrowed)).toBe(true)
})

test('it follows genuine items with a forged one', async () => {
  const lies = await liesOf('sbs', { types: 'safe-request' })
  const isPadded = ({ before, after }) =>
    equalData(after.inits[0], before.inits[0]) &&
    !before.inits.some((init) => equalData(init, after.inits.at(-1)))
  expect(lies.some(isPadded)).toBe(true)
})

test('with wait, it speaks in a round after it has heard the others', async () => {
  const lies = await liesOf('gac', { wait: '50ms', limit: 1 })
  expect(lies).not.toEqual([])
  for (const { heard } of lies) expect(heard.filter(({ message }) => message.round === 1)).toHaveLength(3)
})

test('with answers it makes up replies, and with believes it edits what it receives', async () => {
  const answers = await liesOf('wts', { answers: true, types: 'request' })
  expect(answers.map(({ before, after }) => before ?? after.type)).toContain('ack')
  const directions = (await liesOf('wts', { believes: true })).map(({ direction }) => direction)
  expect([...new Set(directions)]).toEqual(['incoming'])
})

test('with colludes, liars repeat each other’s messages, and with greedy they propose too much', async () => {
  const sent = []
  const observe = (_, peer, event) =>
    event.type === 'send' && peer === 6 && sent.push(event.packet.said?.message)
  await expectHolds(
    { peers: peersWith(7, 2, { use: 'splice', colludes: true }) },
    { observe, fidelity: 'trusting' },
  )
  expect(sent).toContainEqual({ type: 'disclosure', phase: 'send', origin: 5, payload: ['v6'] })
  sent.length = 0
  await expectHolds(
    { admit: { maxSize: 1 }, peers: peersWith(7, 1, { use: 'splice', greedy: true }) },
    { observe },
  )
  expect(sent[0].payload).toHaveLength(3)
})

test('with both and late, a peer hears one twin and then the other', async () => {
  const heard = []
  const observe = (time, peer, { type, from, packet }) => {
    if (type === 'receive' && peer === 0 && from === 3 && packet.said.message.phase === 'send')
      heard.push(time > 100)
  }
  await expectHolds({ peers: peersWith(4, 1, { use: 'twins', both: 'p1', late: 100 }) }, { observe })
  expect(heard).toEqual([false, true])
})

test.each(['sbs', 'gsbs', 'gac', 'gac-unsigned', 'zg-sync', 'a1la'])(
  '%s survives it in every mode',
  async (protocol) => {
    for (let seed = 1; seed <= 8; seed++) {
      const behavior = [{ answers: true }, {}, { believes: true }].map((mode) => ({
        use: 'splice',
        limit: 20,
        ...mode,
      }))
      await expectHolds(
        { protocol, seed, peers: peersWith(protocol === 'gac-unsigned' ? 5 : 4, 1, behavior) },
        { fidelity: 'trusting' },
      )
    }
  },
)
