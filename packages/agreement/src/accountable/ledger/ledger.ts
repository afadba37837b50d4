import {
  assert,
  type Context,
  type Contribution,
  InputError,
  itemAt,
  type PeerId,
  printable,
  type Said,
  type Signed,
  type Step,
} from '#core'
import { equalBytes, toHex } from '#crypto'
import { type Entry, entryOf } from '#evidence'
import { nameOf } from '../../shared/members.js'
import { type EntryMessage, isEntry, type LedgerMessage } from './messages.js'

export type LedgerStep = Step<LedgerMessage>

export interface SignedEntry extends Entry {
  readonly origin: PeerId
  readonly message: EntryMessage
  readonly signed: Signed
}

/** The room that each client has. */
export interface Share {
  readonly entries: number
  readonly bytes: number
}

export function sizeOf({ bytes, signature }: Signed): number {
  return bytes.length + signature.length
}

export function signedOf(entries: readonly SignedEntry[]): Signed[] {
  return entries.map(({ signed }) => signed)
}

export function contributionsOf(entries: readonly SignedEntry[]): Contribution[] {
  return entries.flatMap(({ origin, message }) =>
    message.type === 'value' ? [{ origin, value: message.value }] : [],
  )
}

/** The entries of `all` that are not among `some`. */
export function beyond<E extends Entry>(all: readonly E[], some: readonly Entry[]): E[] {
  const known = new Set(some.map(({ id }) => id))
  return all.filter(({ id }) => !known.has(id))
}

function signedEntry({ from, statement, message, signed }: Said<LedgerMessage>): SignedEntry | undefined {
  return isEntry(message) ? { ...entryOf(statement), origin: from, message, signed } : undefined
}

function fingerprint({ signature }: Signed): string {
  return toHex(signature.subarray(0, 8))
}

/** All the entries that a peer has taken in. It only grows, and each entry is saved before anything relies on it. */
export class Ledger {
  readonly #context: Context<LedgerMessage>
  readonly #share: Share
  readonly #entries = new Map<string, SignedEntry>()
  readonly #byOrigin: SignedEntry[][]
  /** Every message repeats the entries before it, which this spares a second reading. */
  readonly #byFingerprint = new Map<string, SignedEntry>()

  constructor(context: Context<LedgerMessage>, share: Share) {
    this.#context = context
    this.#share = share
    this.#byOrigin = context.members.map(() => [])
    for (let saved; (saved = context.load(`ledger/${this.#entries.size}`));) {
      const entry = this.read(saved as Signed)
      assert(entry, 'a saved entry is valid')
      this.#insert(entry)
    }
  }

  get entries(): SignedEntry[] {
    return [...this.#entries.values()]
  }

  get own(): readonly SignedEntry[] {
    return itemAt(this.#byOrigin, this.#context.self)
  }

  /** The entries with these ids, of those that it holds. */
  select(ids: readonly string[]): SignedEntry[] {
    return ids.flatMap((id) => this.#entries.get(id) ?? [])
  }

  /** A validly signed entry of this agreement, whose value is admissible and whose size a client may use. */
  read(signed: Signed): SignedEntry | undefined {
    const known = this.#byFingerprint.get(fingerprint(signed))
    if (known && equalBytes(known.signed.bytes, signed.bytes)) {
      if (equalBytes(known.signed.signature, signed.signature)) return known
    }
    const said = sizeOf(signed) <= this.#share.bytes ? this.#context.notary.open(signed) : undefined
    const entry = said && signedEntry(said)
    return entry?.message.type === 'value' && !this.#context.admits(entry.message.value) ? undefined : entry
  }

  /** Another entry that the same client signed under the same index. */
  rivalOf({ id, origin, message }: SignedEntry): SignedEntry | undefined {
    if (this.#entries.has(id)) return undefined
    return itemAt(this.#byOrigin, origin).find((held) => held.message.index === message.index)
  }

  /** Takes in the entries for which their clients have room, and says whether that was all of them. */
  merge(entries: readonly SignedEntry[], step: LedgerStep): boolean {
    for (const entry of entries) {
      if (this.#entries.has(entry.id) || !this.#hasRoom(entry)) continue
      step.save(`ledger/${this.#entries.size}`, entry.signed)
      this.#insert(entry)
    }
    return entries.every(({ id }) => this.#entries.has(id))
  }

  /** Signs this client's next entry. Throws an `InputError` if its share is used up. */
  append(messageAt: (index: number) => EntryMessage, step: LedgerStep): SignedEntry {
    const { notary, self } = this.#context
    const entry = signedEntry(notary.sign(messageAt(this.own.length)))
    if (entry && this.merge([entry], step)) return entry
    const { entries, bytes } = this.#share
    throw new InputError(
      `${printable(nameOf(this.#context, self))} has no room left in the ledger, where each client has ${entries} ` +
        `entries and ${bytes} bytes; propose fewer or smaller values, or use fewer clients`,
    )
  }

  #hasRoom({ origin, signed }: SignedEntry): boolean {
    const held = itemAt(this.#byOrigin, origin)
    const bytes = held.reduce((sum, entry) => sum + sizeOf(entry.signed), sizeOf(signed))
    return held.length < this.#share.entries && bytes <= this.#share.bytes
  }

  #insert(entry: SignedEntry): void {
    this.#entries.set(entry.id, entry)
    this.#byFingerprint.set(fingerprint(entry.signed), entry)
    itemAt(this.#byOrigin, entry.origin).push(entry)
  }
}
