// Changes of members are data. A member approves one by a command in its own lane, and it is due once a quorum has. This
// replica approves what its operator asks for, and the replacement of a convicted member by a spare that is ready.
import { digestOf, equalData, type LaneId, type Member, printable, quoted } from '#core'
import { evidenceLimits } from '#evidence'
import { type Change, changed, type Epoch, flawOfChange, type Lineup } from '#evidence/epochs/index'
import type { Rows } from '#objects'
import { approvedBy, changeOf, entryOf } from '../commands.js'
import type { Entry } from '../lane.js'
import { batchLimits } from '../limits.js'
import type { Context } from '../pacer.js'
import { Problem } from '../problem.js'
import type { State } from '../state.js'
import type { Membership } from './membership.js'

export interface OpenChange {
  readonly change: Change
  readonly approvers: readonly LaneId[]
}

/** What an operator asks for. A name to remove may be a spare's. */
export interface Wish {
  readonly add: readonly Member[]
  readonly remove: readonly string[]
  readonly spares: readonly Member[]
  readonly ends?: number
}

/** Those that at least so many of the epoch's members have approved in it, in the order of their digests. */
export function openChanges(rows: Rows, { number, members }: Epoch, least = 1): OpenChange[] {
  const open = new Map<string, { readonly place: readonly [LaneId, number]; readonly approvers: LaneId[] }>()
  for (const lane of members) {
    const { epoch, digests } = approvedBy(rows, lane)
    for (const [index, digest] of epoch === number ? digests.entries() : []) {
      const { place, approvers } = open.get(digest) ?? { place: [lane, index] as const, approvers: [] }
      open.set(digest, { place, approvers: [...approvers, lane] })
    }
  }
  return [...open]
    .filter(([, { approvers }]) => approvers.length >= least)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, { place, approvers }]) => ({ change: changeOf(rows, ...place), approvers }))
}

/** In the order in which they are made. One that an earlier one has made void is left out. */
export function dueChanges(rows: Rows, epoch: Epoch): Change[] {
  const due: Change[] = []
  let lineup: Lineup = epoch
  for (const { change } of openChanges(rows, epoch, epoch.configuration.quorum)) {
    if (due.length === evidenceLimits.changes || flawOfChange(lineup, change) !== undefined) continue
    due.push(change)
    lineup = changed(lineup, change)
  }
  return due
}

/** Operators list things in any order, and their files may have fields that mean nothing here. */
function canonical(members: readonly Member[]): Member[] {
  return members
    .map(({ name, publicKey, api, link }) => ({
      name,
      publicKey,
      ...(api && { api }),
      ...(link && { link }),
    }))
    .sort((a, b) => (a.name < b.name ? -1 : 1))
}

function gistOf({ add, remove, spares, retire, ends }: Change): unknown {
  return [add, [...remove, ...retire].sort(), spares, ends ?? null]
}

export interface ApprovalsParts {
  readonly membership: Membership
  readonly state: State
  /** Resolves once the commands are applied. */
  readonly commit: (entries: readonly Entry[]) => Promise<void>
  /** Why a replica that is no member could not serve as one yet, if it could not. */
  readonly unready: (member: Member) => string | undefined
  readonly accused: () => readonly string[]
  readonly onDue: () => void
  /** `newcomers` may have changed. */
  readonly onChange: () => void
}

export class Approvals {
  /** Of callers that wait for a newcomer, or for their approval to be decided. */
  readonly #wishes = new Set<{ readonly change: Change }>()
  /** This replica's decided approvals that still stand, and whether they were given in the present epoch. */
  #own: { readonly changes: readonly Change[]; readonly areCurrent: boolean } = {
    changes: [],
    areCurrent: true,
  }
  #isCommitting = false
  #isTickDue = false
  /** When it last approved a replacement. */
  #healedAt = -Infinity

  constructor(
    private readonly parts: ApprovalsParts,
    private readonly context: Context,
  ) {}

  /** Those whom this replica wants to see catch up. */
  get newcomers(): Member[] {
    const changes = [...[...this.#wishes].map(({ change }) => change), ...this.#own.changes]
    return changes.flatMap(({ add }) => add)
  }

  /** Throws a `Problem` for one that is void. Gives the epoch that began with it, if it has been made already. */
  changeOf({ add, remove, spares, ends }: Wish): { readonly change: Change; readonly madeIn?: number } {
    const { membership } = this.parts
    const { chain } = membership
    const names = [...new Set(remove)].sort()
    const isSpare = (name: string): boolean => membership.spares.some((spare) => spare.name === name)
    const asked = {
      add: canonical(add),
      remove: names.filter((name) => !isSpare(name)),
      spares: canonical(spares),
      retire: names.filter(isSpare),
      lowersFaults: false,
      ...(ends !== undefined && { ends }),
    }
    const change = { ...asked, lowersFaults: changed(chain.current, asked).f < chain.current.f }
    const flaw = flawOfChange(chain.current, change)
    const isNews =
      flaw === undefined &&
      !(ends === undefined && add.length + names.length === 0 && spares.every(({ name }) => isSpare(name)))
    if (isNews) return { change }
    const made = chain.certificates.findLast(({ changes }) =>
      changes.some((each) => equalData(gistOf(each), gistOf(change))),
    )
    if (made) return { change, madeIn: made.epoch + 1 }
    throw new Problem(
      409,
      printable(`the change is refused: ${flaw ?? `${quoted(spares[0]?.name)} is a spare already`}`),
    )
  }

  /** Resolves once this replica's approval is decided. It waits for the newcomers first, and tells why. */
  async approve(change: Change, signal: AbortSignal, onWait: (reason: string) => void): Promise<void> {
    const { membership, onChange } = this.parts
    const [wish, since] = [{ change }, membership.epoch]
    this.#wishes.add(wish)
    onChange()
    try {
      for (;;) {
        signal.throwIfAborted()
        if (this.#wasMade(change, since) || (this.#own.areCurrent && this.#isApproved(change))) return
        const flaw = flawOfChange(membership.chain.current, change)
        if (flaw !== undefined)
          throw new Problem(409, printable(`another change has made this one void: ${flaw}`))
        const refusal = membership.refusal()
        if (refusal) throw refusal
        if (this.#own.changes.length >= batchLimits.approvals)
          throw new Problem(
            409,
            `this replica has ${batchLimits.approvals} approvals open, which is the limit`,
          )
        onWait(this.#obstacleTo(change) ?? 'the approval is not decided yet')
        this.#act()
        await this.context.pacer.sleep(this.context.limits.approvalMs)
      }
    } finally {
      this.#wishes.delete(wish)
      onChange()
    }
  }

  /** At each epoch's first decision, and whenever an approval has been applied. */
  review(rows: Rows): void {
    const { membership, onDue, onChange } = this.parts
    const { chain, lane = -1, isMember } = membership
    const { epoch, digests } = approvedBy(rows, lane)
    const stands = (change: Change): boolean =>
      isMember && !this.#wasMade(change, epoch) && flawOfChange(chain.current, change) === undefined
    const changes = digests.map((_, index) => changeOf(rows, lane, index)).filter(stands)
    this.#own = { changes, areCurrent: epoch === membership.epoch }
    onChange()
    if (isMember && dueChanges(rows, chain.current).length > 0) onDue()
    this.#act()
  }

  /** Something that a replacement depends on has changed. */
  onProof(): void {
    this.#act()
  }

  #act(): void {
    const { membership, state, commit } = this.parts
    const { epoch, isMember } = membership
    if (this.#isCommitting || !isMember || state.settled?.epoch !== epoch) return
    const wished = [...this.#wishes].map(({ change }) => change).filter((change) => !this.#obstacleTo(change))
    const fresh = [...wished, ...this.#replacement()].filter((change) => !this.#isApproved(change))
    const changes = new Map(
      [...(this.#own.areCurrent ? [] : this.#own.changes), ...fresh].map((change) => [
        digestOf(change),
        change,
      ]),
    )
    if (changes.size === 0 || (this.#own.areCurrent && this.#own.changes.length >= batchLimits.approvals))
      return
    this.#isCommitting = true
    commit([...changes.values()].map((change) => entryOf({ cluster: 'approve', epoch, change })))
      .then(() => {
        this.#isCommitting = false
        this.#tick()
      })
      .catch(this.context.fail)
  }

  /** A spare may be ready for some members and not for others, so if nothing comes of one, the next is approved too. */
  #replacement(): Change[] {
    const { membership, accused } = this.parts
    const { clock, limits } = this.context
    const liars = accused().filter((name) => membership.fellow(name) !== undefined)
    const spares = liars.length > 0 ? membership.spares : []
    if (spares.length === 0) return []
    this.#tick()
    const isPatient = clock.now() < this.#healedAt + limits.healingMs
    const [change] = liars.toSorted().flatMap((liar) => {
      const choices = canonicalEach(spares).map((spare): Change => ({
        add: [spare],
        remove: [liar],
        spares: [],
        retire: [],
        lowersFaults: false,
      }))
      if (isPatient && choices.some((each) => this.#isApproved(each))) return []
      return choices.filter((each) => !this.#isApproved(each) && !this.#obstacleTo(each))
    })
    if (change) this.#healedAt = clock.now()
    return change ? [change] : []
  }

  #tick(): void {
    if (this.#isTickDue) return
    this.#isTickDue = true
    this.context.clock.after(this.context.limits.approvalMs, () => {
      this.#isTickDue = false
      if (!this.context.pacer.signal.aborted) this.#act()
    })
  }

  #obstacleTo(change: Change): string | undefined {
    const { membership, unready } = this.parts
    return flawOfChange(membership.chain.current, change) ?? change.add.map(unready).find(Boolean)
  }

  #isApproved(change: Change): boolean {
    return this.#own.changes.some((each) => equalData(each, change))
  }

  #wasMade(change: Change, since: number): boolean {
    const later = this.parts.membership.chain.certificates.slice(since)
    return later.some(({ changes }) => changes.some((each) => equalData(gistOf(each), gistOf(change))))
  }
}

function canonicalEach(members: readonly Member[]): Member[] {
  return members.flatMap((member) => canonical([member]))
}
