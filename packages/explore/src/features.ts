// What sets one run apart from others, in terms that fit any protocol. A search breeds from runs with rare features.
import { type AnyMessage, type Conduct, type Observer, type PeerId } from '#core'
import type { Outcome } from '#lab'
import { groupBy, ofCorrect } from '#lab/checks/views'
import { conductOf, type Plan } from '#lab/plan'
import { type Moment, Coverage } from './coverage.js'
import { watchRisks } from './risks/index.js'

export interface Features {
  /** What a correct peer did with a message, given the last that it had sent. */
  readonly reactions: ReadonlyMap<string, Moment>
  /** Steps that were near a violation. */
  readonly risks: ReadonlyMap<string, Moment>
  /** The attack that all liars made, rare paths, and how near each bound was. */
  readonly extremes: readonly string[]
  /** How far apart the correct peers' decisions were, if at all. A fork is most likely near such a run. */
  readonly tensions: readonly string[]
}

/** Beyond this many, a larger f seldom shows anything new. */
const RISKY_FAULTS = 3

function kindOf({ type, phase }: AnyMessage): string {
  return typeof phase === 'string' ? `${type}.${phase}` : type
}

/** Whether a message is behind, level with or ahead of the peer's own in each number that both have. */
function situationOf(own: AnyMessage | undefined, received: AnyMessage): string {
  let situation = `${own ? kindOf(own) : ''} ${kindOf(received)} `
  for (const key in own) {
    const [mine, theirs] = [own[key], received[key]]
    if (typeof mine === 'number' && typeof theirs === 'number')
      situation += theirs < mine ? '<' : theirs > mine ? '>' : '='
  }
  return situation
}

export class FeatureWatcher {
  readonly #conduct: readonly Conduct[]
  readonly #reactions = new Coverage()
  readonly #risks = new Coverage()
  readonly #observeRisks: Observer | undefined
  readonly #lastSent: (AnyMessage | undefined)[] = []
  /** The message that is being handled, until its first effect. */
  #pending: { readonly peer: PeerId; readonly time: number; readonly situation: string } | undefined

  constructor(plan: Plan) {
    this.#conduct = plan.peers.map(conductOf)
    this.#observeRisks = watchRisks(plan, this.#risks)
  }

  readonly observe: Observer = (time, peer, event) => {
    if (event.type === 'signed' || event.type === 'measure') return
    this.#observeRisks?.(time, peer, event)
    const message = 'packet' in event ? (event.packet.said?.message as AnyMessage | undefined) : undefined
    if (this.#pending) {
      const isEffect = peer === this.#pending.peer && event.type !== 'receive'
      const effect = isEffect ? (message ? kindOf(message) : event.type) : ''
      this.#reactions.add(`${this.#pending.situation} ${effect}`, this.#pending)
      this.#pending = undefined
    }
    if (message === undefined || this.#conduct[peer] === 'byzantine') return
    if (event.type === 'receive')
      this.#pending = { peer, time, situation: situationOf(this.#lastSent[peer], message) }
    else this.#lastSent[peer] = message
  }

  featuresOf({ recorder, result, plan }: Outcome): Features {
    const { f, lattice } = plan.setting
    const paths = Object.entries(recorder.meter.paths).sort()
    const extremes = [
      paths.map(([path]) => path).join(),
      ...paths.map(([path, count]) => `${path} ${Math.floor(Math.log2(count))}`),
      ...result.bounds.map(
        ({ formula, measured, limit }) => `${formula} ${Math.floor((8 * measured) / limit)}`,
      ),
    ]
    const decisions = groupBy(ofCorrect(recorder, recorder.decisions), ({ peer }) => peer)
    const sizes = new Set([...decisions.values()].map(([first]) => (first ? lattice.size(first.value) : 0)))
    const attacks = new Set(plan.peers.flatMap(({ faults }) => faults.map(({ use }) => use)))
    const attack = attacks.size === 1 ? [...attacks].join() : ''
    return {
      reactions: this.#reactions.first,
      // A risk that leads nowhere among few peers may lead further among more.
      risks: new Map(
        [...this.#risks.first].map(([risk, at]) => [`${Math.min(f, RISKY_FAULTS)} ${risk}`, at]),
      ),
      extremes: [attack, ...extremes].map((extreme) => `${f} ${extreme}`),
      tensions: sizes.size > 1 ? [`${f} ${attack} ${sizes.size}`] : [],
    }
  }
}
