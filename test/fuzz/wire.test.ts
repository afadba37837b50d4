// What comes from other peers. The bytes of frames are fuzzed beside their decoder.
import { expect, test } from 'vitest'
import { catalogue } from '#lab/catalogue'
import { decode, encode, EncodingError, equalData, Packet, unframe } from '#core'
import { equalBytes } from '#crypto'
import { resolveScenario, Simulation } from '#lab'
import { LinkFault } from '#mesh/links/errors'
import { Sequencer } from '#mesh/links/sequencer'
import { peersWith } from '../kit/index.js'
import { damagedBytes, damagedData, fuzz, unlessRefused } from './damage.js'

test('an end of a link delivers only the next message, whatever frames it gets', async () => {
  const frameOf = (random) => {
    const count = () => random.pick([0, 0, 0, 1, 1, 2, 3, 2 ** 48 - 1])
    const sequence = count()
    return random.pick([
      {
        kind: 'hello',
        token: count() + 1,
        peerToken: count(),
        renewed: random.chance(0.5),
        delivered: count(),
      },
      { kind: 'data', sequence, payload: Uint8Array.of(sequence) },
      { kind: 'ack', delivered: count() },
    ])
  }
  let delivered = 0
  const make = (random) => ({
    dials: random.chance(0.5),
    frames: Array.from({ length: 60 }, () => frameOf(random)),
  })
  await fuzz('frames', 300, make, async ({ dials, frames }) => {
    let [token, next] = [0, 0]
    const end = new Sequencer({ dials, maxQueuedBytes: 2 ** 20, windowBytes: 600, newToken: () => ++token })
    end.connect()
    for (const frame of frames) {
      end.enqueue(Uint8Array.of(0))
      if (await unlessRefused(LinkFault, () => end.receive(frame) ?? true)) {
        end.takeFrames(600, false)
        end.takeReset()
        const payload = end.takePayload()
        if (!payload) continue
        expect(payload[0]).toBe(next++)
        delivered++
      } else {
        end.renew()
        end.connect()
        next = 0
      }
    }
  })
  expect(delivered).toBeGreaterThan(100)
})

test('bytes decode only if they are the one encoding of a value', async () => {
  const bytes = encode({
    a: [1, -70_000, 0.5, 2 ** 40, null, true],
    зоя: { '': Uint8Array.of(1, 2) },
    b: 'text',
  })
  await fuzz(
    'cbor',
    1500,
    (random) => damagedBytes(bytes, random),
    async (damaged) => {
      const read = await unlessRefused(EncodingError, () => [decode(damaged)])
      if (read) expect(equalBytes(encode(read[0]), damaged)).toBe(true)
    },
  )
})

test.each([1, 40, 5000])('text of %i characters keeps a byte-order mark at its start', (length) => {
  const text = '\ufeff'.padEnd(length, 'я')
  expect(decode(encode({ [text]: [text] }))).toEqual({ [text]: [text] })
})

/** The reader of a short run, and the last packet of each type that was sent in it. */
async function trafficOf(protocol) {
  const packets = new Map()
  const plan = await resolveScenario({ protocol, peers: peersWith(4, 0) })
  const observe = (_, __, { packet }) => packet?.said && packets.set(packet.said.message.type, packet)
  const simulation = new Simulation(plan, { fidelity: 'ideal', maxEvents: 800, observe })
  while (simulation.advance());
  return { reader: simulation.reader, packets: [...packets.values()] }
}

test.each(Object.keys(catalogue))(
  '%s: a changed packet or statement is refused by name',
  async (protocol) => {
    const { reader, packets } = await trafficOf(protocol)
    const make = (random) => {
      const genuine = random.pick(packets)
      const { bytes, signature } = unframe(genuine)
      const statement = decode(bytes)
      const damaged = random.pick([
        () => damagedBytes(genuine.bytes, random),
        () => encode([encode(damagedData(statement, random)), signature]),
        () => encode([encode(statement.with(-1, damagedData(statement.at(-1), random))), signature]),
      ])()
      return { genuine: genuine.bytes, damaged }
    }
    await fuzz(protocol, 40, make, ({ genuine, damaged }) => {
      const reading = reader.inspect(Packet.fromBytes(damaged))
      expect(typeof reading !== 'string' && reading.authentic).toBe(equalData(damaged, genuine))
    })
  },
)
