import { readFile } from 'node:fs/promises'
import { describe, expect, test } from 'vitest'
import { InputError, Said } from '#core'
import { toHex } from '#crypto'
import { audit, crossExamine, Crossing, entryOf, evidenceOf, FIRST, Judge, quorumGroups } from '#evidence'
import { apple, cases, chain, fig, pear, swapped } from './cases.js'
import { ack, change, decision, identity, keyOf, type Made, proposal, roster, sign, spoilt } from './world.js'

describe('the published vectors', () => {
  test.each(cases)('$name', ({ proof, configurations, valid, because }) => {
    const report = audit(evidenceOf([proof], configurations), roster)
    expect(report.proofs[0]?.reason).toContain(because)
    expect(report).toMatchObject({ valid, accused: valid ? [proof.accused] : [] })
  })

  test('are in docs/evidence-vectors.json', async () => {
    const vectors = cases.map(({ name, valid, proof, configurations }) => ({
      name,
      valid,
      evidence: evidenceOf([proof], configurations),
    }))
    await expect(`${JSON.stringify({ roster, vectors }, null, 2)}\n`).toMatchFileSnapshot(
      '../../docs/evidence-vectors.json',
    )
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
