// The vectors for extra, missing and mistyped fields, and for what looks wrong but is well formed.
import type { Signed } from '#core'
import { entryOf, FIRST } from '#evidence'
import {
  accept,
  accepts,
  apple,
  backing,
  batch,
  type Case,
  content,
  fig,
  fork,
  pear,
  quorum,
  swap,
  swapped,
  tip,
  twice,
  vouches,
} from './cases.js'
import { edited, type Path } from './edits.js'
import { ack, decision, identity, type Made, proposal, sign, spoilt } from './world.js'

const MISSING = undefined
const VOID = 'not laid out'

const intent = sign('ann', { type: 'intent', index: 0, add: [identity('s1')], remove: [] })
const forged = proposal('bob', [spoilt(apple)])
const nack = sign('r1', {
  type: 'nack',
  request: 'a'.repeat(64),
  ledger: [{ bytes: apple.bytes, signature: spoilt(apple).signature }],
})
const staleAck = ack('r3', [apple], { period: 3 })
const minority = decision('ann', { entries: [apple], acks: ['r1'] })
const [skipping] = batch(3, accepts(quorum))
const [unvouched] = backing(vouches.slice(1))
const [left, right] = [accept('r3', tip(1)), accept('r3', tip(0), tip(1))]
const [ackOfApple, ackOfFig] = [ack('r3', [apple]), ack('r3', [fig])]

/** The statement has a flaw, which would convict its signer but for the edit. */
const voided = (name: string, made: Made, path: Path, item: unknown) =>
  content.fails(name, VOID, made.statement.signer, [edited(made, path, item)])
/** The entry is sound but for the edit. */
const carried = (name: string, entry: Made, path: Path, item: unknown) =>
  content.convicts(name, 'malformed', 'bob', [proposal('bob', [edited(entry, path, item)])])
const cutTo = (length: number, { statement }: Made) =>
  Array.from({ length }, (_, lane) => statement.message['cut'][lane] ?? tip(0))
const unnumbered = edited(swap, ['index'], MISSING)
const ackOfUnnumbered = (replica: string) =>
  edited(ack(replica, [swap]), ['entries', 0], entryOf(unnumbered.statement).id)
const laterAcks: Signed[] = [ack('s1', [swap, apple]), ack('s1', [swap, fig])]

export const malformedCases: Case[] = [
  twice.convicts('a malformed body', 'bob signed both', 'bob', [fig, edited(pear, ['index'], 'zero')]),
  twice.convicts('bodies that differ in an extra field only', 'bob signed both', 'bob', [
    fig,
    edited(fig, ['extra'], 1),
  ]),

  content.fails('a sound intent and change', 'nothing is wrong', 'bob', [proposal('bob', [intent, swap])]),
  carried('a value without an index', apple, ['index'], MISSING),
  carried('a value without a value', apple, ['value'], MISSING),
  carried('a value with a negative index', apple, ['index'], -1),
  carried('a value with an extra field', apple, ['extra'], 1),
  carried('an intent without an index', intent, ['index'], MISSING),
  carried('an intent with a base', intent, ['base'], FIRST),
  carried('a change without an index', swap, ['index'], MISSING),
  carried('a change with an extra field', swap, ['extra'], 1),
  carried('a change with an extra field in its base', swap, ['base', 'extra'], 1),
  carried('a change with an extra field in an item of add', swap, ['add', 0, 'extra'], 1),
  carried('a change that adds a key of depth 99', swap, ['add', 0, 'keyDepth'], 99),
  carried('a change that adds a key without a depth', swap, ['add', 0, 'keyDepth'], MISSING),
  carried('a change that adds a key in upper case', swap, ['add', 0, 'publicKey'], 'A'.repeat(64)),
  carried('a change that removes a name of 129 characters', swap, ['remove', 0], 'r'.repeat(129)),
  content.fails('an entry in another slot and epoch', 'nothing is wrong', 'bob', [
    proposal('bob', [sign('ann', { ...apple.statement.message }, { slot: null, epoch: 1 })]),
  ]),
  content.fails('a malformed entry, against its own signer', 'no rule', 'ann', [
    edited(swap, ['index'], MISSING),
  ]),

  voided('a forged proposal with an extra field', forged, ['extra'], 1),
  voided('a forged proposal without a base', forged, ['base'], MISSING),
  voided('a forged proposal with an extra field beside a signature', forged, ['ledger', 0, 'extra'], 1),
  content.convicts('a forged nack', 'valid signature of "ann"', 'r1', [nack]),
  voided('a forged nack whose request is no digest', nack, ['request'], 'ab'),
  voided('an ack in the wrong period, with an extra field', staleAck, ['extra'], 1),
  voided('an ack in the wrong period, whose id is "ab"', staleAck, ['entries', 0], 'ab'),
  content.fails('an ack whose height is not its epoch', 'nothing is wrong', 'r3', [
    edited(ackOfApple, ['height'], 1),
  ]),
  voided('a decision without its quorum, with an extra field', minority, ['extra'], 1),
  voided('an extra field in a certificate', minority, ['certificates', 0, 'extra'], 1),
  voided('an extra field in an ack of a certificate', minority, ['certificates', 0, 'acks', 0, 'extra'], 1),
  voided('a position of 0.5', minority, ['certificates', 0, 'entries', 0], 0.5),
  content.convicts('a position past the ledger', 'outside the ledger', 'ann', [
    edited(decision('ann', swapped), ['certificates', 0, 'entries'], [0, 1]),
  ]),
  content.fails('a position given twice', 'nothing is wrong', 'ann', [
    edited(decision('ann', swapped), ['certificates', 0, 'entries'], [0, 0]),
  ]),
  content.convicts('a copy of an entry that no certificate points to', 'no certificate covers', 'ann', [
    edited(decision('ann', swapped), ['ledger', 1], { bytes: swap.bytes, signature: swap.signature }),
  ]),
  content.fails('a base with names repeated', 'nothing is wrong', 'bob', [
    decision('bob', swapped, {
      entries: [swap, fig],
      base: { added: ['s1', 's1'], removed: ['r3', 'r3'] },
      acks: ['r1', 's1'],
    }),
  ]),

  fork.fails('an ack whose id is "ab"', VOID, 'r3', [ackOfApple, edited(ackOfFig, ['entries', 0], 'ab')]),
  fork.fails('an ack whose ids do not rise', VOID, 'r3', [
    ackOfApple,
    edited(ackOfFig, ['entries'], ['b'.repeat(64), 'a'.repeat(64)]),
  ]),
  fork.fails('an ack without a height', VOID, 'r3', [ackOfApple, edited(ackOfFig, ['height'], MISSING)]),
  fork.fails('an ack with an extra field', VOID, 'r3', [ackOfApple, edited(ackOfFig, ['extra'], 1)]),
  fork.fails('a later member, from a malformed decision', 'not in the roster', 's1', laterAcks, [
    edited(decision('ann', swapped), ['extra'], 1),
  ]),
  fork.fails('a later member, from a malformed change', 'not in the roster', 's1', laterAcks, [
    decision('ann', { entries: [unnumbered], acks: ['r1', 'r2'].map(ackOfUnnumbered) }),
  ]),

  fork.fails('a gsbs accept with an extra field', VOID, 'r3', [left, edited(right, ['extra'], 1)]),
  fork.fails('a gsbs cut with an extra field in a tip', VOID, 'r3', [
    left,
    edited(right, ['cut', 1, 'extra'], 1),
  ]),
  fork.fails('a gsbs cut with a hash in upper case', VOID, 'r3', [
    left,
    edited(right, ['cut', 1, 'hash'], 'A'.repeat(64)),
  ]),
  fork.fails('gsbs cuts of which one is too short', VOID, 'r3', [
    left,
    edited(right, ['cut'], cutTo(2, right)),
  ]),
  fork.fails('gsbs cuts of which one is too long', VOID, 'r3', [
    edited(left, ['cut'], cutTo(6, left)),
    right,
  ]),
  fork.fails(
    'gsbs cuts that are both too short',
    VOID,
    'r3',
    [left, right].map((made) => edited(made, ['cut'], cutTo(2, made))),
  ),
  voided('a skipping gsbs batch with an extra field', skipping, ['extra'], 1),
  voided('a skipping gsbs batch without a payload', skipping, ['payload'], MISSING),
  voided('an extra field in a gsbs basis', skipping, ['basis', 'extra'], 1),
  voided('an extra field in the cut of a gsbs basis', skipping, ['basis', 'cut', 0, 'extra'], 1),
  voided('an extra field in a gsbs certificate', skipping, ['basis', 'certificate', 0, 'extra'], 1),
  voided('a gsbs basis whose cut is too short', skipping, ['basis', 'cut'], [tip(1)]),
  voided('an unvouched gsbs backing with an extra field', unvouched, ['extra'], 1),
  voided('an extra field in a tip of a gsbs backing', unvouched, ['tips', 0, 'extra'], 1),
  voided('a gsbs backing whose cut is empty', unvouched, ['decision', 'cut'], []),
]
