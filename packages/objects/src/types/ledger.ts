// Asset transfer with faulty owners. Only an account's own next transfer lowers its balance, so applying one transfer
// never disables another: the applied set is a least fixpoint, the same in any order, and it only grows.
import { isRecord, type Json, parseJson } from '#lattice'
import * as v from 'valibot'
import { parseFields, positive, publicKey, text, textKey } from '../fields.js'
import { objectLimits } from '../limits.js'
import { bareName } from '../names.js'
import { ObjectError, type ObjectType } from '../object-type.js'
import { digestOf, nonce, ownedFields } from '../owner.js'
import type { Item } from '../pages.js'
import type { Tables, Walk } from '../rows.js'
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
export type LedgerTurn = Turn & {
  readonly balance: number
  readonly opened: boolean
  /** What an issuer may still mint. */
  readonly mintable?: number
}
export type Transfer = {
  readonly owner: string
  readonly seq: number
  readonly to: string
  readonly amount: number
  readonly nonce?: string
  readonly id?: string
  readonly memo?: string
  /** It is paid from what the owner may mint, and not from its balance. */
  readonly mint?: true
}
/** Uses up a number and moves nothing: rivals had blocked it, or its transfer has the id of an earlier one. */
type Void = {
  readonly owner: string
  readonly seq: number
  readonly void: 'rivals' | 'repeated'
  readonly nonce?: string
}
type Opening = { readonly opening: Balances; readonly issuers: readonly string[] }
type Body = Opening | Transfer | Void | Reservation

const EMPTY: Account = { balance: 0, next: 1 }

/** With `OWNER/ID` after it, the key under which to read the transfer that has that id. */
export const PAYMENT_PREFIX = 'id:'

const shortText = v.pipe(
  text,
  v.maxLength(objectLimits.memoLength, `over ${objectLimits.memoLength} characters`),
)

const operationSchema = v.variant('op', [
  v.strictObject({
    op: v.literal('open'),
    balances: v.pipe(
      v.record(publicKey, positive),
      v.maxEntries(objectLimits.openingAccounts, `over ${objectLimits.openingAccounts} accounts`),
    ),
    issuers: v.optional(
      v.pipe(v.array(publicKey), v.maxLength(objectLimits.issuers, `over ${objectLimits.issuers} issuers`)),
      [],
    ),
  }),
  v.strictObject({
    op: v.picklist(['transfer', 'mint']),
    to: publicKey,
    amount: positive,
    nonce: v.exactOptional(nonce),
    /** A command's own `id` is not signed. */
    payment: v.exactOptional(v.pipe(shortText, v.nonEmpty('is empty'))),
    memo: v.exactOptional(shortText),
    ...ownedFields,
  }),
  reserveOperation,
])

function distinct(issuers: readonly string[]): string[] {
  return [...new Set(issuers)].sort()
}

/** A ledger's name ends in a digest of its opening balances and issuers, so that no two openings can compete for it. */
export function ledgerName(label: string, balances: Balances, issuers: readonly string[] = []): string {
  const terms = issuers.length > 0 ? [parseJson(balances), distinct(issuers)] : [parseJson(balances)]
  return `${label}.${digestOf(['hasse/ledger/1', label, ...terms])}`
}

function totalOf(balances: Balances): number {
  return Object.values(balances).reduce((total, balance) => total + balance, 0)
}

function checkOpening(name: string, { opening, issuers }: Opening): void {
  if (!Number.isSafeInteger(totalOf(opening))) throw new ObjectError('the balances add up to over 2^53 - 1')
  const expected = ledgerName(name.replace(/\.[0-9a-f]{64}$/, ''), opening, issuers)
  if (name !== expected) throw new ObjectError(`a ledger with these balances must be named ${expected}`)
}

/** Gives an applied transfer its place in the histories of both accounts. */
export function record(tables: Tables, transfer: Json): void {
  if (!isRecord(transfer)) return
  const { owner, seq, to } = transfer
  if (typeof owner !== 'string' || typeof seq !== 'number' || typeof to !== 'string') return
  for (const account of [owner, to])
    tables.open('history').set(`${account}/${owner}/${String(seq).padStart(16, '0')}`, 1)
}

/** By payer, and then in that payer's order. Without consensus, different payers' transfers have no order. */
export function historyOf(tables: Tables, account: string, after?: string): Walk<Item> {
  const start = `${account}/`
  const pick = (key: string): Item => {
    const [, owner = '', seq] = key.split('/')
    return [key.slice(start.length), tables.open('applied').get(`${owner}/${Number(seq)}`) ?? null]
  }
  return tables.open('history').walk(pick, start, after === undefined ? undefined : start + after)
}

type Release = (owner: string) => void

function credit(tables: Tables, owner: string, amount: number, release: Release): void {
  const accounts = tables.open<Account>('value')
  const { balance, next } = accounts.get(owner) ?? EMPTY
  accounts.set(owner, { balance: balance + amount, next })
  if (tables.open('waiting').has(`${owner}/${next}`)) release(owner)
}

function unlessRepeated(tables: Tables, transfer: Transfer): Transfer | Void {
  const { owner, seq, id, nonce } = transfer
  const isRepeated = id !== undefined && tables.open('ids').has(`${owner}/${id}`)
  return isRepeated ? { owner, seq, void: 'repeated', ...(nonce && { nonce }) } : transfer
}

/** Applies the owner's next transfer, if it can now afford it. That may fund a transfer of the payee's in turn. */
function pay(tables: Tables, owner: string, release: Release): void {
  const [accounts, mintable] = [tables.open<Account>('value'), tables.open<number>('mintable')]
  const waiting = tables.open<Transfer | Void>('waiting')
  const { balance, next } = accounts.get(owner) ?? EMPTY
  const place = `${owner}/${next}`
  const first = waiting.get(place)
  // Even a void waits for the account's first credit, or a ledger that was never opened would show accounts.
  if (first === undefined || !accounts.has(owner)) return
  const entry = 'void' in first ? first : unlessRepeated(tables, first)
  const transfer = 'void' in entry ? undefined : entry
  const left = (transfer?.mint ? (mintable.get(owner) ?? 0) : balance) - (transfer?.amount ?? 0)
  if (left < 0) return
  waiting.delete(place)
  tables.open('applied').set(place, entry)
  accounts.set(owner, { balance: transfer?.mint ? balance : left, next: next + 1 })
  if (waiting.has(`${owner}/${next + 1}`)) release(owner)
  if (!transfer) return
  if (transfer.mint) mintable.set(owner, left)
  if (transfer.id !== undefined) tables.open('ids').set(`${owner}/${transfer.id}`, next)
  record(tables, transfer)
  credit(tables, transfer.to, transfer.amount, release)
}

function open(tables: Tables, { opening, issuers }: Opening, release: Release): void {
  const opened = tables.open<true>('opened')
  if (opened.get('')) return
  opened.set('', true)
  for (const [owner, balance] of Object.entries(opening)) credit(tables, owner, balance, release)
  // Each has a share of its own, so that no order of mints can take the total past what a number holds.
  const room = BigInt(Number.MAX_SAFE_INTEGER - totalOf(opening))
  for (const issuer of issuers) {
    tables.open('mintable').set(issuer, Number(room / BigInt(issuers.length)))
    credit(tables, issuer, 0, release)
  }
}

export const ledger: ObjectType<Body, Account> = {
  name: 'ledger',
  kind: 'idempotent',
  parse(fields, object, checkOwner) {
    const operation = parseFields(operationSchema, fields)
    if (operation.op === 'open') {
      const body = { opening: operation.balances, issuers: distinct(operation.issuers) }
      checkOpening(bareName(object.name), body)
      return { body }
    }
    checkOwner(operation)
    if (operation.op === 'reserve') return { body: reservationOf(operation) }
    const { op, owner, seq, to, amount, nonce, payment: id, memo } = operation
    const notes = { ...(nonce && { nonce }), ...(id && { id }), ...(memo && { memo }) }
    return {
      body: { owner, seq, to, amount, ...notes, ...(op === 'mint' && { mint: true }) },
      slot: `${owner}/${seq}`,
    }
  },
  apply(tables, body, _, release) {
    if ('opening' in body) open(tables, body, release)
    else if ('step' in body) reserve(tables, body)
    else {
      tables.open('waiting').set(`${body.owner}/${body.seq}`, body)
      release(body.owner)
    }
  },
  resume: pay,
  voidOf: (owner, seq) => ({ owner, seq, void: 'rivals' }),
  listing: { show: ({ balance }) => balance },
  value: (accounts) => recordOf(accounts, ({ balance }) => balance),
  /** `OWNER` gives the account, `OWNER/SEQ` that transfer once it is applied, `id:OWNER/ID` the one with that id, and `turn:OWNER` the owner's turn. */
  part(accounts, key, tables) {
    const place = textKey(key)
    if (place.startsWith(PAYMENT_PREFIX)) {
      const payment = place.slice(PAYMENT_PREFIX.length)
      const seq = tables.open<number>('ids').get(payment) ?? 0
      return tables.open('applied').get(`${payment.slice(0, payment.indexOf('/'))}/${seq}`) ?? null
    }
    if (place.includes('/')) return tables.open('applied').get(place) ?? null
    const owner = ownerOfTurn(place) ?? place
    const account = accounts.get(owner) ?? EMPTY
    const turn = turnOf(tables, owner, account.next)
    if (owner === place) return turn.state === 'blocked' ? { ...account, blocked: true } : account
    const [opened, mintable] = [tables.open('opened').has(''), tables.open('mintable').get(owner)]
    return { ...turn, balance: account.balance, opened, ...(mintable !== undefined && { mintable }) }
  },
}
