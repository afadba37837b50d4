// What sets one run apart from others, in terms that fit any protocol. A search breeds from runs with rare features.
import {
  type AnyMessage,
  type Conduct,
  equalData,
  type Observer,
  type Packet,
  type Tampering,
  type PeerEvent,
  type PeerId,
} from '#core'
import type { Outcome } from '#lab'
import { groupBy, ofCorrect } from '#lab/checks/views'
import { conductOf, type Plan } from '#lab/plan'
import { Random } from '#lattice'
import { probes } from './branches/probes.js'
import { several } from './chances.js'
import { Coverage, type Moment } from './coverage.js'
import { hashOf, mixed } from './hash.js'
import { watchRisks } from './risks/index.js'
import { type Sample, sampleOf } from './samples.js'

/** For each feature in turn: itself, and the time and peer at which it first showed. */
export type Sightings = readonly number[]

export interface Features {
  /** What a correct peer did in one step: its situation, and the set of branches that its code took. */
  readonly reactions: Sightings
  /** Each branch, with about how many of the correct peers' steps took it. */
  readonly branches: Sightings
  /** Steps that were near a violation. */
  readonly risks: ReadonlyMap<string, Moment> | undefined
  /** The attack that all liars made, rare paths, and how near each bound was. */
  readonly extremes: readonly string[]
  /** How far apart the correct peers' decisions were, if at all. A fork is most likely near such a run. */
  readonly tensions: readonly string[]
  /** A few of its messages, for a variation to hold back. */
  readonly samples: readonly Sample[]
}

/** Beyond this many, a larger f seldom shows anything new. */
const RISKY_FAULTS = 3
const SAMPLES = 4
/** Only the first messages of a run are sampled. */
const SAMPLED = 2000

function kindOf({ type, phase }: AnyMessage): number {
  return typeof phase === 'string' ? mixed(hashOf(type), hashOf(phase)) : hashOf(type)
}

/** Whether a message is behind, level with or ahead of the peer's own in each number that both have. */
function situationOf(own: AnyMessage | undefined, received: AnyMessage): number {
  let order = 0
  for (const key in own) {
    const mine = own[key]
    const theirs = typeof mine === 'number' ? received[key] : undefined
    if (typeof theirs === 'number') order = (4 * order + 2 + Math.sign(theirs - Number(mine))) | 0
  }
  return mixed(mixed(own ? kindOf(own) : 0, kindOf(received)), order)
}

/** The type of a message that was changed or made up, and which of its fields were changed. */
function lieOf({ before, after, delay }: Tampering): number | undefined {
  if (!after || delay) return undefined
  const [real, lie] = [before, after] as [AnyMessage | undefined, AnyMessage]
  let changed = 0
  for (const key in real) if (!equalData(real[key], lie[key])) changed = (changed + hashOf(key)) | 0
  return mixed(kindOf(lie), real ? changed : 1)
}

interface Sighting extends Moment {
  count: number
}

function sightingsOf(
  seen: ReadonlyMap<number, Sighting>,
  featureOf: (key: number, count: number) => number,
): Sightings {
  const sightings: number[] = []
  seen.forEach(({ time, peer, count }, key) => sightings.push(featureOf(key, count), time, peer))
  return sightings
}

export class FeatureWatcher {
  readonly #conduct: readonly Conduct[]
  readonly #reactions = new Map<number, Sighting & { readonly branches: readonly number[] }>()
  readonly #risks = new Coverage()
  readonly #observeRisks: Observer | undefined
  readonly #lastSent: (AnyMessage | undefined)[] = []
  readonly #sends: (readonly [from: PeerId, event: Extract<PeerEvent, { type: 'send' }>])[] = []
  /** The lie that is about to be sent, and those that have been. What a peer does with a lie is apart from all else that it does. */
  #lie: number | undefined
  readonly #lies = new Map<Packet, number>()
  /** The step that is under way, if it is a correct peer's, and its first effect. */
  #peer: PeerId | undefined
  #time = 0
  #situation = 0
  #effect = 0

  constructor(plan: Plan, watchesRisks: boolean) {
    this.#conduct = plan.peers.map(conductOf)
    this.#observeRisks = watchesRisks ? watchRisks(plan, this.#risks) : undefined
  }

  readonly observe: Observer = (time, peer, event) => {
    const { type } = event
    if (type === 'signed' || type === 'measure' || type === 'tally') return
    this.#observeRisks?.(time, peer, event)
    if (type === 'receive') {
      const message = event.packet.said?.message as AnyMessage | undefined
      const situation = message ? situationOf(this.#lastSent[peer], message) : 0
      const lie = this.#conduct[event.from] === 'byzantine' ? this.#lies.get(event.packet) : undefined
      this.#begin(time, peer, lie ?? situation)
    } else if (type === 'send' || type === 'write') {
      const message = event.packet.said?.message as AnyMessage | undefined
      if (type === 'send' && this.#sends.length < SAMPLED) this.#sends.push([peer, event])
      if (this.#lie !== undefined) this.#lies.set(event.packet, this.#lie)
      this.#lie = undefined
      this.#lastSent[peer] = message
      if (message) this.#effect ||= kindOf(message)
    } else if (
      type === 'input' ||
      type === 'timer' ||
      type === 'relink' ||
      type === 'restart' ||
      type === 'told'
    )
      this.#begin(time, peer, hashOf(type))
    else if (type === 'tamper') this.#lie = event.direction === 'outgoing' ? lieOf(event) : undefined
    else this.#effect ||= hashOf(type)
  }

  /** It must be called before the run is judged, which runs the protocol's code too. */
  pause(): void {
    if (this.#peer === undefined) return
    const { taken } = probes
    let sum = 0
    for (const branch of taken) sum = (sum + branch) | 0
    const key = mixed(mixed(this.#situation, this.#effect), sum)
    const known = this.#reactions.get(key)
    if (known) known.count++
    else this.#reactions.set(key, { time: this.#time, peer: this.#peer, count: 1, branches: [...taken] })
    this.#peer = undefined
  }

  #begin(time: number, peer: PeerId, situation: number): void {
    this.pause()
    probes.beginStep()
    if (this.#conduct[peer] === 'byzantine') return
    this.#peer = peer
    this.#time = time
    this.#situation = situation
    this.#effect = 0
  }

  #branches(): Map<number, Sighting> {
    const all = new Map<number, Sighting>()
    for (const { time, peer, count, branches } of this.#reactions.values()) {
      for (const branch of branches) {
        const known = all.get(branch)
        if (known) known.count += count
        else all.set(branch, { time, peer, count })
      }
    }
    return all
  }

  featuresOf({ recorder, result, plan }: Outcome): Features {
    const { f, n, lattice } = plan.setting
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
    const random = new Random(plan.seed)
    const sends = this.#sends.length === 0 ? [] : several(SAMPLES, () => random.pick(this.#sends))
    return {
      reactions: sightingsOf(this.#reactions, (key) => key),
      // Once, about once for each peer, or more: further counts would only reward long runs.
      branches: sightingsOf(this.#branches(), (key, count) =>
        mixed(key, count === 1 ? 0 : count <= n ? 1 : 2),
      ),
      // A risk that leads nowhere among few peers may lead further among more.
      risks:
        this.#observeRisks &&
        new Map([...this.#risks.first].map(([risk, at]) => [`${Math.min(f, RISKY_FAULTS)} ${risk}`, at])),
      extremes: [attack, ...extremes].map((extreme) => `${f} ${extreme}`),
      tensions: sizes.size > 1 ? [`${f} ${attack} ${sizes.size}`] : [],
      samples: sends.flatMap(([from, { to, packet }]) =>
        packet.said ? sampleOf(from, to, packet.said.message, random) : [],
      ),
    }
  }
}
