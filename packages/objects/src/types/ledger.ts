// Asset transfer with faulty owners. Only an account's own next transfer lowers its balance, so applying one transfer
// never disables another: the applied set is a least fixpoint, the same in any order, and it only grows.
import { parseJson } from '#lattice'
import * as v from 'valibot'
import { parseFields, positive, publicKey, textKey } from '../fields.js'
import { objectLimits } from '../limits.js'
import { ObjectError, type ObjectType } from '../object-type.js'
import { digestOf, nonce, ownedFields } from '../owner.js'
import type { Tables } from '../rows.js'
import { recordOf } from '../shown.js'
import {
  ownerOfTurn,
  type Reservation,
  reservationOf,
  reserve,
  reserveOperation,
  type Turn,
  turnOf,
} from '../turn.js'

export type Balances = Readonly<Record<string, number>>
export type Account = { readonly balance: number; readonly next: number }
export type LedgerTurn = Turn & { readonly balance: number; readonly opened: boolean }
type Transfer = {
  readonly owner: string
  readonly seq: number
  readonly to: string
  readonly amount: number
  readonly nonce?: string
}
type Body = { readonly opening: Balances } | Transfer | Reservation

const EMPTY: Account = { balance: 0, next: 1 }

const operationSchema = v.variant('op', [
  v.strictObject({
    op: v.literal('open'),
    balances: v.pipe(
      v.record(publicKey, positive),
      v.maxEntries(objectLimits.openingAccounts, `over ${objectLimits.openingAccounts} accounts`),
    ),
  }),
  v.strictObject({
    op: v.literal('transfer'),
    to: publicKey,
    amount: positive,
    nonce: v.exactOptional(nonce),
    ...ownedFields,
  }),
  reserveOperation,
])

/** A ledger's name ends in a digest of its opening balances, so that no two openings can compete for it. */
export function ledgerName(label: string, balances: Balances): string {
  return `${label}.${digestOf(['hasse/ledger/1', label, parseJson(balances)])}`
}

function checkOpening(name: string, balances: Balances): void {
  if (!Number.isSafeInteger(Object.values(balances).reduce((total, balance) => total + balance, 0))) {
    throw new ObjectError('the balances add up to over 2^53 - 1')
  }
  const expected = ledgerName(name.replace(/\.[0-9a-f]{64}$/, ''), balances)
  if (name !== expected) throw new ObjectError(`a ledger with these balances must be named ${expected}`)
}

type Release = (owner: string) => void

function credit(tables: Tables, owner: string, amount: number, release: Release): void {
  const accounts = tables.open<Account>('value')
  const { balance, next } = accounts.get(owner) ?? EMPTY
  accounts.set(owner, { balance: balance + amount, next })
  if (tables.open('waiting').has(`${owner}/${next}`)) release(owner)
}

/** Applies the owner's next transfer, if it can now afford it. That may fund a transfer of the payee's in turn. */
function pay(tables: Tables, owner: string, release: Release): void {
  const accounts = tables.open<Account>('value')
  const waiting = tables.open<Transfer>('waiting')
  const { balance, next } = accounts.get(owner) ?? EMPTY
  const place = `${owner}/${next}`
  const transfer = waiting.get(place)
  if (transfer === undefined || transfer.amount > balance) return
  waiting.delete(place)
  tables.open<Transfer>('applied').set(place, transfer)
  accounts.set(owner, { balance: balance - transfer.amount, next: next + 1 })
  if (waiting.has(`${owner}/${next + 1}`)) release(owner)
  credit(tables, transfer.to, transfer.amount, release)
}

function open(tables: Tables, balances: Balances, release: Release): void {
  const opened = tables.open<true>('opened')
  if (opened.get('')) return
  opened.set('', true)
  for (const [owner, balance] of Object.entries(balances)) credit(tables, owner, balance, release)
}

export const ledger: ObjectType<Body, Account> = {
  name: 'ledger',
  kind: 'idempotent',
  parse(fields, object, checkOwner) {
    const operation = parseFields(operationSchema, fields)
    if (operation.op === 'open') {
      checkOpening(object.name, operation.balances)
      return { body: { opening: operation.balances } }
    }
    checkOwner(operation)
    if (operation.op === 'reserve') return { body: reservationOf(operation) }
    const { owner, seq, to, amount, nonce } = operation
    return { body: { owner, seq, to, amount, ...(nonce && { nonce }) }, slot: `${owner}/${seq}` }
  },
  apply(tables, body, _, release) {
    if ('opening' in body) open(tables, body.opening, release)
    else if ('step' in body) reserve(tables, body)
    else {
      tables.open<Transfer>('waiting').set(`${body.owner}/${body.seq}`, body)
      release(body.owner)
    }
  },
  resume: pay,
  value: (accounts) => recordOf(accounts, ({ balance }) => balance),
  /** `OWNER` gives the account, `OWNER/SEQ` that transfer once it is applied, and `turn:OWNER` the owner's turn. */
  part(accounts, key, tables) {
    const place = textKey(key)
    if (place.includes('/')) return tables.open('applied').get(place) ?? null
    const owner = ownerOfTurn(place) ?? place
    const account = accounts.get(owner) ?? EMPTY
    const turn = turnOf(tables, owner, account.next)
    if (owner === place) return turn.state === 'blocked' ? { ...account, blocked: true } : account
    return { ...turn, balance: account.balance, opened: tables.open('opened').get('') ?? false }
  },
}
