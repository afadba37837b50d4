import { describe, expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { loadPlan, resolveScenario, runPlan, simulate as simulatePlan } from '#lab'
import { expectHolds, failuresOf, peersWith } from '../../kit/index.js'

const resultsOf = ({ result }, peer) => result.peers[peer].calls.map((call) => call.result)
const broadcast = (value) => ({ op: 'broadcast', value })
const deliver = (from) => ({ at: 1000, op: 'deliver', from })

/** p1 asks what p2 and p3 broadcast. */
function broadcasting(behavior, operations = [broadcast('x')]) {
  const peers = [
    { name: 'p1', operations: [deliver('p2'), deliver('p3')] },
    { name: 'p2' },
    { name: 'p3', operations, behavior },
  ]
  return { protocol: 'ck-broadcast', peers, network: { delay: 1 } }
}

describe('shared registers', () => {
  test('a message goes through send, echo, ready and deliver', async () => {
    const writes = []
    const observe = (_, peer, event) => event.type === 'write' && peer === 2 && writes.push(event.register)
    const outcome = await expectHolds(broadcasting(undefined, [broadcast('x'), broadcast('again')]), {
      observe,
    })
    expect(writes).toEqual(['send', 'echo/2/0/0', 'ready/2/0/0', 'deliver/2/0/0'])
    expect(resultsOf(outcome, 0)).toEqual([null, { value: 'x' }])
  })

  test('a behaviour changes what its peer writes', async () => {
    const edit = ({ message, ...envelope }) => [
      { ...envelope, message: message.type === 'send' ? { ...message, payload: { value: 'y' } } : message },
    ]
    const outcome = await expectHolds(broadcasting({ name: 'edit', create: () => ({ outgoing: edit }) }))
    expect(resultsOf(outcome, 0)).toEqual([null, { value: 'y' }])
  })

  test('whoever a liar addresses, it writes only its own registers', async () => {
    const message = { type: 'send', channel: 0, index: 0, payload: { value: 'planted' } }
    const intruder = {
      name: 'intruder',
      create: (context) => ({
        start() {
          context.sendRaw('p2', Uint8Array.of(1, 2, 3))
          context.send('p2', message)
        },
      }),
    }
    expect(resultsOf(await expectHolds(broadcasting(intruder, [])), 0)).toEqual([null, { value: 'planted' }])
  })

  test('the mesh has none', async () => {
    await expect(runPlan(await resolveScenario({ protocol: 'ck-snapshot', peers: 3 }))).rejects.toThrow(
      'needs the simulator',
    )
  })
})

describe.each(['ck-broadcast', 'ck-snapshot', 'ck-transfer'])('%s', (protocol) => {
  const network = { delay: 1, jitter: 20 }

  test('holds with a third of the peers faulty, under each attack', async () => {
    const { attacks } = (await catalogue[protocol]()).default
    for (const behavior of ['silent', { use: 'crash', after: 9 }, ...attacks.map(({ name }) => name)]) {
      for (const seed of [1, 2]) {
        await expectHolds(
          { protocol, seed, network, peers: peersWith(3, 1, behavior) },
          { fidelity: seed === 1 ? 'ideal' : 'trusting' },
        )
      }
    }
  })

  test.each([
    [1, 0],
    [4, 1],
    [5, 2],
  ])('holds with %d peers, of which %d use every attack at once', async (n, f) => {
    const { attacks } = (await catalogue[protocol]()).default
    const peers = peersWith(
      n,
      f,
      attacks.map(({ name }) => name),
    )
    await expectHolds({ protocol, network, peers }, { fidelity: 'trusting' })
  })
})

test('in the example one of two rival payments counts, and the liar is convicted', async () => {
  const outcome = simulatePlan(await loadPlan('examples/objects/asset-transfer.yaml'), { fidelity: 'ideal' })
  expect(failuresOf(outcome.result)).toEqual([])
  expect(resultsOf(outcome, 0)).toEqual([true, false, { alice: 13, bob: 17, mallory: 0 }])
  expect(outcome.result.accused).toEqual(['mallory'])
})
