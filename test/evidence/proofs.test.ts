import { readFile } from 'node:fs/promises'
import { describe, expect, test } from 'vitest'
import { InputError, Said } from '#core'
import { sha256, toHex } from '#crypto'
import { audit, crossExamine, Crossing, entryOf, evidenceOf, FIRST, Judge, quorumGroups } from '#evidence'
import { accept, accepts, apple, batch, chain, fig, pear, quorum, swapped, tip } from './cases.js'
import { edited } from './edits.js'
import { vectors } from './vectors.js'
import { ack, change, decision, identity, keyOf, type Made, proposal, roster, sign, spoilt } from './world.js'

describe('the published vectors', () => {
  test.each(vectors)('$name', ({ evidence, valid, because }) => {
    const report = audit(evidence, roster)
    expect(report.proofs[0]?.reason).toContain(because)
    expect(report).toMatchObject({ valid, accused: valid ? [evidence.proofs[0].accused] : [] })
  })

  test('are in docs/evidence-vectors.json', async () => {
    const published = vectors.map(({ name, valid, evidence }) => ({ name, valid, evidence }))
    await expect(`${JSON.stringify({ roster, vectors: published }, null, 2)}\n`).toMatchFileSnapshot(
      '../../docs/evidence-vectors.json',
    )
  })

  test('begin with the 57 of the first release, with the same bytes and verdicts', async () => {
    const file = JSON.parse(
      await readFile(new URL('../../docs/evidence-vectors.json', import.meta.url), 'utf8'),
    )
    const released = { roster: file.roster, vectors: file.vectors.slice(0, 57) }
    // git show 8a3b66b:docs/evidence-vectors.json | sha256sum
    expect(toHex(sha256(new TextEncoder().encode(`${JSON.stringify(released, null, 2)}\n`)))).toBe(
      '0486846b7ede5f891f9462e69014d44ce1b003003129caf039cf51ef33df11f6',
    )
    for (const { name, valid, evidence } of released.vectors)
      expect(audit(evidence, released.roster).valid, name).toBe(valid)
  })

  test('include the statement that docs/evidence.md takes apart', async () => {
    const page = await readFile(new URL('../../docs/evidence.md', import.meta.url), 'utf8')
    const listings = [...page.matchAll(/```hex\n([^`]*)```/g)].map(([, lines = '']) =>
      lines.replace(/#.*|\s/g, ''),
    )
    const id = entryOf(fig.statement).id
    expect(listings).toEqual([toHex(fig.bytes), toHex(keyOf('bob').publicKey), toHex(fig.signature), id])
  })
})

describe('audit', () => {
  const guilty = { kind: 'equivocation', accused: 'bob', statements: [fig, pear] }

  test('counts a culprit once, and judges each proof apart from its broken neighbours', () => {
    const [proof] = evidenceOf([guilty]).proofs
    const broken = [
      null,
      { ...proof, kind: 'rudeness' },
      { ...proof, statements: [{ bytes: 'zz', signature: '' }] },
    ]
    const report = audit({ version: 1, proofs: [proof, ...broken, proof] }, roster)
    expect(report.proofs.map(({ valid }) => valid)).toEqual([true, false, false, false, true])
    expect(report).toMatchObject({ valid: false, accused: ['bob'] })
  })

  test('refuses a file that is no evidence, and finds nothing wrong with an empty one', () => {
    expect(() => audit({ version: 2, proofs: [] }, roster)).toThrow(InputError)
    expect(audit({ version: 1, proofs: [] }, roster)).toMatchObject({ valid: true, accused: [] })
  })

  test('refuses an unknown key at the top of the evidence, or anywhere in the roster', () => {
    const evidence = evidenceOf([guilty])
    const members = roster.members.map((member) => ({ ...member, note: 1 }))
    expect(() => audit({ ...evidence, note: 1 }, roster)).toThrow('note: unknown key')
    expect(() => audit(evidence, { ...roster, note: 1 })).toThrow('note: unknown key')
    expect(() => audit(evidence, { ...roster, members })).toThrow('members[0].note: unknown key')
  })

  test('does not convict a correct gsbs peer under a roster that leaves a member out', () => {
    const proof = { kind: 'invalid-content', accused: 'ann', statements: batch(2, accepts(quorum)) }
    expect(audit(evidenceOf([proof]), { ...roster, members: roster.members.slice(0, -1) }).accused).toEqual(
      [],
    )
  })

  test('convicts nobody once any one bit of a proof has changed', () => {
    const judge = new Judge(roster)
    for (const part of ['bytes', 'signature'] as const) {
      for (const at of pear[part].keys()) {
        const edited = {
          ...pear,
          [part]: pear[part].map((byte, i) => (i === at ? byte ^ (1 << (at % 8)) : byte)),
        }
        expect(judge.rule({ ...guilty, statements: [fig, edited] }).valid).toBe(false)
      }
    }
  })

  test('finds a proof invalid under the roster of another cluster with the same keys', () => {
    expect(audit(evidenceOf([guilty]), { ...roster, cluster: 'ab'.repeat(16) }).accused).toEqual([])
  })
})

describe('a chain of configurations', () => {
  const follow = (...decisions: Made[]) => audit(evidenceOf([], decisions), roster)
  const adding = (newcomer: object, client = 'ann') => change(client, 2, [newcomer], [])
  const impostor = adding(identity('s1', 'mallory'))
  const impostorChain = decision('ann', {
    entries: [impostor],
    acks: ['r1', 'r2', 'r3'],
  })

  test('names the replicas that it leads to', () => {
    expect(follow(...chain).configurations).toEqual([
      { valid: true, reason: 'At height 2 the replicas are r1, r2, s1.' },
    ])
  })

  test.each([
    ['no quorum', [decision('ann', { ...swapped, acks: ['r1', 's1'] })], 'lacks acks'],
    [
      'no operator',
      [decision('bob', { entries: [adding(identity('s1'), 'bob')], acks: ['r1', 'r2', 'r3'] })],
      'no operator',
    ],
    [
      'a new key for a member',
      [decision('ann', { entries: [adding(identity('r1', 'mallory'))], acks: ['r2', 'r3'] })],
      'does not list',
    ],
    ['two keys for a newcomer', [...chain, impostorChain], 'another key'],
    ['a bad signature', chain.map(spoilt), 'valid signature'],
    ['no decision', [apple], 'no decision'],
  ])('is refused with %s', (_, decisions, because) => {
    const { valid, configurations } = follow(...decisions)
    expect(configurations?.at(-1)?.reason).toContain(because)
    expect(valid).toBe(false)
  })

  test('cannot be chosen so that a correct decision looks forged', () => {
    const honest = decision('bob', { ...swapped, acks: ['r1', 'r3', 's1'] })
    const proof = { kind: 'invalid-content', accused: 'bob', statements: [honest] }
    const report = audit(evidenceOf([proof], [impostorChain]), roster)
    expect(report.configurations?.[0]?.valid).toBe(true)
    expect(report.proofs[0]?.reason).toContain('nothing is wrong')
  })

  test('needs a majority for every subset of the pending changes, of which there may be eight', () => {
    const add = (name: string) => ({ added: [name], removed: [] })
    const groups = quorumGroups(FIRST, [add('a'), { added: [], removed: ['r1'] }, add('a')], roster.members)
    expect(groups?.map(String).sort()).toEqual(['r1,r2,r3', 'r1,r2,r3,a', 'r2,r3', 'r2,r3,a'])
    expect(quorumGroups(FIRST, [...'abcdefgh'].map(add), roster.members)).toHaveLength(256)
    expect(quorumGroups(FIRST, [...'abcdefghi'].map(add), roster.members)).toBeUndefined()
  })
})

describe('crossing', () => {
  const found = (...statements: Made[]) =>
    crossExamine(statements, new Judge(roster)).map(({ kind, accused }) => `${kind} ${accused}`)

  test('finds the signers of both sides of a fork inside its decisions', () => {
    const sides = [
      decision('ann', { entries: [apple], acks: ['r1', 'r3'] }),
      decision('bob', { entries: [fig], acks: ['r2', 'r3'] }),
    ]
    expect(sides.flatMap((side) => found(side))).toEqual([])
    expect(found(...sides)).toEqual(['incomparable r3'])
  })

  test('finds nested rivals and forged ledgers, and blames neither on the carrier or the victim', () => {
    expect(found(proposal('ann', [fig]), proposal('ann', [pear]))).toEqual(['equivocation bob'])
    expect(found(fig, proposal('ann', [spoilt(pear)]))).toEqual(['invalid-content ann'])
  })

  test('is not put off by a forged copy or an unreadable ack that comes first', () => {
    expect(found(spoilt(fig), fig, pear)).toEqual(['equivocation bob'])
    const unreadable = sign('r3', { type: 'ack', entries: 7 })
    expect(found(unreadable, ack('r3', [apple]), ack('r3', [fig]))).toEqual(['incomparable r3'])
  })

  test('finds a fork that its signer tries to hide behind a cut of another length', () => {
    const decoy = edited(accept('r3'), ['cut'], [])
    expect(found(decoy, accept('r3', tip(1)), accept('r3', tip(0), tip(1)))).toEqual(['incomparable r3'])
  })

  test('finds rivals in a slot though one is malformed', () => {
    const [sound] = batch(2, accepts(quorum))
    expect(found(sound, edited(sound, ['basis'], 1))).toEqual(['equivocation ann'])
  })

  test('finds an ack that is incomparable with an old one only, and passes over unauthentic ones', () => {
    const crossing = new Crossing()
    const see = (entries: Made[], authentic = true) => {
      const made = ack('r1', entries)
      return crossing.see(new Said(2, made.statement, made, authentic))?.kind
    }
    expect([
      see([pear], false),
      see([apple, fig, pear]),
      see([apple]),
      see([apple, fig]),
      see([fig], false),
    ]).toEqual(Array(5).fill(undefined))
    expect(see([fig])).toBe('incomparable')
  })
})
