import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { resolveScenario, runPlan } from '#lab'
import { latticeNames, Random, resolveLattice } from '#lattice'
import { expectHolds, failuresOf, peersWith } from './runs.js'

const LATTICES = [
  ...latticeNames,
  { map: 'max' },
  { product: ['set', 'min'] },
  { dominating: ['vector', 'set'] },
]
/** By default the lattices take turns at the larger sizes. With this set, each runs at every size. */
const EXHAUSTIVE = process.env.HASSE_EXHAUSTIVE === '1'

async function descriptorOf(id) {
  return (await catalogue[id]()).default
}

/** A long-lived protocol gets a stream from each peer. */
function streamsOf(protocol, lattice, n) {
  if (protocol.lifetime === 'one-shot' || protocol.proposes === false) return () => ({})
  return (k) => ({ proposals: [lattice.example(k), lattice.example(n + k), lattice.example(2 * n + k)] })
}

/**
 * Declares tests that a protocol holds on every built-in lattice, at its smallest n for each f and at a larger
 * one, with f peers that are silent, that crash in mid-broadcast, and, if it tolerates lies, that equivocate.
 * `extra`, which may be a function of f, is laid over each scenario.
 */
export function holdsEverywhere(id, { maxF = 5, minN = 1, extra = {} } = {}) {
  for (let f = 0; f <= maxF; f++) {
    test(`${id} holds with f = ${f}`, async () => {
      const protocol = await descriptorOf(id)
      const random = new Random(id, f)
      const smallest = Math.max(minN, Math.floor(protocol.resilience * f) + 1)
      const kinds = ['silent', 'crash', ...(protocol.faultModel === 'byzantine' ? ['equivocate'] : [])]
      for (const n of [smallest, smallest + 2]) {
        for (const kind of f === 0 ? ['none'] : kinds) {
          const all = EXHAUSTIVE || (f <= 1 && n === smallest)
          for (const spec of all ? LATTICES : [n === smallest ? 'set' : random.pick(LATTICES)]) {
            const behavior = kind === 'crash' ? { use: 'crash', after: random.int(1, 3 * n) } : kind
            const streams = streamsOf(protocol, await resolveLattice(spec), n)
            const peers = random.shuffled(peersWith(n, f, behavior, streams))
            const network = {
              delay: 1,
              jitter: 20,
              reorder: !protocol.fifo && protocol.timing === 'asynchronous',
            }
            const scenario = {
              protocol: id,
              faults: f,
              lattice: spec,
              seed: random.int(0, 1e6),
              peers,
              network,
              ...(typeof extra === 'function' ? extra(f) : extra),
            }
            await expectHolds(scenario, { fidelity: f <= 2 ? 'ideal' : 'trusting' })
          }
        }
      }
    })
  }
}

/** A busy machine can make a message miss its round. The cure is the user's too: a longer round. */
async function runOnMesh(scenario, round = 150) {
  const { result } = await runPlan(await resolveScenario({ round, ...scenario }))
  return /lengthen the round/.test(result.reason) && round < 10_000 ? runOnMesh(scenario, 3 * round) : result
}

/**
 * Declares a test that a protocol holds in real processes, at its smallest n for f = 1, with a peer that
 * equivocates or, if it tolerates only crashes, one that dies in mid-broadcast. `extra` is laid over the scenario.
 */
export function holdsOnMesh(id, extra = {}) {
  test(`${id} holds on the mesh with a faulty peer`, async () => {
    const { faultModel, resilience } = await descriptorOf(id)
    const n = Math.max(3, Math.floor(resilience) + 1)
    const peers = peersWith(n, 1, faultModel === 'byzantine' ? 'equivocate' : 'crash')
    const result = await runOnMesh({ protocol: id, faults: 1, peers, timeout: '90s', ...extra })
    expect(failuresOf(result)).toEqual([])
    expect(new Set(result.peers.map(({ pid }) => pid)).size).toBe(result.n)
    expect(result.peers.some(({ correct }) => !correct)).toBe(true)
  })
}

/**
 * Declares a test that a protocol holds against each of the attacks in its descriptor, with one attacker, and
 * with two that use different attacks. Values of more than one member are inadmissible.
 */
export function survivesItsAttacks(id, { seeds = 10, extra = {} } = {}) {
  test(`${id} survives its attacks`, async () => {
    const protocol = await descriptorOf(id)
    const names = protocol.attacks.map(({ name }) => name)
    const set = await resolveLattice('set')
    const network = { delay: 1, jitter: 50, reorder: !protocol.fifo && protocol.timing === 'asynchronous' }
    for (const name of names) {
      for (let seed = 1; seed <= seeds; seed++) {
        const random = new Random(id, name, seed)
        const f = seed % 4 === 0 ? 2 : 1
        const n = Math.floor(protocol.resilience * f) + 1
        const peers = peersWith(n, f, random.pick(names), streamsOf(protocol, set, n))
        peers[n - 1].behavior = name
        const scenario = { protocol: id, seed, peers: random.shuffled(peers), network, admit: { maxSize: 1 } }
        await expectHolds({ ...scenario, ...extra }, { fidelity: 'trusting' })
      }
    }
  })
}
