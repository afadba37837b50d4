// One-shot Byzantine consensus under partial synchrony, for n > 3f. Timers affect progress alone.
// Buchman, Kwon and Milosevic, "The latest gossip on BFT consensus", Algorithm 1, for one height.
//
// In each round one member proposes, and all prevote and then precommit. A quorum of prevotes for a value, a polka, locks
// whoever precommits on it. A quorum of precommits decides. A locked member prevotes for nothing else unless it is shown a
// polka that is no older than its lock. The descriptor lists where this departs from the printed algorithm.
import { type Configuration, type Context, digestOf, itemAt, type PeerId, type Said, Step } from '#core'
import type { Backed, ConsensusMessage, Of } from './messages.js'

export interface Judgement<V> {
  /** Every correct member must give the same answer. */
  isValid(value: V): boolean
  /** Whether this member can vote for a valid value yet. It is asked again at each `review`. */
  isReady?(value: V): boolean
  /** For the proposal of round 0, in milliseconds. Later rounds wait longer. */
  readonly patience: number
}

/** Its one output is the decision. */
export type ConsensusStep<V> = Step<ConsensusMessage<V>, { readonly value: V }>

type Phase = 'prevote' | 'precommit'

/** What this member has said in its round, and its lock. Each is saved in the step that sends it. */
interface Votes {
  readonly round: number
  readonly prevote?: string | null
  readonly precommit?: string | null
  readonly lock?: { readonly round: number; readonly digest: string }
}

/** A member's votes in the highest round that it has been heard in. */
type Heard = { readonly round: number } & Partial<Record<Phase, Said<Of<Phase>>>>

interface Proposal<V> {
  readonly message: Of<'proposal', V>
  readonly digest: string
  isValid?: boolean
}

const GROWTH = 1.5
/** The wait for the last votes of a phase, as a share of that for a proposal. */
const VOTE_WAIT = 1 / 4

export class Consensus<V> {
  #votes: Votes
  #own: Of<'proposal', V> | undefined
  #polka: Backed<V> | undefined
  #commit: Backed<V> | undefined
  #input: { readonly value: V } | undefined
  #hasBegun = false
  readonly #heard = new Map<PeerId, Heard>()
  /** Each member's latest. */
  readonly #proposals = new Map<PeerId, Proposal<V>>()
  /** Those of this round that have been started. */
  readonly #timers = new Set<string>()

  constructor(
    private readonly context: Pick<Context<ConsensusMessage<V>>, 'self' | 'load' | 'notary'>,
    private readonly configuration: Configuration,
    private readonly judgement: Judgement<V>,
  ) {
    this.#votes = (context.load('consensus/votes') as Votes | undefined) ?? { round: 0 }
    this.#own = context.load('consensus/proposal') as Of<'proposal', V> | undefined
    this.#polka = context.load('consensus/polka') as Backed<V> | undefined
    this.#commit = context.load('consensus/commit') as Backed<V> | undefined
  }

  get decision(): { readonly value: V } | undefined {
    return this.#commit
  }

  /** Whether a correct member is known to have begun. */
  get isUnderWay(): boolean {
    return this.#heard.size > this.configuration.f
  }

  /** Until then it only listens. `input` is what it would propose, and may come later. */
  begin(input?: { readonly value: V }): ConsensusStep<V> {
    const step: ConsensusStep<V> = new Step()
    this.#input ??= input
    if (!this.#hasBegun && !this.#commit) this.#repeat(step, this.configuration.members)
    this.#hasBegun = true
    return this.#advance(step)
  }

  review(): ConsensusStep<V> {
    return this.#advance(new Step())
  }

  receive(said: Said<ConsensusMessage<V>>): ConsensusStep<V> {
    const { from, message } = said
    const step: ConsensusStep<V> = new Step()
    if (this.#commit) return step
    if (message.type === 'commit') {
      if (!this.#isBacked('precommit', message)) return step.blame(from, 'false-commit')
      return this.#decide(step.reach('relayed-commit'), message)
    }
    if (message.type === 'polka') {
      if (message.round <= (this.#polka?.round ?? -1)) return step
      if (!this.#isBacked('prevote', message)) return step.blame(from, 'false-polka')
      this.#keepPolka(step, message)
    } else if (message.type === 'proposal') {
      if (from !== this.#proposerOf(message.round)) return step.blame(from, 'proposal-out-of-turn')
      if (message.round > (this.#proposals.get(from)?.message.round ?? -1))
        this.#proposals.set(from, { message, digest: digestOf(message.value) })
    } else {
      const heard = this.#heard.get(from)
      const vote = { round: message.round, [message.type]: said }
      if (message.round > (heard?.round ?? -1)) this.#heard.set(from, vote)
      else if (message.round === heard?.round) this.#heard.set(from, { ...vote, ...heard })
    }
    return this.#advance(step)
  }

  timeout(name: string): ConsensusStep<V> {
    const step: ConsensusStep<V> = new Step()
    if (this.#commit || !this.#timers.has(name)) return step
    if (name === 'precommit') this.#enter(step.reach('next-round'), this.#votes.round + 1)
    else this.#cast(step, name === 'proposal' ? 'prevote' : 'precommit', null)
    return this.#advance(step)
  }

  relink(peer: PeerId): ConsensusStep<V> {
    const step: ConsensusStep<V> = new Step()
    if (this.#commit) step.send(peer, { type: 'commit', ...this.#commit })
    else if (this.#hasBegun) this.#repeat(step, [peer])
    return step
  }

  #advance(step: ConsensusStep<V>): ConsensusStep<V> {
    if (this.#commit) return step
    const commit = this.#polka && this.#backing('precommit', this.#polka.round, this.#polka.value)
    if (commit) return this.#decide(step, commit)
    if (!this.#hasBegun) return step
    const rounds = [...this.#heard.values()].map(({ round }) => round).sort((a, b) => b - a)
    const begun = rounds[this.configuration.f] ?? 0
    if (begun > this.#votes.round) this.#enter(step.reach('round-skipped'), begun)
    this.#propose(step)
    this.#prevote(step)
    this.#precommit(step)
    if (this.#havePassed('precommit')) this.#wait(step, 'precommit', VOTE_WAIT)
    return step
  }

  #propose(step: ConsensusStep<V>): void {
    const { round, prevote } = this.#votes
    if (prevote !== undefined) return
    this.#wait(step, 'proposal', 1)
    if (this.#proposerOf(round) !== this.context.self || this.#own?.round === round) return
    const polka = this.#polka && this.#polka.round < round ? this.#polka : undefined
    const source = polka ?? this.#input
    if (!source) return
    if (polka) step.reach('proposal-repeated')
    const earlier = polka ? { round: polka.round, certificate: polka.certificate } : null
    this.#own = { type: 'proposal', round, value: source.value, earlier }
    step.save('consensus/proposal', this.#own).send(this.configuration.members, this.#own)
  }

  #prevote(step: ConsensusStep<V>): void {
    const { round, prevote, lock } = this.#votes
    const proposal = this.#proposal
    if (prevote !== undefined || !proposal) return
    const { value, earlier } = proposal.message
    proposal.isValid ??=
      this.judgement.isValid(value) &&
      (earlier === null || (earlier.round < round && this.#isBacked('prevote', { ...earlier, value })))
    const isFree = !lock || lock.digest === proposal.digest || (earlier?.round ?? -1) >= lock.round
    if (!proposal.isValid)
      this.#cast(step.blame(this.#proposerOf(round), 'invalid-proposal'), 'prevote', null)
    else if (!isFree) this.#cast(step.reach('locked-out'), 'prevote', null)
    else if (this.judgement.isReady?.(value) !== false) this.#cast(step, 'prevote', proposal.digest)
  }

  #precommit(step: ConsensusStep<V>): void {
    const { round, prevote } = this.#votes
    const proposal = this.#proposal
    const isNew = proposal && (this.#polka?.round ?? -1) < round
    const polka = isNew && this.#backing('prevote', round, proposal.message.value)
    if (polka) this.#keepPolka(step, polka)
    if (prevote === undefined || this.#votes.precommit !== undefined) return
    if (this.#polka?.round === round) this.#cast(step, 'precommit', digestOf(this.#polka.value))
    else if (this.#votesFor('prevote', round, null).length >= this.configuration.quorum)
      this.#cast(step, 'precommit', null)
    else if (this.#havePassed('prevote')) this.#wait(step, 'prevote', VOTE_WAIT)
  }

  #cast(step: ConsensusStep<V>, phase: Phase, digest: string | null): void {
    const { round } = this.#votes
    if (this.#votes[phase] !== undefined) return
    const locks = phase === 'precommit' && digest !== null
    this.#votes = { ...this.#votes, [phase]: digest, ...(locks && { lock: { round, digest } }) }
    step.save('consensus/votes', this.#votes).send(this.configuration.members, { type: phase, round, digest })
  }

  #enter(step: ConsensusStep<V>, round: number): void {
    this.#cancelTimers(step)
    this.#votes = { round, lock: this.#votes.lock }
    step.save('consensus/votes', this.#votes).measure('lastRound', round)
  }

  /** Passing it on stands for gossip: the next correct proposer must know the highest lock. */
  #keepPolka(step: ConsensusStep<V>, { round, value, certificate }: Backed<V>): void {
    this.#polka = { round, value, certificate }
    step.save('consensus/polka', this.#polka).send(this.#others, { type: 'polka', ...this.#polka })
  }

  #decide(step: ConsensusStep<V>, { round, value, certificate }: Backed<V>): ConsensusStep<V> {
    this.#cancelTimers(step)
    this.#commit = { round, value, certificate }
    step.save('consensus/commit', this.#commit).send(this.#others, { type: 'commit', ...this.#commit })
    return step.output({ value })
  }

  #repeat(step: ConsensusStep<V>, to: readonly PeerId[]): void {
    const { round } = this.#votes
    if (this.#own?.round === round) step.send(to, this.#own)
    if (this.#polka) step.send(to, { type: 'polka', ...this.#polka })
    for (const type of ['prevote', 'precommit'] as const) {
      const digest = this.#votes[type]
      if (digest !== undefined) step.send(to, { type, round, digest })
    }
  }

  #wait(step: ConsensusStep<V>, name: Phase | 'proposal', share: number): void {
    if (this.#timers.has(name)) return
    this.#timers.add(name)
    step.after(share * this.judgement.patience * GROWTH ** this.#votes.round, name)
  }

  #cancelTimers(step: ConsensusStep<V>): void {
    for (const name of this.#timers) step.cancel(name)
    this.#timers.clear()
  }

  get #others(): readonly PeerId[] {
    return this.configuration.othersThan(this.context.self)
  }

  get #proposal(): Proposal<V> | undefined {
    const proposal = this.#proposals.get(this.#proposerOf(this.#votes.round))
    return proposal?.message.round === this.#votes.round ? proposal : undefined
  }

  #proposerOf(round: number): PeerId {
    const { members, epoch } = this.configuration
    return itemAt(members, ((round % members.length) + epoch) % members.length)
  }

  /** Whether a quorum has voted in this phase of the round, or will not any more. */
  #havePassed(phase: Phase): boolean {
    const { round } = this.#votes
    const passed = [...this.#heard.values()].filter(
      (heard) => heard.round > round || (heard.round === round && (heard.precommit ?? heard[phase])),
    )
    return passed.length >= this.configuration.quorum
  }

  #votesFor(phase: Phase, round: number, digest: string | null): Said[] {
    return [...this.#heard.values()].flatMap((heard) =>
      heard.round === round && heard[phase]?.message.digest === digest ? heard[phase] : [],
    )
  }

  #backing(phase: Phase, round: number, value: V): Backed<V> | undefined {
    const { quorum } = this.configuration
    const voters = [...this.#heard.values()].filter((heard) => heard.round === round && heard[phase])
    const votes = voters.length < quorum ? [] : this.#votesFor(phase, round, digestOf(value))
    if (votes.length < quorum) return undefined
    return { round, value, certificate: votes.slice(0, quorum).map(({ endorsement }) => endorsement) }
  }

  #isBacked(type: Phase, { round, value, certificate }: Backed<V>): boolean {
    const vote = { type, round, digest: digestOf(value) }
    return (
      this.configuration.isQuorum(certificate.map(({ signer }) => signer)) &&
      certificate.every((endorsement) => this.context.notary.endorses(endorsement, vote))
    )
  }
}
