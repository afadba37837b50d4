// A slot that rivals have blocked, across epochs.
import { expect, test } from 'vitest'
import { Ed25519Key, toHex } from '#crypto'
import { Random } from '#lattice'
import { ledgerName, MemoryObjects, Objects, signOperation } from '../dist/index.js'

const key = new Ed25519Key(new Uint8Array(32))
const [owner, to] = [toHex(key.publicKey), 'b'.repeat(64)]
const ledger = { type: 'ledger', name: ledgerName('l', { [owner]: 9 }) }
const transfer = (amount, seq = 1) => ({
  ...ledger,
  ...signOperation(key, 'realm', ledger, { op: 'transfer', seq, to, amount }),
})

/** Each command comes with its epoch and its replica. */
function after(commands) {
  const objects = new MemoryObjects(new Objects({ id: 'realm', f: 1, era: 0 }))
  for (const [command, epoch, replica = 0] of commands)
    objects.apply(command, { replica, epoch, f: 1, clock: 0 })
  return objects
}

const first = [
  [{ ...ledger, op: 'open', balances: { [owner]: 9 } }, 0],
  [transfer(1), 1],
]
const blocked = [...first, [transfer(2), 2], [transfer(3), 3], [transfer(2), 1]]
const byTwo = (command, epoch) => [0, 1].map((replica) => [command, epoch, replica])

test('a void is due only after the epoch in which the rivals met', () => {
  expect([1, 2].map((epoch) => after(blocked).agenda(epoch).length)).toEqual([0, 1])
  expect([2, 3].map((epoch) => after(blocked.slice(0, -1)).agenda(epoch).length)).toEqual([0, 1])
})

test('no void is due if a rival has counted, and a stale endorsement makes none count', () => {
  const [endorsement] = after(first).agenda(1)
  expect(after([...blocked, ...byTwo(endorsement, 1)]).agenda(5)).toEqual([])
  expect(after([...blocked, ...byTwo(endorsement, 2)]).read(ledger)).toEqual({ [owner]: 9 })
})

test.each([
  ['a rival', byTwo(after(first).agenda(1)[0], 1), { balance: 8, next: 2 }],
  ['the void', byTwo(after(blocked).agenda(4)[0], 4), { balance: 9, next: 2 }],
])('the rows are the same in any order, when %s counts', (_, endorsements, account) => {
  const commands = [...blocked, ...endorsements]
  const [expected, random] = [after(commands), new Random(1)]
  expect(expected.read(ledger, owner)).toEqual(account)
  for (let i = 0; i < 100; i++) expect(after(random.shuffled(commands)).rows).toEqual(expected.rows)
})

test('a void makes no account in a ledger that was never opened', () => {
  const commands = [...blocked.slice(1), ...byTwo(after(blocked).agenda(4)[0], 4)]
  expect(after(commands).read(ledger)).toEqual({})
  expect(after([...commands, first[0]]).read(ledger, owner)).toEqual({ balance: 9, next: 2 })
})
