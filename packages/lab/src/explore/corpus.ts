// The cases that a search breeds from: for each feature, a recent cheap one that had it.
import { itemAt } from '#core'
import type { Random } from '#lattice'
import { labLimits } from '../limits.js'
import type { Case, Parent } from './cases.js'
import { several, weighted } from './chances.js'
import type { Features } from './features.js'

export interface Specimen {
  readonly drawn: Case
  readonly events: number
  readonly features: Features
}

interface Niche {
  specimen: Specimen
  /** When that run showed the feature, if it is known. */
  moment: number | undefined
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

  add(specimen: Specimen, features: readonly string[], moments: readonly number[] = []): void {
    const { events } = specimen
    for (const [index, feature] of features.entries()) {
      const moment = moments[index]
      const niche = this.#byFeature.get(feature)
      if (niche) {
        niche.visits++
        if (events <= LEEWAY * niche.events) Object.assign(niche, { specimen, moment })
        niche.events = Math.min(niche.events, events)
      } else if (this.all.length < labLimits.features) {
        this.all.push({ specimen, moment, events, visits: 1 })
        this.#byFeature.set(feature, itemAt(this.all, this.all.length - 1))
      }
    }
  }

  pick(random: Random): Parent {
    const chosen = several(this.rivals, () => random.pick(this.all)).reduce((a, b) =>
      a.visits * a.events <= b.visits * b.events ? a : b,
    )
    chosen.visits++
    const { drawn, features } = chosen.specimen
    const moment = random.chance(0.5) ? chosen.moment : undefined
    return { ...drawn, moment: moment ?? random.pick([0, ...features.moments]) }
  }
}

export class Corpus {
  readonly #niches = { reactions: new Niches(8), extremes: new Niches(4), tensions: new Niches(3) }

  add(specimen: Specimen): void {
    const { reactions, moments, extremes, tensions } = specimen.features
    this.#niches.reactions.add(specimen, reactions, moments)
    this.#niches.extremes.add(specimen, extremes)
    this.#niches.tensions.add(specimen, tensions)
  }

  /** A case to vary, or `undefined` for a fresh draw. */
  pick(random: Random): Parent | undefined {
    const filled = Object.values(this.#niches).filter(({ all }) => all.length > 0)
    return weighted(random, [[undefined, 2], ...filled.map((niches) => [niches, 1] as const)])?.pick(random)
  }
}
