// The proofs that this replica holds, from every epoch. They are never pruned.
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { decode, decodeStatement, encode, itemAt, type Proof } from '#core'
import { Judge } from '#evidence'
import type { Blame, NoteOf, Post } from '../notes.js'
import type { Journal } from '../storage/journal.js'
import type { Membership } from './membership.js'

const INDEX = 'convictions'

function idOf({ kind, accused }: Pick<Proof, 'kind' | 'accused'>): string {
  return `${kind}/${accused}`
}

export class Convictions {
  /** One of each kind against each replica, once it is on disk. */
  readonly proofs: Proof[] = []
  readonly #ids = new Set<string>()

  constructor(
    private readonly journal: Journal,
    private readonly membership: Membership,
    private readonly onProof: (proof: Proof) => void,
  ) {}

  get ids(): string[] {
    return [...this.#ids]
  }

  get accused(): string[] {
    return [...new Set(this.proofs.map(({ accused }) => accused))]
  }

  /** Tells of those of earlier lives again. One that has been lost comes back from the peers. */
  start(): void {
    for (const id of this.journal.own(INDEX) ?? []) {
      const bytes = this.journal.load(`conviction/${id}`)
      if (!bytes) continue
      this.#ids.add(id)
      this.#announce(decode(bytes) as Proof)
    }
  }

  /** It has been verified. */
  add(proof: Proof): void {
    const { journal } = this
    if (this.#ids.has(idOf(proof))) return
    journal.save([{ key: `conviction/${idOf(proof)}`, bytes: encode(proof) }])
    journal.keep(INDEX, [...this.#ids.add(idOf(proof))])
    journal.whenDurable(() => this.#announce(proof))
  }

  /** Within an epoch the engine passes its proofs on. These are the ones that it no longer knows of. */
  share(to: string, theirs: readonly string[], post: Post): void {
    for (const proof of this.proofs) {
      const bytes = proof.statements.reduce((sum, signed) => sum + signed.bytes.length, 0)
      if (theirs.includes(idOf(proof)) || bytes > gsbsLimits.gossipBytes) continue
      if (decodeStatement(itemAt(proof.statements, 0).bytes).epoch < this.membership.epoch)
        post(to, { type: 'proof', ...proof })
    }
  }

  onNote(from: string, { kind, accused, statements }: NoteOf<'proof'>, blame: Blame): void {
    const proof = { kind, accused, statements }
    if (this.#ids.has(idOf(proof))) return
    if (new Judge(this.membership.chain).rule(proof).valid) this.add(proof)
    else blame(from, 'false-proof')
  }

  #announce(proof: Proof): void {
    this.proofs.push(proof)
    this.onProof(proof)
  }
}
