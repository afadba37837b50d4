// Arrays of signed entries, one for each owner, and the order on them.
import { type Context, digestOf, type PeerId, type Signed } from '#core'
import type { Content, ContentOf } from './messages.js'

export interface Entry {
  readonly content: ContentOf<'entry'>
  readonly signed: Signed
  /** It orders the entries that a liar signs under one number. */
  readonly digest: string
}

/** By owner. */
export type Entries = readonly (Entry | null)[]
export type SignedEntries = readonly (Signed | null)[]

function isLater(a: Entry | null | undefined, b: Entry | null | undefined): boolean {
  if (!a || !b) return Boolean(a)
  return a.content.seq === b.content.seq ? a.digest > b.digest : a.content.seq > b.content.seq
}

export function covers(upper: Entries, lower: Entries): boolean {
  return !lower.some((entry, owner) => isLater(entry, upper[owner]))
}

export function supremum(a: Entries, b: Entries): Entries {
  return a.map((entry, owner) => (isLater(b[owner], entry) ? (b[owner] ?? null) : entry))
}

export function seqsOf(entries: Entries): number[] {
  return entries.map((entry) => entry?.content.seq ?? 0)
}

export function signedForm(entries: Entries): SignedEntries {
  return entries.map((entry) => entry?.signed ?? null)
}

/** Opens arrays that other peers wrote. Its verdict on an array is the same at every peer. */
export class EntryReader {
  readonly #opened = new WeakMap<Signed, (Entry & { readonly owner: PeerId }) | undefined>()

  constructor(
    private readonly context: Context<Content>,
    private readonly admits: (owner: PeerId, content: Entry['content']) => boolean,
  ) {}

  /** Nothing, unless each entry is its owner's and comes with all that was written before it. */
  open(array: SignedEntries): Entries | undefined {
    const entries = array.map((signed) => signed && (this.#open(signed) ?? null))
    if (entries.some((entry, owner) => array[owner] && entry?.owner !== owner)) return undefined
    const seqs = seqsOf(entries)
    const isClosed = entries.every(
      (entry) => entry?.content.after.every((seq, owner) => seq <= (seqs[owner] ?? 0)) ?? true,
    )
    return isClosed ? entries : undefined
  }

  #open(signed: Signed): (Entry & { readonly owner: PeerId }) | undefined {
    if (this.#opened.has(signed)) return this.#opened.get(signed)
    const said = this.context.notary.open(signed)
    const entry =
      said?.message.type === 'entry' && this.admits(said.from, said.message)
        ? { owner: said.from, content: said.message, signed, digest: digestOf(said.message) }
        : undefined
    this.#opened.set(signed, entry)
    return entry
  }
}
