import { majority, type PeerId, type Setting } from '#core'
import type { Json } from '#lattice'
import type { Ack } from '../faleiro/messages.js'

/**
 * Proposals whose acks are being counted. Forgetting one delays learning and no more, since this peer's own
 * proposer is forwarded every value.
 */
const OPEN_PROPOSALS = 4096

/** Counts everyone's acks, and learns each value that a majority has accepted. */
export class Learner {
  #learned: Json
  /** By proposer and attempt, oldest first. */
  readonly #open = new Map<string, { readonly value: Json; readonly ackers: Set<PeerId> }>()

  constructor(private readonly setting: Pick<Setting, 'n' | 'lattice'>) {
    this.#learned = setting.lattice.bottom
  }

  /** The value that this ack shows to be chosen, if it is news. */
  count(acceptor: PeerId, { proposer, attempt, value }: Ack): Json | undefined {
    if (this.setting.lattice.leq(value, this.#learned)) return undefined
    const key = `${proposer}/${attempt}`
    const proposal = this.#open.get(key) ?? { value, ackers: new Set() }
    this.#open.set(key, proposal)
    if (proposal.ackers.add(acceptor).size >= majority(this.setting.n)) return proposal.value
    const [oldest = key] = this.#open.keys()
    if (this.#open.size > OPEN_PROPOSALS) this.#open.delete(oldest)
    return undefined
  }

  /** Whether a chosen value is above the one learned so far, which it then replaces. */
  learn(chosen: Json): boolean {
    const { lattice } = this.setting
    if (lattice.leq(chosen, this.#learned) || !lattice.leq(this.#learned, chosen)) return false
    this.#learned = chosen
    for (const [key, { value }] of this.#open) if (lattice.leq(value, chosen)) this.#open.delete(key)
    return true
  }
}
