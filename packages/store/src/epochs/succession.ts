// From one epoch to the next. Once the closing cut is applied, each member signs a handover and evolves its key. A quorum
// of equal handovers is the epoch's certificate, and whoever has that moves on.
import { assert, digestOf, type LaneId } from '#core'
import { fromHex, type Signer, toHex } from '#crypto'
import { type EpochCertificate, type EpochChain, handoverBytes } from '#evidence/epochs/index'
import { type Cut, heightsOf, isUnder } from '#evidence/gsbs/index'
import type { Host } from '../host.js'
import { Mutex } from '../mutex.js'
import { type Blame, EPOCHS_AT_ONCE, type NoteOf, type Post } from '../notes.js'
import { type Context, step } from '../pacer.js'
import type { State } from '../state.js'
import { JournalError } from '../storage/errors.js'
import type { Journal } from '../storage/journal.js'
import { dueChanges } from './approvals.js'
import type { Membership } from './membership.js'

export interface SuccessionParts {
  readonly membership: Membership
  readonly journal: Journal
  readonly state: State
  readonly signer: Signer
  readonly evolve: Host['evolve']
  readonly post: Post
  readonly blame: Blame
  /** The present epoch is over, and nothing more may be signed in it. */
  readonly onEnded: () => void
  /** The membership has the new epoch, and the key its period. */
  readonly onEntered: () => void
}

/** Finishes what a crash may have cut short between saving and evolving. Throws a `JournalError`. */
export async function catchUpKey(
  chain: EpochChain,
  name: string,
  { journal, signer, evolve }: Pick<SuccessionParts, 'journal' | 'signer' | 'evolve'>,
): Promise<void> {
  const epoch = chain.current.number
  const last = chain.epochs.findLast(({ members }) => members.includes(chain.laneOf(name) ?? -1))
  // A removed member's key goes one period beyond its last epoch, and a newcomer's stays plain until it joins.
  const period = last
    ? Math.max(Math.min(epoch, last.number + 1), (journal.own('handover')?.epoch ?? -1) + 1)
    : 0
  if (signer.period > period)
    throw new JournalError('is of an earlier epoch than the key, so it is an old copy')
  if (signer.period < period) await evolve(period)
}

export class Succession {
  /** Of the present epoch. */
  readonly #handovers = new Map<LaneId, NoteOf<'handover'>>()
  /** The key and the chain change one step at a time. */
  readonly #steps = new Mutex()
  /** By sender, the latest certificates that wait behind those which are being checked. */
  readonly #unchecked = new Map<string, readonly EpochCertificate[]>()

  constructor(
    private readonly parts: SuccessionParts,
    private readonly context: Context,
  ) {}

  /** Its own, once its key has left the epoch. */
  get #own(): NoteOf<'handover'> | undefined {
    const { journal, membership, signer } = this.parts
    const own = journal.own('handover')
    return own?.epoch === membership.epoch && signer.period > own.epoch
      ? { type: 'handover', ...own }
      : undefined
  }

  /** Consensus has closed the present epoch at this cut. */
  async onClosed(cut: Cut): Promise<void> {
    const { membership, journal, state, signer, post } = this.parts
    const { chain, epoch, name } = membership
    const { rows } = await state.hold(
      ({ heights }) => membership.epoch > epoch || isUnder(heightsOf(cut), heights),
    )
    const changes = await this.context.pacer
      .run(
        'epochs',
        step(() => dueChanges(rows, chain.current)),
      )
      .finally(() => rows.release())
    await this.#steps.run(async () => {
      if (membership.epoch > epoch || this.#own) return
      const handover = { epoch, cut, changes }
      journal.keep('handover', {
        ...handover,
        signature: toHex(signer.sign(handoverBytes(chain.cluster, handover))),
      })
      await journal.durable()
      await catchUpKey(chain, name, this.parts)
    })
    const own = this.#own
    if (!own) return
    for (const member of chain.roster.members) if (member.name !== name) post(member.name, own)
    this.onHandover(name, own)
  }

  /** Tells a replica what it needs to get beyond its epoch. */
  help(to: string, theirs: number): void {
    const { membership, post } = this.parts
    const certificates = membership.chain.certificates.slice(theirs, theirs + EPOCHS_AT_ONCE)
    if (certificates.length > 0) post(to, { type: 'epochs', certificates })
    else if (theirs === membership.epoch && this.#own) post(to, this.#own)
  }

  onHandover(from: string, handover: NoteOf<'handover'>): void {
    const { membership, blame } = this.parts
    const { chain, epoch, configuration } = membership
    const lane = chain.laneOf(from) ?? -1
    if (handover.epoch !== epoch || this.#handovers.has(lane) || !chain.isMember(from)) return
    const { cut, changes, signature } = handover
    if (!chain.isSigned(epoch, lane, handoverBytes(chain.cluster, handover), fromHex(signature)))
      return blame(from, 'false-handover')
    this.#handovers.set(lane, handover)
    const digest = digestOf([cut, changes])
    const signatures = [...this.#handovers]
      .filter(([, other]) => digestOf([other.cut, other.changes]) === digest)
      .map(([signer, other]) => ({ signer, signature: other.signature }))
    if (signatures.length !== configuration.quorum) return
    const next = chain.trusting({ epoch, cut, changes, signatures })
    assert(typeof next !== 'string', 'a correct member has signed it')
    this.enter(next).catch(this.context.fail)
  }

  async onCertificates(from: string, certificates: readonly EpochCertificate[]): Promise<void> {
    const isBusy = this.#unchecked.has(from)
    this.#unchecked.set(from, certificates)
    if (isBusy) return
    for (let next; (next = this.#unchecked.get(from))?.length;) {
      this.#unchecked.set(from, [])
      await this.#check(from, next)
    }
    this.#unchecked.delete(from)
  }

  async #check(from: string, certificates: readonly EpochCertificate[]): Promise<void> {
    const { membership, blame } = this.parts
    let { chain } = membership
    for (const certificate of certificates) {
      // They may answer a hello from before a restart, or have been overtaken.
      if (certificate.epoch !== chain.current.number) continue
      const known = chain
      const next = await this.context.pacer.run(
        'epochs',
        step(() => known.following([certificate])),
      )
      if (typeof next === 'string') blame(from, 'false-certificate')
      else chain = next
    }
    await this.enter(chain)
  }

  /** Resolves once the key is not being written. */
  finish(): Promise<void> {
    return this.#steps.run(() => Promise.resolve())
  }

  /** Moves on to a verified chain's epoch, if that is later. */
  enter(next: EpochChain): Promise<void> {
    const { membership, journal, onEnded, onEntered } = this.parts
    return this.#steps.run(async () => {
      if (next.current.number <= membership.epoch) return
      onEnded()
      membership.save(next)
      await journal.durable()
      await catchUpKey(next, membership.name, this.parts)
      this.context.pacer.signal.throwIfAborted()
      membership.chain = next.withAddressesOf(membership.chain)
      this.#handovers.clear()
      onEntered()
    })
  }
}
