// The cases that a search breeds from: for each feature, a recent cheap one that had it.
import { itemAt } from '#core'
import type { Random } from '#lattice'
import { labLimits } from '../limits.js'
import type { Case } from './cases.js'
import { several, weighted } from './chances.js'
import type { Features } from './features.js'

export interface Specimen {
  readonly drawn: Case
  readonly events: number
  readonly features: Features
}

interface Niche {
  drawn: Case
  /** The fewest of any case that had the feature. */
  events: number
  /** How many runs had the feature, or were bred for it. */
  visits: number
}

/** A case takes a niche over if it costs at most this many times the cheapest, so that a niche's case keeps moving. */
const LEEWAY = 1.5

class Niches {
  readonly #byFeature = new Map<string, Niche>()
  readonly all: Niche[] = []

  /** Of this many niches, the one that has had the least work is bred from. */
  constructor(private readonly rivals: number) {}

  add(features: readonly string[], { drawn, events }: Specimen): void {
    for (const feature of features) {
      const niche = this.#byFeature.get(feature)
      if (niche) {
        niche.visits++
        if (events <= LEEWAY * niche.events) niche.drawn = drawn
        niche.events = Math.min(niche.events, events)
      } else if (this.all.length < labLimits.features) {
        this.all.push({ drawn, events, visits: 1 })
        this.#byFeature.set(feature, itemAt(this.all, this.all.length - 1))
      }
    }
  }

  pick(random: Random): Case {
    const chosen = several(this.rivals, () => random.pick(this.all)).reduce((a, b) =>
      a.visits * a.events <= b.visits * b.events ? a : b,
    )
    chosen.visits++
    return chosen.drawn
  }
}

export class Corpus {
  readonly #niches = { reactions: new Niches(8), extremes: new Niches(4), tensions: new Niches(3) }

  add(specimen: Specimen): void {
    for (const kind of ['reactions', 'extremes', 'tensions'] as const)
      this.#niches[kind].add(specimen.features[kind], specimen)
  }

  /** A case to vary, or `undefined` for a fresh draw. */
  pick(random: Random): Case | undefined {
    const filled = Object.values(this.#niches).filter(({ all }) => all.length > 0)
    return weighted(random, [[undefined, 2], ...filled.map((niches) => [niches, 1] as const)])?.pick(random)
  }
}
