// The worst that liars can do to a gradecast, for the attacks of the protocols that use one.
import { type BehaviorContext, isRecord, type PeerId } from '#core'
import type { Random } from '#lattice'
import type { Entry, GradecastMessage, Phase } from './messages.js'

/** The `favoured` correct peers are to count at least `votes` votes, and the other correct peers one fewer. */
export interface Aim {
  readonly votes: number
  readonly favoured: readonly PeerId[]
}

export interface Lie<P> {
  readonly payload: P
  /** What those who are not shown the payload get in its place. */
  readonly rival?: P
  /** Without one, the payload goes to all, as a correct leader's does. */
  readonly aim?: Aim
}

interface Plan<P> extends Lie<P> {
  readonly type: string
  readonly instance: number
  /** The round of the leader's message. */
  readonly round: number
  readonly leader: PeerId
  /** The correct peers to whom liars show the payload. */
  readonly audience: Readonly<Record<Phase, readonly PeerId[]>>
}

const ROUNDS_SINCE_SEND = { send: 0, echo: 1, vote: 2 } as const

type Liar = Pick<BehaviorContext, 'self' | 'peers' | 'accomplices' | 'n' | 'f' | 'random' | 'agreed' | 'tell'>

/**
 * One liar's part in the gradecasts of one type of message. A lying leader tells its accomplices its plan, and
 * they echo and vote as it asks. Correct leaders get no help from any of them.
 */
export class Splitter<P> {
  readonly self: PeerId
  readonly liars: readonly PeerId[]
  readonly correct: readonly PeerId[]
  readonly #context: Liar
  readonly #type: string
  /** The latest of each leader in each instance. */
  readonly #plans = new Map<string, Plan<P>>()

  constructor(context: Liar, type: string) {
    const { self, peers, accomplices } = context
    const lies = peers.map((name) => name === self || accomplices.includes(name))
    this.#context = context
    this.#type = type
    this.self = peers.indexOf(self)
    this.liars = [...peers.keys()].filter((peer) => lies[peer])
    this.correct = [...peers.keys()].filter((peer) => !lies[peer])
  }

  /** A correct peer that is this liar's alone to single out. */
  get victim(): readonly PeerId[] {
    const rank = this.liars.indexOf(this.self)
    return this.correct.slice(rank, rank + 1)
  }

  /** An aim across one of the thresholds, for nobody, the victim, the others, or all. */
  drawAim(thresholds: readonly number[], random: Random): Aim {
    const { victim, correct } = this
    const others = correct.filter((peer) => !victim.includes(peer))
    return {
      votes: random.pick(thresholds),
      favoured: random.pick([[], victim, victim, others, others, correct]),
    }
  }

  /**
   * What to send a peer in place of a message's entries. `choose` is called once for each gradecast. More often
   * than not, all liars are given the same randomness, since most damage takes two who do the same.
   */
  entriesFor(
    { to, instance = 0 }: { readonly to: string; readonly instance?: number },
    { round, phase, entries }: GradecastMessage<string, P>,
    choose: (random: Random) => Lie<P> | undefined,
  ): Entry<P>[] {
    const planOf = (leader: PeerId): Plan<P> | undefined => {
      const plan = this.#plans.get(`${instance}/${leader}`)
      return plan?.round === round - ROUNDS_SINCE_SEND[phase] ? plan : undefined
    }
    if (phase === 'send' && !planOf(this.self)) {
      const agreed = this.#context.agreed(`${instance}/${round}`)
      this.#lead(instance, round, choose(agreed.chance(0.75) ? agreed : this.#context.random))
    }
    const receiver = this.#context.peers.indexOf(to)
    const isAccomplice = this.liars.includes(receiver)
    const lies = (phase === 'send' ? [this.self] : this.liars).flatMap((leader) => {
      const plan = planOf(leader)
      const payload = isAccomplice || plan?.audience[phase].includes(receiver) ? plan?.payload : plan?.rival
      return payload === undefined ? [] : [{ leader, payload }]
    })
    return isAccomplice ? [...entries.filter(({ leader }) => !this.liars.includes(leader)), ...lies] : lies
  }

  /** What each liar gradecast last. */
  payloads(instance = 0): Map<PeerId, P> {
    const plans = [...this.#plans.values()].filter((plan) => plan.instance === instance)
    return new Map(plans.map(({ leader, payload }) => [leader, payload]))
  }

  /** Takes whatever an accomplice told. */
  told(data: unknown): void {
    const isPlan = (data: unknown): data is Plan<P> =>
      isRecord(data) && data.type === this.#type && 'audience' in data
    if (isPlan(data)) this.#plans.set(`${data.instance}/${data.leader}`, data)
  }

  #lead(instance: number, round: number, lie: Lie<P> | undefined): void {
    if (lie === undefined) return
    const plan = {
      ...lie,
      type: this.#type,
      instance,
      round,
      leader: this.self,
      audience: this.#audienceOf(lie),
    }
    this.told(plan)
    this.#context.tell(plan)
  }

  /** Correct peers alone fall just short of each threshold, so the liars choose who gets over it. */
  #audienceOf({ aim, rival }: Lie<P>): Plan<P>['audience'] {
    const { n, f, random } = this.#context
    if (aim === undefined) return { send: this.correct, echo: this.correct, vote: this.correct }
    const first = (count: number, peers: readonly PeerId[]): PeerId[] => peers.slice(0, Math.max(0, count))
    // Victims are left out first, since they are the likeliest to refuse.
    const send = first(n - f - (rival === undefined ? 1 : this.liars.length), this.correct.toReversed())
    return { send, echo: first(aim.votes - 1, random.shuffled(this.correct)), vote: aim.favoured }
  }
}
