// A replica that is no member follows the members' decisions without a vote. Each member tells it of the latest, and it
// answers once it has applied that. One that answers promptly has caught up, and could take a member's place at once.
import { digestOf, type Member, printable } from '#core'
import { heightsOf, isUnder } from '#evidence/gsbs/index'
import type { NoteOf, Post } from '../notes.js'
import type { Context } from '../pacer.js'
import type { Participant } from '../participant.js'
import type { Settled, State } from '../state.js'
import type { Membership } from './membership.js'

export interface GuestsParts {
  readonly membership: Membership
  readonly state: State
  readonly post: Post
  /** This replica's own. */
  readonly publicKey: string
  readonly types: Readonly<Record<string, string>>
  readonly participant: Participant
  readonly inform: (message: string) => void
}

/** The member's side. */
export class Hosting {
  #guests: readonly string[] = []
  /** When each recent decision was told, by serial. */
  readonly #told = new Map<number, number>()
  readonly #answers = new Map<string, NoteOf<'applied'>>()
  #serial = 0
  #last: { readonly settled: number; readonly at: number } | undefined
  #isTickDue = false

  constructor(
    private readonly parts: GuestsParts,
    private readonly context: Context,
  ) {}

  host(guests: readonly string[]): void {
    this.#guests = guests
    for (const name of this.#answers.keys()) if (!guests.includes(name)) this.#answers.delete(name)
    this.#tick()
  }

  onApplied(from: string, answer: NoteOf<'applied'>): void {
    if (this.#guests.includes(from)) this.#answers.set(from, answer)
  }

  /** Why it could not serve as a member yet, if it could not. */
  unready({ name, publicKey }: Member): string | undefined {
    const answer = this.#answers.get(name)
    const toldAt = (answer && this.#told.get(answer.serial)) ?? -Infinity
    const problem = !answer
      ? 'has not caught up, or is not running'
      : answer.publicKey !== publicKey
        ? 'runs with another key than the one that was given for it'
        : answer.types !== digestOf(this.parts.types)
          ? 'has other type modules than this replica'
          : this.context.clock.now() - toldAt > this.context.limits.readyMs
            ? 'is behind, or has stopped'
            : undefined
    return problem && printable(`${name} ${problem}`)
  }

  #tick(): void {
    if (this.#isTickDue || this.#guests.length === 0 || this.context.pacer.signal.aborted) return
    const { clock, limits } = this.context
    const [{ settled }, now] = [this.parts.state, clock.now()]
    const isDue = settled?.serial !== this.#last?.settled || now - (this.#last?.at ?? 0) >= limits.readyMs / 4
    if (settled?.isCertified && isDue) {
      const { epoch, decision } = settled
      this.#last = { settled: settled.serial, at: now }
      this.#told.set(++this.#serial, now)
      for (const [serial, at] of this.#told) if (now - at > limits.readyMs) this.#told.delete(serial)
      for (const guest of this.#guests)
        this.parts.post(guest, { type: 'decided', serial: this.#serial, epoch, decision })
    }
    this.#isTickDue = true
    clock.after(limits.followMs, () => {
      this.#isTickDue = false
      this.#tick()
    })
  }
}

/** The guest's side. */
export class Following {
  /** By member, the oldest decision that it has told of and that is not applied, and the newest. */
  readonly #owed = new Map<string, NoteOf<'decided'>[]>()

  constructor(private readonly parts: GuestsParts) {}

  onDecided(from: string, told: NoteOf<'decided'>): void {
    const { membership, state, participant } = this.parts
    const lane = membership.chain.laneOf(from)
    if (membership.isMember || told.epoch !== membership.epoch || lane === undefined) return
    participant.instruct({ type: 'learn', from: lane, decision: told.decision })
    const [oldest] = this.#owed.get(from) ?? []
    this.#owed.set(from, oldest?.epoch === told.epoch ? [oldest, told] : [told])
    if (state.settled) this.onSettled(state.settled)
  }

  onReleased(): void {
    this.parts.inform(
      'this replica has been removed, and the new members have its history, so it may be stopped',
    )
  }

  onSettled({ heights }: Settled): void {
    const { post, publicKey, types } = this.parts
    for (const [member, owed] of this.#owed) {
      const applied = owed.findLast(({ decision }) => isUnder(heightsOf(decision.cut), heights))
      if (!applied) continue
      post(member, { type: 'applied', serial: applied.serial, publicKey, types: digestOf(types) })
      this.#owed.set(member, owed.slice(owed.indexOf(applied) + 1))
    }
  }
}
