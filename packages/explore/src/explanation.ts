// The few events that led to a failure, in order, with what the network and the liars did.
import { type Observer, type PeerId, printable } from '#core'
import type { Outcome } from '#lab'
import { propertiesOf } from '#lab/checks/properties'
import { type Remark, type Seen, Teller } from './teller.js'

const MOST = { events: 500_000, chain: 4, outages: 8 }

export class Explainer {
  readonly #seen: Seen[] = []
  readonly #underway = new Map<string, Seen>()
  /** By peer. */
  readonly #steps: (Seen | undefined)[] = []

  readonly observe: Observer = (time, peer, event) => {
    const index = this.#seen.length
    if (index >= MOST.events || event.type === 'tally') return
    const link = (from: PeerId, to: PeerId, seq: number): string => `${from}/${to}/${seq}`
    const isFresh = ['input', 'relink', 'restart', 'timeout'].includes(event.type)
    const cause =
      event.type === 'receive'
        ? this.#underway.get(link(event.from, peer, event.seq))
        : isFresh
          ? undefined
          : this.#steps[peer]
    const seen = { index, time, peer, event, cause }
    this.#seen.push(seen)
    if (event.type === 'send') this.#underway.set(link(peer, event.to, event.seq), seen)
    if (event.type === 'receive' && cause) cause.receipt = seen
    if (event.type === 'receive' || isFresh) this.#steps[peer] = seen
  }

  explain(outcome: Outcome): Remark[] {
    const { plan, result } = outcome
    const failed = result.checks.find(({ holds }) => holds === false)
    const isLiveness =
      !failed ||
      propertiesOf(plan.protocol).some(({ name, liveness }) => name === failed.property && liveness)
    const witnessed = (failed?.witnesses?.[0]?.at ?? [])
      .slice(0, 3)
      .flatMap(({ event }) => this.#seen[event] ?? [])
    // What never happened has no cause, so the last that its peer did stands in.
    const last = (peer: PeerId): Seen[] =>
      ['send', 'receive'].flatMap(
        (type) => this.#seen.findLast((seen) => seen.peer === peer && seen.event.type === type) ?? [],
      )
    const foci = [...witnessed, ...(isLiveness ? witnessed.flatMap(({ peer }) => last(peer)) : [])]
    const end = isLiveness || foci.length === 0 ? Infinity : Math.max(...foci.map(({ index }) => index))
    const past = this.#seen.filter(({ index }) => index <= end)
    const teller = new Teller(outcome)
    const outages = past
      .filter(({ event }) => event.type === 'crash' || event.type === 'restart')
      .slice(-MOST.outages)
    const told = new Set([...foci.flatMap((focus) => this.#leadingTo(focus, teller)), ...outages])
    const remarks = [
      ...teller.tell([...told].sort((a, b) => a.index - b.index)),
      ...teller.lies(past),
      ...(isLiveness ? teller.losses(past) : witnessed.flatMap((focus) => teller.missing(focus, past))),
    ]
    return remarks
      .sort((a, b) => a.event - b.event)
      .map((remark) => ({ ...remark, text: printable(remark.text) }))
  }

  /** The chain of messages that ends in an event, and the others like its last, which made up the quorum. */
  #leadingTo(focus: Seen, teller: Teller): Seen[] {
    const chain = [focus]
    for (let seen = focus.cause; seen && chain.length <= MOST.chain; seen = seen.cause)
      if (seen.event.type !== 'send') chain.push(seen)
    const trigger = chain.find(({ event }) => event.type === 'receive')
    const type = trigger && teller.messageIn(trigger)?.type
    const alike = this.#seen.filter(
      (seen) =>
        trigger &&
        seen.index < trigger.index &&
        seen.peer === trigger.peer &&
        seen.event.type === 'receive' &&
        teller.messageIn(seen)?.type === type,
    )
    return [...chain, ...alike.slice(-teller.others)]
  }
}
