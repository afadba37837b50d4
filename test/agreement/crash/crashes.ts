import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { maxFaults } from '#core'
import { Random } from '#lattice'
import { expectHolds, peersWith, simulate, Transcript } from '../../kit/index.js'

const RUNS = Number(process.env.HASSE_CRASH_RUNS ?? 40)

/** Each link has its own speed, over two orders of magnitude, so that peers fall whole phases apart. */
function skewedNetwork(protocol, names, random) {
  const rules = names.flatMap((from) => names.map((to) => ({ from, to, delay: 2 ** random.int(0, 7) })))
  return { reorder: !protocol.fifo, rules: rules.filter(() => random.chance(0.8)), delay: 1, jitter: 60 }
}

function inputsOf(protocol, name, random) {
  if (protocol.lifetime === 'long-lived') {
    const times = Array.from({ length: random.int(0, 3) }, () => random.int(0, 300)).sort((a, b) => a - b)
    return { times, proposals: times.map((_, i) => [`${name}.${i}`]) }
  }
  const propose = random.pick([[name], [name], [name], ['shared'], [name, 'shared'], []])
  return protocol.timing === 'synchronous' ? { propose } : { propose, start: random.pick([0, 0, 10, 100]) }
}

function drawScenario(protocol, seed) {
  const random = new Random(protocol.id, seed)
  const synchronous = protocol.timing === 'synchronous'
  const n = random.int(3, synchronous ? 9 : 7)
  const names = peersWith(n, 0).map(({ name }) => name)
  const crashing = random.shuffled(names).slice(0, random.int(0, maxFaults(protocol, n)))
  const crash = () => ({
    use: 'crash',
    after: synchronous ? (n - 1) * random.pick([0, 0, 1, 2]) : random.pick([0, random.int(0, 8 * n)]),
    reach: names.filter(() => random.chance(0.3)),
  })
  const peers = names.map((name) => ({
    name,
    ...inputsOf(protocol, name, random),
    ...(crashing.includes(name) && { behavior: crash() }),
  }))
  return {
    protocol: protocol.id,
    seed,
    peers,
    ...(!synchronous && { network: skewedNetwork(protocol, names, random) }),
  }
}

/** Declares the tests that every crash-tolerant protocol has beyond the kit's. */
export function survivesCrashes(id) {
  test(`${id} holds when each crash cuts a broadcast its own way`, async () => {
    const protocol = (await catalogue[id]()).default
    for (let seed = 1; seed <= RUNS; seed++)
      await expectHolds(drawScenario(protocol, seed), { fidelity: 'trusting' })
  })

  test(`${id} may fail under a liar, but no peer throws`, async () => {
    const { result } = await simulate({
      protocol: id,
      peers: peersWith(5, 2, 'equivocate'),
      beyondBound: true,
    })
    expect(result.checks.map(({ property }) => property)).not.toContain('robustness')
    expect(result.accused).toEqual(['p4', 'p5'])
  })
}

/** Declares a test that a long-lived protocol makes up for what its links lose, once it is told of the loss. */
export function survivesLosses(id) {
  test(`${id} catches up after its links lose messages`, async () => {
    const names = ['p1', 'p2', 'p3']
    for (let seed = 1; seed <= RUNS; seed++) {
      const random = new Random(id, seed)
      const run = await Transcript.of({ protocol: id, peers: 3 })
      const values = ['a', 'b', 'c', 'd']
      for (const value of values) {
        run.propose(random.pick(names), [value])
        for (let i = random.int(0, 8); i > 0; i--)
          run.drop({ from: random.pick(names), to: random.pick(names) }).wave({ to: random.pick(names) })
      }
      run.drop()
      run.peers.forEach((peer, self) => names.forEach((_, other) => other !== self && peer.relink(other)))
      const lines = run.deliver().take()
      for (const name of names)
        expect(lines, `seed ${seed}`).toContain(`${name} decides ${JSON.stringify(values)}`)
    }
  })
}

/** A transcript's line with each entry of a view cut to its value, `v1` for p1's and so on. */
export function shortViews(line) {
  return line.replace(/\{(?:origin:\d,)?value:\["(v\d)"\](?:,origin:\d)?\}/g, '$1')
}
