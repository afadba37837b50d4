// Which cuts to take snapshots of. A member names one by a command in its lane, with the decision's certificate. Every replica
// takes every lane's open naming in the end. It may put one off, but skips none: if it did, a liar could keep their choices
// apart for ever.
import { digestOf, type LaneId } from '#core'
import { gsbsValidityUnder, Judge } from '#evidence'
import { rankOf } from '#evidence/gsbs/index'
import type { Rows } from '#objects'
import { type Naming, namingOf } from '../commands.js'
import type { Membership } from '../epochs/membership.js'
import type { Blame } from '../notes.js'
import type { Context } from '../pacer.js'
import type { Header } from './format.js'

/** What a lane's last snapshot cost, and so when it has paid for the next. */
interface Paid {
  readonly weight: number
  readonly at: number
}

export class Namings {
  /** Each lane's latest. */
  readonly #latest = new Map<LaneId, Naming & { readonly digest: string; isDone: boolean }>()
  readonly #paid = new Map<LaneId, Paid>()

  constructor(
    private readonly membership: Membership,
    private readonly blame: Blame,
    private readonly context: Context,
  ) {}

  review(rows: Rows): void {
    for (const lane of this.membership.configuration.members) {
      const naming = namingOf(rows, lane)
      const digest = digestOf(naming ?? null)
      if (naming && this.#latest.get(lane)?.digest !== digest)
        this.#latest.set(lane, { ...naming, digest, isDone: false })
    }
  }

  /** It stays open until a certified snapshot makes it needless, or its epoch ends. */
  openIn(lane: LaneId, base: Header | undefined): Naming | undefined {
    const naming = this.#latest.get(lane)
    if (naming?.epoch !== this.membership.epoch) return undefined
    return !base || (naming.weight > base.weight && rankOf(naming.decision.cut) > rankOf(base.cut))
      ? naming
      : undefined
  }

  /** The lanes whose namings wait to be taken, each with the time from which it may be. The earliest comes first. */
  waiting(base: Header | undefined, weight: number): { readonly lane: LaneId; readonly at: number }[] {
    return [...this.#latest]
      .filter(([lane, { isDone }]) => !isDone && this.openIn(lane, base))
      .map(([lane]) => ({ lane, paid: this.#paid.get(lane) ?? { weight: 0, at: 0 } }))
      .sort((a, b) => a.paid.at - b.paid.at)
      .map(({ lane, paid }) => ({ lane, at: weight >= paid.weight ? 0 : paid.at }))
      .sort((a, b) => a.at - b.at)
  }

  /** Gives the lane's naming, unless its cut was never decided: such a cut could hold one of two rivals alone. */
  begin(lane: LaneId, base: Header | undefined): Naming | undefined {
    const { chain, epoch } = this.membership
    const naming = this.#latest.get(lane)
    // The lane may have named another cut since it was found waiting.
    if (!naming || !this.openIn(lane, base)) return undefined
    naming.isDone = true
    if (gsbsValidityUnder(new Judge(chain).keyring, { epoch, instance: 0 }).isDecision(naming.decision))
      return naming
    this.blame(chain.ownerOf(lane).name, 'false-naming')
    return undefined
  }

  /** The lane's next waits for half an interval of history, or else for many times as long as this one took. */
  charge(lane: LaneId, weight: number, milliseconds: number): void {
    const { clock, limits } = this.context
    const rest = Math.max(limits.snapshotRestMs, limits.snapshotRest * milliseconds)
    this.#paid.set(lane, { weight, at: clock.now() + rest })
  }

  /** For a naming that could not be taken yet. */
  reopen(lane: LaneId): void {
    const naming = this.#latest.get(lane)
    if (naming) naming.isDone = false
  }
}
