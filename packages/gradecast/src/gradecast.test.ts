import { describe, expect, it } from 'vitest'
import { everyPeer, IdealSignatures, Notary, Reader, Step } from '#core'
import { Random } from '#lattice'
import { gradecast, gradecastSlot, provableGradecast, provesSeenByAll, seenOf } from './index.js'

const PHASES = ['send', 'echo', 'vote']

/**
 * Runs the three rounds among the first n−f peers. The others lie: `lie(phase, from, to)` gives their entries, or
 * a whole message. Returns each correct peer's deliveries and findings, and all that they sent.
 */
function play({ n, f, lie, cast = () => ({}), run = gradecast }) {
  const correct = everyPeer(n - f)
  const stages = correct.map(() => ({ round: 1, step: new Step(), proposals: [] }))
  const scripts = correct.map((self) =>
    run({ type: 'cast', context: { n, f, self }, stage: stages[self], ...cast(self) }, `v${self}`),
  )
  let next = scripts.map((script) => script.next())
  const sent = []
  for (const [i, phase] of PHASES.entries()) {
    const messages = next.map(({ value }) => value)
    sent.push(...messages)
    next = correct.map((to) => {
      const inbox = everyPeer(n).map((from) => {
        const said = messages[from] ?? lie(phase, from, to)
        const message = Array.isArray(said) ? { type: 'cast', round: i + 1, phase, entries: said } : said
        return [from, { message }]
      })
      stages[to].round++
      return scripts[to].next(new Map(inbox))
    })
  }
  return {
    deliveries: next.map(({ value }) => value),
    findings: stages.map(({ step }) => step.findings),
    sent,
  }
}

/** The grades that a leader got, after a check of gradecast's three properties. */
function checkedGrades(deliveries, leader) {
  const views = deliveries.map((all) => all.find((delivery) => delivery.leader === leader))
  const grades = views.map((view) => view?.grade ?? 0)
  const payloads = new Set(views.flatMap((view) => view?.payload ?? []))
  const honoured = leader >= deliveries.length || (Math.min(...grades) === 2 && payloads.has(`v${leader}`))
  if (!honoured || payloads.size > 1 || Math.max(...grades) - Math.min(...grades) > 1) {
    throw new Error(`leader ${leader} was delivered as ${JSON.stringify(views)}`)
  }
  return grades
}

/** Liars who agree, for each leader and receiver, on one of two payloads, and now and then keep quiet. */
function randomLiars(n, seed) {
  return (phase, from, to) =>
    (phase === 'send' ? [from] : everyPeer(n)).flatMap((leader) => {
      const random = new Random(seed, phase, leader, to)
      const payload = random.chance(0.65) ? 'a' : 'b'
      return random.chance(0.2) && new Random(seed, from, to).chance(0.7) ? [] : [{ leader, payload }]
    })
}

describe('gradecast', () => {
  it('keeps its properties under everything that one lying leader of four peers can send', () => {
    const outcomes = new Set()
    for (let strategy = 0; strategy < 3 ** 9; strategy++) {
      const lie = (phase, from, to) => {
        const choice = Math.floor(strategy / 3 ** (3 * PHASES.indexOf(phase) + to)) % 3
        return choice === 0 ? [] : [{ leader: from, payload: 'ab'[choice - 1] }]
      }
      outcomes.add(
        checkedGrades(play({ n: 4, f: 1, lie }).deliveries, 3)
          .sort()
          .join(''),
      )
    }
    expect([...outcomes].sort()).toEqual(['000', '001', '011', '111', '112', '122', '222'])
  })

  it.each([
    [5, 1],
    [7, 2],
    [10, 3],
  ])('keeps them for every leader among %i peers when %i collude', (n, f) => {
    const splits = new Set()
    for (let seed = 0; seed < 80; seed++) {
      const { deliveries } = play({ n, f, lie: randomLiars(n, seed) })
      for (const leader of everyPeer(n))
        splits.add([...new Set(checkedGrades(deliveries, leader))].sort().join(''))
    }
    expect([...splits]).toEqual(expect.arrayContaining(['0', '01', '12', '2']))
  })

  it('sends one message in each round for all n instances', () => {
    const { sent } = play({ n: 4, f: 1, lie: () => [] })
    expect(sent.map(({ entries }) => entries.length)).toEqual([1, 1, 1, 3, 3, 3, 3, 3, 3])
  })

  it.each([
    ['gradecast-for-another', 'send', [{ leader: 0, payload: 'a' }]],
    ['repeated-leader', 'echo', ['a', 'b'].map((payload) => ({ leader: 3, payload }))],
    ['out-of-turn', 'send', { type: 'cast', round: 1, phase: 'vote', entries: [] }],
    ['out-of-turn', 'vote', { type: 'other', round: 3 }],
  ])('blames %s in the %s round', (name, when, message) => {
    const { findings, deliveries } = play({ n: 4, f: 1, lie: (phase) => (phase === when ? message : []) })
    expect(findings[0]).toEqual([{ type: 'fault', culprit: 3, name }])
    expect(checkedGrades(deliveries, 0)).toEqual([2, 2, 2])
  })
})

describe('filtered gradecast', () => {
  const always = (_, from) => [{ leader: from, payload: 'a' }]
  const gradesWith = (cast) => checkedGrades(play({ n: 4, f: 1, lie: always, cast }).deliveries, 3)
  const refusing = (peers) => (self) => ({
    accepts: (_, payload) => payload !== 'a' || !peers.includes(self),
  })

  it('delivers nothing that all correct peers refuse', () => {
    expect(gradesWith(refusing([0, 1, 2]))).toEqual([0, 0, 0])
  })

  it('delivers at a peer that refused, if the others accepted', () => {
    expect(gradesWith(refusing([0]))).toEqual([2, 2, 2])
  })

  it('counts nothing from an ignored peer', () => {
    expect(gradesWith(() => ({ ignored: new Set([3]) }))).toEqual([0, 0, 0])
    expect(gradesWith((self) => ({ ignored: new Set(self === 0 ? [3] : []) }))).toEqual([1, 2, 2])
  })

  it('keeps its properties when filters and ignored peers differ', () => {
    let delivered = 0
    for (let seed = 0; seed < 100; seed++) {
      const random = new Random(seed)
      const cast = () => {
        const refused = random.pick(['a', 'b', 'b', 'b', 'b', 'b'])
        const ignored = new Set([5, 6].filter(() => random.chance(0.1)))
        return { accepts: (_, payload) => payload !== refused, ignored }
      }
      const { deliveries } = play({ n: 7, f: 2, lie: randomLiars(7, seed), cast })
      for (const leader of everyPeer(7)) checkedGrades(deliveries, leader)
      delivered += deliveries[0].length - 5
    }
    expect(delivered).toBeGreaterThan(10)
  })
})

describe('provable gradecast', () => {
  const [n, f] = [4, 1]
  const keys = new IdealSignatures('test')
  const reader = new Reader({
    id: '00',
    protocol: { id: 'test', slot: gradecastSlot },
    setting: { members: everyPeer(8).map((peer) => ({ name: `p${peer}` })) },
    verifiers: everyPeer(8).map((peer) => keys.verifier(peer)),
  })
  const contextOf = (self) => ({ n, f, self, notary: new Notary(reader, keys.signer(self), self, 0) })
  const liarSigns = (seen) => contextOf(3).notary.sign(seen).endorsement
  const proves = (certificate, seen) => provesSeenByAll(contextOf(0), certificate, seen)
  const playWith = (lie) =>
    play({
      n,
      f,
      lie,
      run: provableGradecast,
      cast: (self) => ({ context: contextOf(self), subject: (_, payload) => payload }),
    })
  /** The liar gets `voters` correct votes for its payload, and votes for it to peer 0 alone. */
  const split = (voters, endorsement) => (phase, from, to) =>
    to < { send: 2, echo: voters, vote: 1 }[phase] ? [{ leader: from, payload: 'a', endorsement }] : []

  it('gives a proof that holds for that round, leader and payload only', () => {
    const certificate = playWith(() => []).deliveries[1][2].prove()
    expect(proves(certificate, seenOf(3, 2, 'v2'))).toBe(true)
    for (const other of [seenOf(6, 2, 'v2'), seenOf(3, 1, 'v2'), seenOf(3, 2, 'v1')]) {
      expect(proves(certificate, other)).toBe(false)
    }
    expect(proves(certificate.slice(1), seenOf(3, 2, 'v2'))).toBe(false)
    expect(proves(certificate.with(0, certificate[1]), seenOf(3, 2, 'v2'))).toBe(false)
  })

  it.each([
    [0, false, 0],
    [1, false, 1],
    [2, true, 3],
  ])('lets a liar with %i correct votes have a proof only if all deliver', (voters, provable, delivered) => {
    const seen = seenOf(3, 3, 'a')
    const { deliveries, sent } = playWith(split(voters, liarSigns(seen)))
    const gathered = sent.flatMap(
      ({ entries }) => entries.find(({ leader }) => leader === 3)?.endorsement ?? [],
    )
    expect(proves([...gathered, liarSigns(seen)], seen)).toBe(provable)
    expect(deliveries.filter((all) => all.length === n)).toHaveLength(delivered)
    expect(deliveries.map((all) => all[3]?.prove() !== undefined)).toEqual([provable, false, false])
  })

  it.each([
    [7, 2],
    [8, 2],
  ])('proves every correct leader, and only what all deliver, among %i peers when %i collude', (n, f) => {
    const sized = (self) => ({ ...contextOf(self), n, f })
    const cast = (self) => ({ context: sized(self), subject: (_, payload) => payload })
    const sign = (liar, leader, payload) => sized(liar).notary.sign(seenOf(3, leader, payload)).endorsement
    const liars = everyPeer(n).slice(n - f)
    const outcomes = new Set()
    for (let seed = 0; seed < 25; seed++) {
      const lie = (phase, from, to) =>
        randomLiars(n, seed)(phase, from, to).map((entry) =>
          phase === 'vote' ? { ...entry, endorsement: sign(from, entry.leader, entry.payload) } : entry,
        )
      const { deliveries, sent } = play({ n, f, lie, cast, run: provableGradecast })
      const own = deliveries[seed % (n - f)].slice(0, n - f)
      expect(own.map(({ prove }, k) => provesSeenByAll(sized(0), prove(), seenOf(3, k, `v${k}`)))).toEqual(
        Array(n - f).fill(true),
      )
      for (const leader of liars) {
        const isIt = (entry) => entry.leader === leader && entry.payload === 'a'
        const gathered = sent.flatMap(({ entries }) => entries.find(isIt)?.endorsement ?? [])
        const certificate = [...gathered, ...liars.map((liar) => sign(liar, leader, 'a'))]
        const proved = provesSeenByAll(sized(0), certificate, seenOf(3, leader, 'a'))
        const delivered = deliveries.every((all) => all.some(isIt))
        outcomes.add(`${proved ? 'proved' : 'unproved'}, ${delivered ? 'delivered' : 'missed'}`)
      }
    }
    expect(outcomes).not.toContain('proved, missed')
    expect([...outcomes]).toEqual(expect.arrayContaining(['proved, delivered', 'unproved, missed']))
  })

  it('makes no proof of a vote that is unsigned, signed for something else or signed by another', () => {
    const borrowed = contextOf(0).notary.sign(seenOf(3, 3, 'a')).endorsement
    for (const endorsement of [undefined, liarSigns(seenOf(3, 3, 'b')), borrowed]) {
      const { deliveries, findings } = playWith(split(2, endorsement))
      expect(deliveries[0][3].prove()).toBeUndefined()
      expect(findings[0]).toEqual([{ type: 'fault', culprit: 3, name: 'unsigned-vote' }])
    }
  })
})
