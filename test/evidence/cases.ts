// The first release's cases in docs/evidence-vectors.json. Each gives a proof, and words that the ruling must contain.
import type { Signed } from '#core'
import {
  ack,
  change,
  decision,
  endorsements,
  identity,
  type Link,
  type Made,
  proposal,
  roster,
  sign,
  spoilt,
  value,
} from './world.js'

export interface Case {
  name: string
  valid: boolean
  because: string
  proof: { kind: string; accused: string; statements: Signed[] }
  configurations?: Signed[]
}

const verdict =
  (valid: boolean, kind: string) =>
  (
    name: string,
    because: string,
    accused: string,
    statements: Signed[],
    configurations?: Signed[],
  ): Case => ({
    name: `${kind}: ${name}`,
    valid,
    because,
    proof: { kind, accused, statements },
    configurations,
  })
const kind = (name: string) => ({ convicts: verdict(true, name), fails: verdict(false, name) })
export const [twice, fork, content] = [kind('equivocation'), kind('incomparable'), kind('invalid-content')]

export const [apple, fig, pear] = [value('ann', 'apple'), value('bob', 'fig'), value('bob', 'pear')]
export const swap = change('ann', 1, [identity('s1')], ['r3'])
export const swapped: Link = { entries: [swap], acks: ['r1', 'r2'] }
const afterSwap = { added: ['s1'], removed: ['r3'] }
const later = change('ann', 3, [], ['r2'], afterSwap)
export const chain = [decision('ann', swapped)]
const otherCluster = { cluster: 'ff'.repeat(16) }
const decided = (acks: Link['acks']) => [decision('ann', { entries: [apple], acks })]

const gsbs = { protocol: 'gsbs' }
export const quorum = ['ann', 'bob', 'r1', 'r2']
export const tip = (height: number, digit = 'a') => ({
  height,
  hash: (height === 0 ? '0' : digit).repeat(64),
})
/** A cut that starts with these tips, and is empty in the other lanes. */
const cut = (...tips: object[]) => roster.members.map((_, lane) => tips[lane] ?? tip(0))
export const accept = (signer: string, ...tips: object[]) =>
  sign(signer, { type: 'accept', cut: cut(...tips) }, gsbs)
const vouch = (signer: string, height = 1) =>
  sign(signer, { type: 'vouch', lane: 0, ...tip(height) }, { ...gsbs, slot: `vouch/0/${height}` })
export const accepts = (signers: string[]) => signers.map((signer) => accept(signer, tip(1)))
export const vouches = quorum.map((signer) => vouch(signer))
export const batch = (height: number, made: Made[]) => [
  sign(
    'ann',
    { type: 'batch', height, basis: { cut: cut(tip(1)), certificate: endorsements(made) }, payload: [] },
    { ...gsbs, slot: `batch/${height}` },
  ),
]
export const backing = (made: Made[]) => [
  sign(
    'r3',
    {
      type: 'backing',
      decision: { cut: cut(), certificate: [] },
      tips: [{ lane: 0, ...tip(1), certificate: endorsements(made) }],
    },
    gsbs,
  ),
]

export const cases: Case[] = [
  twice.convicts('two values in one slot', 'bob signed both', 'bob', [fig, pear]),
  twice.convicts('in different key periods', 'bob signed both', 'bob', [
    fig,
    value('bob', 'pear', { period: 3 }),
  ]),
  twice.fails('one value in two key periods', 'the same thing', 'bob', [
    fig,
    value('bob', 'fig', { period: 1 }),
  ]),
  twice.fails('two instances', 'differ in instance', 'bob', [fig, value('bob', 'pear', { instance: 1 })]),
  twice.fails('two epochs', 'differ in epoch', 'bob', [fig, value('bob', 'pear', { epoch: 1 })]),
  twice.fails('two protocols', 'differ in protocol', 'bob', [
    fig,
    value('bob', 'pear', { protocol: 'a1la' }),
  ]),
  twice.fails('two slots', 'differ in slot', 'bob', [fig, value('bob', 'pear', { slot: 'entry/1' })]),
  twice.fails('no slot', 'no slot', 'r1', [ack('r1', [apple]), ack('r1', [fig])]),
  twice.fails('another cluster', 'from cluster', 'bob', [fig, value('bob', 'pear', otherCluster)]),
  twice.fails('two signers', 'as its signer', 'bob', [fig, apple]),
  twice.fails('a bad signature', 'valid signature', 'bob', [fig, spoilt(pear)]),
  twice.fails('trailing bytes', 'trailing', 'bob', [
    fig,
    { ...pear, bytes: Uint8Array.of(...pear.bytes, 0) },
  ]),

  fork.convicts('acks of two ledgers', 'r3 signed two acks', 'r3', [ack('r3', [apple]), ack('r3', [fig])]),
  fork.convicts('across configurations', 'r1 signed two acks', 'r1', [ack('r1', [apple]), ack('r1', [swap])]),
  fork.fails('a growing ledger', 'includes the other', 'r1', [ack('r1', [apple, fig]), ack('r1', [fig])]),
  fork.fails('two instances', 'differ in instance', 'r1', [
    ack('r1', [apple]),
    ack('r1', [fig], { instance: 1 }),
  ]),
  fork.fails('statements that are no acks', 'form a chain', 'bob', [fig, pear]),
  fork.fails(
    'a protocol without a chain',
    'form a chain',
    'r1',
    [apple, fig].map((entry) => ack('r1', [entry], { protocol: 'wts' })),
  ),
  fork.convicts(
    'a later member',
    's1 signed two',
    's1',
    [ack('s1', [swap, apple]), ack('s1', [swap, fig])],
    chain,
  ),
  fork.fails('a later member, with no chain', 'not in the roster', 's1', [
    ack('s1', [swap, apple]),
    ack('s1', [swap, fig]),
  ]),
  fork.convicts(
    'a member since removed',
    'r3 signed two',
    'r3',
    [ack('r3', [apple]), ack('r3', [fig])],
    chain,
  ),

  content.convicts('a forged ledger', 'valid signature of "ann"', 'bob', [
    proposal('bob', [fig, spoilt(apple)]),
  ]),
  content.convicts('an entry from another run', 'from cluster', 'bob', [
    proposal('bob', [value('ann', 'a', otherCluster)]),
  ]),
  content.convicts('an entry from a replica', 'no client', 'bob', [proposal('bob', [value('r1', 'a')])]),
  content.convicts('a change from no operator', 'no operator', 'bob', [
    proposal('bob', [change('bob', 0, [], ['r1'])]),
  ]),
  content.fails('a sound ledger', 'nothing is wrong', 'bob', [proposal('bob', [fig, apple])]),
  content.fails('a ledger that holds a liar’s two values', 'nothing is wrong', 'ann', [
    proposal('ann', [fig, pear]),
  ]),
  content.fails('a bad outer signature', 'valid signature of "bob"', 'bob', [spoilt(proposal('bob', [fig]))]),
  content.fails('a body of another shape', 'not laid out', 'bob', [
    sign('bob', { type: 'proposal', ledger: 1 }),
  ]),
  content.convicts('an ack in the wrong period', 'period 3', 'r3', [ack('r3', [apple], { period: 3 })]),
  content.fails('a sound decision', 'nothing is wrong', 'ann', decided(['r1', 'r2'])),
  content.convicts('a decision without its quorum', 'lacks acks', 'ann', decided(['r1'])),
  content.convicts('one signer twice', 'twice', 'ann', decided(['r1', 'r1'])),
  content.convicts('one signer twice, with another between', 'twice', 'ann', decided(['r1', 'r2', 'r1'])),
  content.convicts('an outsider in the quorum', 'lacks acks', 'ann', decided(['r1', 'bob'])),
  content.convicts(
    'a bad signature in a certificate',
    'did not sign',
    'ann',
    decided(['r1', spoilt(ack('r2', [apple]))]),
  ),
  content.convicts('an ack of another ledger', 'did not sign', 'ann', decided(['r1', ack('r2', [fig])])),
  content.convicts(
    'an ack from an evolved key',
    'period 0',
    'ann',
    decided(['r1', ack('r2', [apple], { period: 2 })]),
  ),
  content.convicts('a bad entry in a decision', 'of its ledger', 'bob', [
    decision('bob', { entries: [spoilt(apple)], acks: ['r1', 'r2'] }),
  ]),
  content.convicts('a change without the old majority', 'lacks acks', 'ann', [
    decision('ann', { entries: [swap], acks: ['r1', 's1'] }),
  ]),
  content.convicts('a change without the new majority', 'lacks acks', 'ann', [
    decision('ann', { entries: [swap], acks: ['r1', 'r3'] }),
  ]),
  content.fails('a decision in a later configuration', 'nothing is wrong', 'bob', [
    decision('bob', swapped, { entries: [swap, fig], base: afterSwap, acks: ['r1', 's1'] }),
  ]),
  content.fails('a change on the configuration that it names', 'nothing is wrong', 'bob', [
    decision('bob', swapped, { entries: [swap, later], base: afterSwap, acks: ['r1', 's1'] }),
  ]),
  content.convicts('a change laid on an earlier configuration', 'on a later configuration', 'bob', [
    decision('bob', { entries: [later], acks: ['r1', 'r3'] }),
  ]),
  content.convicts('a change without a base', 'without a base', 'bob', [
    proposal('bob', [sign('ann', { type: 'change', index: 0, add: [], remove: [] })]),
  ]),
  content.convicts('a base that was never decided', 'do not lead to', 'bob', [
    decision('bob', { entries: [swap, fig], base: afterSwap, acks: ['r1', 's1'] }),
  ]),

  fork.convicts('gsbs accepts, each ahead in one lane', 'two accepts', 'r3', [
    accept('r3', tip(1)),
    accept('r3', tip(0), tip(1)),
  ]),
  fork.convicts('gsbs accepts of rival batches', 'two accepts', 'r3', [
    accept('r3', tip(1)),
    accept('r3', tip(1, 'b')),
  ]),
  fork.fails('gsbs accepts of a growing cut', 'includes the other', 'r3', [
    accept('r3', tip(1)),
    accept('r3', tip(2, 'b'), tip(1)),
  ]),
  content.fails('a sound gsbs batch', 'nothing is wrong', 'ann', batch(2, accepts(quorum))),
  content.convicts(
    'a gsbs batch that skips a height',
    'parent has height 1',
    'ann',
    batch(3, accepts(quorum)),
  ),
  content.convicts(
    'a gsbs basis without its quorum',
    'lacks a quorum',
    'ann',
    batch(2, accepts(quorum.slice(1))),
  ),
  content.convicts(
    'a gsbs basis with one signer twice',
    'lacks a quorum',
    'ann',
    batch(2, accepts(quorum.with(3, 'ann'))),
  ),
  content.convicts(
    'a gsbs basis with an outsider',
    'lacks a quorum',
    'ann',
    batch(2, accepts(quorum.with(3, 's1'))),
  ),
  content.fails('a sound gsbs backing', 'nothing is wrong', 'r3', backing(vouches)),
  content.convicts(
    'a gsbs tip with a bad signature',
    'quorum of vouches',
    'r3',
    backing(vouches.with(3, spoilt(vouch('r2')))),
  ),
  content.convicts(
    'a gsbs tip with a vouch for another height',
    'quorum of vouches',
    'r3',
    backing(vouches.with(3, vouch('r2', 2))),
  ),
]
