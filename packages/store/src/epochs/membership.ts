// Who the members and the spares are, as far as this replica knows, and its own place among them.
import { isEpochState } from '#agreement/accountable/gsbs/index'
import { assert, type Configuration, digestOf, type LaneId, type Member } from '#core'
import { evidenceLimits } from '#evidence'
import type { EpochCertificate, EpochChain } from '#evidence/epochs/index'
import { Problem } from '../problem.js'
import type { Journal } from '../storage/journal.js'

/** A `newcomer` has never been a member. */
export type Role = 'member' | 'newcomer' | 'removed'

/** The chain with the certificates that the journal has beyond it. */
export function savedChain(first: EpochChain, journal: Journal): EpochChain {
  let chain: EpochChain | string = first
  for (let next: EpochCertificate | undefined; (next = journal.own(`epoch/${chain.current.number}`));) {
    chain = chain.trusting(next)
    assert(typeof chain !== 'string', 'a saved certificate was checked')
  }
  return chain
}

export class Membership {
  /** The spares that the cluster began with. No certificate names them. */
  #firstSpares: readonly Member[]
  /** By member, those that it has named. */
  readonly #named = new Map<string, readonly Member[]>()

  constructor(
    public chain: EpochChain,
    readonly name: string,
    spares: readonly Member[],
    private readonly journal: Journal,
  ) {
    const learnt = journal.own('spares') ?? []
    this.#firstSpares = [
      ...spares,
      ...learnt.filter(({ name: other }) => !spares.some((each) => each.name === other)),
    ]
  }

  get epoch(): number {
    return this.chain.current.number
  }

  get configuration(): Configuration {
    return this.chain.current.configuration
  }

  /** It has none until it has been a member. */
  get lane(): LaneId | undefined {
    return this.chain.laneOf(this.name)
  }

  get isMember(): boolean {
    return this.chain.isMember(this.name)
  }

  get role(): Role {
    return this.isMember ? 'member' : this.lane === undefined ? 'newcomer' : 'removed'
  }

  /** In the order in which they replace convicted members. */
  get spares(): Member[] {
    const { certificates, current } = this.chain
    const listed = certificates
      .flatMap(({ changes }) => changes)
      .reduce(
        (spares, { retire, spares: added }) => [
          ...spares.filter(({ name }) => !retire.includes(name) && !added.some((each) => each.name === name)),
          ...added,
        ],
        this.#firstSpares,
      )
    // Concurrent changes can name more than a hello may carry. The later ones wait for a place.
    return listed
      .filter(({ name, publicKey }) =>
        current.owners.every((owner) => owner.name !== name && owner.publicKey !== publicKey),
      )
      .slice(0, evidenceLimits.replicas)
  }

  /** Another member's lane, if both are members. */
  fellow(name: string): LaneId | undefined {
    const { members } = this.chain.current
    const lane = this.chain.laneOf(name)
    return this.isMember && lane !== undefined && members.includes(lane) ? lane : undefined
  }

  /** Why it serves no caller, if it does not. */
  refusal(): Problem | undefined {
    if (this.isMember) return undefined
    const state = this.role === 'removed' ? 'is a member no longer' : 'is not a member yet'
    return new Problem(503, `this replica ${state}; /v1/roster has the members`)
  }

  /** A newcomer learns the first spares from the members. Of f+1 who name one, one is correct. */
  hear(from: string, spares: readonly Member[]): boolean {
    this.#named.set(from, spares)
    const lists = [...this.#named].flatMap(([name, list]) =>
      this.chain.isMember(name) ? [list.map(digestOf)] : [],
    )
    const known = [...this.#firstSpares, ...this.spares]
    const news = spares.filter(
      (spare, i) =>
        ![...known, ...spares.slice(0, i)].some(({ name }) => name === spare.name) &&
        lists.filter((list) => list.includes(digestOf(spare))).length > this.configuration.f,
    )
    if (news.length > 0) this.journal.keep('spares', (this.#firstSpares = [...this.#firstSpares, ...news]))
    return news.length > 0
  }

  /** Saves a longer chain, and in the same write forgets what was signed in the epoch that it leaves. */
  save({ certificates }: EpochChain): void {
    const { journal } = this
    journal.save(journal.signedKeys().flatMap((key) => (isEpochState(key) ? { key, bytes: undefined } : [])))
    for (const certificate of certificates)
      if (!journal.own(`epoch/${certificate.epoch}`)) journal.keep(`epoch/${certificate.epoch}`, certificate)
  }
}
