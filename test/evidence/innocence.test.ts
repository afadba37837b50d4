// Whatever an accuser makes of all that correct peers ever signed, none of them is convicted.
import { expect, test } from 'vitest'
import { decode, decodeStatement, isList, isRecord } from '#core'
import { toHex } from '#crypto'
import { crossExamine, Judge } from '#evidence'
import { resolveScenario, simulate } from '#lab'
import { Random } from '#lattice'
import { client, forked, operator, replicas, spares } from '../agreement/accountable/cast.js'
import { peersWith } from '../kit/index.js'

const streams = (k) => ({ proposals: [[`a${k}`], [`b${k}`], [`c${k}`]] })
const restarts = (random, ...peers) =>
  peers.map((peer) => ({ peer, after: random.int(1, 25), down: random.int(1, 40) }))
const jitter = { delay: 1, jitter: 15 }

/** Several instances, epochs, key periods and lives of each peer, beside liars who try to draw them out. */
const settings = {
  wts: () => ({ keyDepth: 2, peers: peersWith(4, 1, 'equivocate', streams), network: jitter }),
  a1la: () => ({
    peers: [
      client('ann', streams(1)),
      client('bob', streams(2)),
      client('eve', { behavior: 'equivocate' }),
      ...replicas('r1 r2 r3'),
    ],
    network: jitter,
  }),
  gsbs: (random) => ({
    peers: peersWith(4, 1, 'equivocate', streams),
    network: jitter,
    restarts: restarts(random, 'p1'),
  }),
  rala: (random) => ({
    ...forked(
      operator(
        'ann',
        [
          { add: 's1', at: 20 },
          { remove: 'r1', at: 300 },
        ],
        streams(1),
      ),
      ...spares('s1 s2'),
    ),
    restarts: restarts(random, 'r1', 'r2', 'bob'),
  }),
}

function nested(data) {
  if (isList(data)) return data.flatMap(nested)
  if (!isRecord(data)) return []
  return data.bytes instanceof Uint8Array && data.signature ? [data] : Object.values(data).flatMap(nested)
}

/** All that was signed in one run, with real keys. */
async function record(protocol, seed) {
  const plan = await resolveScenario({ protocol, seed, ...settings[protocol](new Random(protocol, seed)) })
  const sent = new Map()
  const observe = (_time, _peer, event) => {
    if (event.type !== 'send') return
    const [bytes, signature] = decode(event.packet.bytes)
    for (const each of [{ bytes, signature }, ...nested(decodeStatement(bytes).message)])
      sent.set(toHex(each.signature), each)
  }
  const { roster, result } = simulate(plan, { observe })
  const statements = [...sent.values()].map((signed) => ({ signed, ...decodeStatement(signed.bytes) }))
  const correct = result.peers.filter((peer) => peer.correct).map(({ name }) => name)
  return { roster, statements, correct }
}

test.each(Object.keys(settings))(
  'no proof made of real %s statements convicts a correct peer',
  async (protocol) => {
    const runs = [await record(protocol, 1), await record(protocol, 2)]
    const everything = runs.flatMap(({ statements }) => statements)
    const reasons = new Set()
    for (const [seed, { roster, statements, correct }] of runs.entries()) {
      const [random, judge] = [new Random('accuser', protocol, seed), new Judge(roster)]
      // The search tries every pair that could convict, and finds the liar, so it is no blind one.
      const found = crossExamine(
        everything.map(({ signed }) => signed),
        judge,
      ).map(({ accused }) => accused)
      expect(found.filter((name) => correct.includes(name))).toEqual([])
      expect(found).toHaveLength(1)

      const own = statements.filter(({ signer }) => correct.includes(signer))
      for (let attempt = 0; attempt < 300; attempt++) {
        const first = random.pick(own)
        const alike = everything.filter(
          (other) => other.signer === first.signer && other.message.type === first.message.type,
        )
        const second = random.pick(random.chance(0.9) ? alike : everything)
        const kind = random.pick(['equivocation', 'incomparable', 'invalid-content'])
        const chosen = kind === 'invalid-content' ? [first] : [first, second]
        const { valid, reason } = judge.rule({
          kind,
          accused: first.signer,
          statements: chosen.map(({ signed }) => signed),
        })
        expect(valid, `seed ${seed}, attempt ${attempt}: ${reason}`).toBe(false)
        reasons.add(reason)
      }
    }
    // The attempts got as far as the rules that keep them apart.
    const expected = {
      wts: ['from cluster', 'differ in instance', 'differ in slot'],
      a1la: ['differ in instance', 'includes the other', 'nothing is wrong'],
      gsbs: ['includes the other', 'nothing is wrong'],
      rala: [
        'differ in epoch',
        'includes the other',
        'nothing is wrong with the decision',
        'nothing is wrong with the ack',
      ],
    }
    for (const words of expected[protocol]) expect([...reasons].join('\n')).toContain(words)
    if (protocol === 'rala') expect(new Set(everything.map(({ period }) => period)).size).toBeGreaterThan(3)
  },
)
