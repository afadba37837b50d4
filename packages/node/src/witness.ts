// Finds equivocation as it happens. A liar tells each peer only one of its stories, so nodes send each other the digests of
// what they were told. One that holds another message for the same slot answers with it, and the two make a proof.
import { encode, equalData, type PeerId, type Proof, type Reader, type Said, type Signed } from '#core'
import { sha256 } from '#crypto'
import { nodeLimits } from './limits.js'
import { DIGEST_BYTES, type Note } from './notes.js'

interface Entry {
  readonly said: Said
  readonly digest: string
  /** Nobody is sent it twice, however often they ask. */
  readonly shownTo: Set<PeerId>
}

export interface WitnessParts {
  readonly reader: Reader
  send(to: PeerId | 'all', note: Note): void
  onProof(proof: Proof): void
}

/** What an entry takes beside its statement's bytes. */
const OVERHEAD_BYTES = 1024

const shortDigest = (data: unknown): string =>
  Buffer.from(sha256(encode(data))).toString('latin1', 0, DIGEST_BYTES)
const costOf = ({ signed }: Said): number => signed.bytes.length + OVERHEAD_BYTES

export class Witness {
  /** By the digest of the signer and slot. */
  readonly #entries = new Map<string, Entry>()
  /** By signer: its slots, oldest first, and what they take. */
  readonly #held = new Map<PeerId, { readonly slots: Set<string>; bytes: number }>()
  readonly #untold: string[] = []
  #timer: NodeJS.Timeout | undefined

  constructor(private readonly parts: WitnessParts) {}

  see(said: Said): void {
    const { signer, instance, epoch, slot, message } = said.statement
    if (slot === null) return
    const place = shortDigest([signer, instance, epoch, slot])
    const known = this.#entries.get(place)?.said
    if (known && (equalData(known.message, message) || !said.authentic)) return
    if (known?.authentic)
      return this.parts.onProof({
        kind: 'equivocation',
        accused: signer,
        statements: [known.signed, said.signed],
      })
    const digest = shortDigest(message)
    this.#keep(place, { said, digest, shownTo: new Set() })
    if (this.#untold.push(place + digest) >= nodeLimits.gossipDigests) this.#tell()
    else this.#timer ??= setTimeout(() => this.#tell(), nodeLimits.gossipMs)
  }

  onDigests(from: PeerId, digests: Uint8Array): void {
    const text = Buffer.from(digests).toString('latin1')
    for (let at = 0; at + 2 * DIGEST_BYTES <= text.length; at += 2 * DIGEST_BYTES) {
      const entry = this.#entries.get(text.slice(at, at + DIGEST_BYTES))
      if (!entry || text.startsWith(entry.digest, at + DIGEST_BYTES) || entry.shownTo.has(from)) continue
      entry.shownTo.add(from)
      // A correct node passes on only what is validly signed, so whoever does otherwise can be blamed.
      if (entry.said.authentic) this.parts.send(from, { type: 'statement', signed: entry.said.signed })
    }
  }

  /** False unless it is well formed and validly signed. */
  onStatement(signed: Signed): boolean {
    const said = this.parts.reader.open(signed)
    if (typeof said !== 'string') this.see(said)
    return typeof said !== 'string'
  }

  stop(): void {
    clearTimeout(this.#timer)
  }

  #keep(place: string, entry: Entry): void {
    const held = this.#held.get(entry.said.from) ?? { slots: new Set<string>(), bytes: 0 }
    const forget = (slot: string): void => {
      const old = this.#entries.get(slot)
      if (old && held.slots.delete(slot) && this.#entries.delete(slot)) held.bytes -= costOf(old.said)
    }
    forget(place)
    this.#held.set(entry.said.from, held)
    this.#entries.set(place, entry)
    held.slots.add(place)
    held.bytes += costOf(entry.said)
    for (const oldest of held.slots) {
      if (held.bytes <= nodeLimits.witnessedBytes) break
      forget(oldest)
    }
  }

  #tell(): void {
    this.stop()
    this.#timer = undefined
    this.parts.send('all', {
      type: 'digests',
      digests: Buffer.from(this.#untold.splice(0).join(''), 'latin1'),
    })
  }
}
