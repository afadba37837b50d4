// Makes a read linearizable with no batch and no write. It asks every member for the heights of its latest accept, and
// waits for a decision that covers a quorum of the answers, its own among them.
//
// Whatever had finished before lies under a decision that a quorum accepted. That quorum shares a correct member with the
// answers, so the decision that covers them holds it. A correct member's accept is decided in the end, and a liar's
// inflated answer is simply never covered.
import type { PeerId } from '#core'
import { isUnder } from '#evidence/gsbs/index'
import type { Membership } from './epochs/membership.js'
import type { Nonce } from './machine.js'
import type { Context } from './pacer.js'
import type { State } from './state.js'

interface Round {
  /** Given once its probe has left. No read may join it from then on. */
  number?: number
  readonly answers: Map<PeerId, readonly number[]>
  reads: number
}

export class Barrier {
  readonly #open = new Set<Round>()
  #next: Round | undefined
  #latest: Round | undefined
  #rounds = 0
  #due = false

  constructor(
    private readonly membership: Membership,
    private readonly life: string,
    private readonly state: State,
    private readonly probe: (nonce: Nonce) => void,
    private readonly context: Context,
  ) {}

  /** Resolves once the state holds every update that had finished before the call. */
  async pass(signal: AbortSignal): Promise<void> {
    const round = (this.#next ??= { answers: new Map(), reads: 0 })
    round.reads++
    this.#open.add(round)
    this.#schedule()
    try {
      await this.state.until(({ heights }) => this.#covers(heights, round), signal)
    } finally {
      if (--round.reads === 0) this.#open.delete(round)
    }
  }

  /** In a new epoch. An accept of the last may be above its closing cut, so the open reads ask again. */
  restart(): void {
    for (const round of this.#open) {
      round.answers.clear()
      round.number &&= this.#rounds + 1
    }
    this.#latest = undefined
    if (this.#open.size > 0) this.#next ??= { answers: new Map(), reads: 0 }
    this.#schedule()
  }

  /** An answer was made after its probe left, and so after every earlier one had. */
  onAnswer(from: PeerId, { life, round }: Nonce, heights: readonly number[]): void {
    if (life !== this.life) return
    let isNews = false
    for (const { number = Infinity, answers } of new Set([
      ...this.#open,
      ...(this.#latest ? [this.#latest] : []),
    ])) {
      if (number > round || answers.has(from)) continue
      if (answers.set(from, heights).size >= this.membership.configuration.quorum) isNews = true
    }
    if (!isNews) return
    this.state.review()
    this.#schedule()
  }

  #covers(heights: readonly number[], { answers }: Round): boolean {
    const refusal = this.membership.refusal()
    if (refusal) throw refusal
    const covered = [...answers].filter(([, answer]) => isUnder(answer, heights)).map(([member]) => member)
    return covered.includes(this.membership.lane ?? -1) && this.membership.configuration.isQuorum(covered)
  }

  /** One probe is unanswered at a time, and the reads that arrive meanwhile share the next. */
  #schedule(): void {
    if (
      this.#due ||
      !this.#next ||
      !this.membership.isMember ||
      (this.#latest?.answers.size ?? Infinity) < this.membership.configuration.quorum
    )
      return
    this.#due = true
    this.context.clock.after(0, () => {
      const round = ++this.#rounds
      this.#latest = Object.assign(this.#next as Round, { number: round })
      this.#next = undefined
      this.#due = false
      if (this.membership.isMember) this.probe({ life: this.life, round })
    })
  }
}
