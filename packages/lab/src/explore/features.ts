// What sets one run apart from others, in terms that fit any protocol. A search breeds from runs with rare features.
import type { AnyMessage, Conduct, Observer, PeerId } from '#core'
import { groupBy, ofCorrect } from '../checks/views.js'
import type { Outcome } from '../verdict.js'
import { LONGEST } from './chances.js'

export interface Features {
  /** What a correct peer did with a message, given the last that it had sent. */
  readonly reactions: readonly string[]
  /** When each of those reactions first happened. They are capped, or each variation could lengthen the run. */
  readonly moments: readonly number[]
  /** The attack that all liars made, rare paths, and how near each bound was. */
  readonly extremes: readonly string[]
  /** How far apart the correct peers' decisions were, if at all. A fork is most likely near such a run. */
  readonly tensions: readonly string[]
}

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
  readonly #reactions = new Map<string, number>()
  readonly #lastSent: (AnyMessage | undefined)[] = []
  /** The message that is being handled, until its first effect. */
  #pending: { readonly peer: PeerId; readonly time: number; readonly situation: string } | undefined

  constructor(private readonly conduct: readonly Conduct[]) {}

  readonly observe: Observer = (time, peer, event) => {
    if (event.type === 'signed' || event.type === 'measure') return
    const message = 'packet' in event ? (event.packet.said?.message as AnyMessage | undefined) : undefined
    if (this.#pending) {
      const isEffect = peer === this.#pending.peer && event.type !== 'receive'
      const effect = isEffect ? (message ? kindOf(message) : event.type) : ''
      const reaction = `${this.#pending.situation} ${effect}`
      if (!this.#reactions.has(reaction))
        this.#reactions.set(reaction, Math.min(Math.floor(this.#pending.time), 2 * LONGEST))
      this.#pending = undefined
    }
    if (message === undefined || this.conduct[peer] === 'byzantine') return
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
      reactions: [...this.#reactions.keys()],
      moments: [...this.#reactions.values()],
      extremes: [attack, ...extremes].map((extreme) => `${f} ${extreme}`),
      tensions: sizes.size > 1 ? [`${f} ${attack} ${sizes.size}`] : [],
    }
  }
}
