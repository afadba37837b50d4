// The cases that a search breeds from: for each feature, a recent cheap one that had it.
import { itemAt } from '#core'
import type { Random } from '#lattice'
import { isAdaptive, lastBranchOf } from './adaptive.js'
import type { Parent } from './cases.js'
import { several, weighted } from './chances.js'
import type { Moment } from './coverage.js'
import type { Features } from './features.js'
import { exploreLimits } from './limits.js'
import type { Case } from './setup.js'

export interface CorpusEntry {
  readonly drawn: Case
  readonly events: number
  readonly features: Features
}

interface Niche {
  entry: CorpusEntry
  /** When that run showed the feature, if it is known. */
  moment: Moment | undefined
  /** The fewest of any case that had the feature. */
  events: number
  /** How many runs had the feature, or were bred for it. */
  visits: number
  /** How many were bred from its present case. */
  tries: number
}

interface Selection {
  /** How often it is bred from. */
  readonly weight: number
  /** Of this many niches, the one that has had the least work is bred from. */
  readonly rivals: number
  /** A case takes a niche over if it costs at most this many times the cheapest, so that a niche's case keeps moving. */
  readonly leeway: number
  /** How often a variation sets out from the feature's own moment. */
  readonly focus: number
  /** How much more a run counts as work while the case that it was bred from holds the niche. A case may be a dead end. */
  readonly fatigue: number
}

/** The weight of a fresh draw, for each population. */
const FRESH = 2
const USUAL = { leeway: 1.5, focus: 0.5, fatigue: 0 }
/** The cheapest run with a risk has lost all that might have turned it into a violation. */
const RISKY = { weight: 5, rivals: 24, leeway: 4, focus: 0.9, fatigue: 6 }
const STRANDED = { ...RISKY, weight: 4, rivals: 4, focus: 1 }
const START: Moment = { time: 0, peer: 0 }

class Niches {
  readonly #byFeature = new Map<string, Niche>()
  readonly all: Niche[] = []

  constructor(readonly selection: Selection) {}

  add(entry: CorpusEntry, features: Iterable<readonly [feature: string, moment?: Moment]>): void {
    const { events } = entry
    for (const [feature, moment] of features) {
      const niche = this.#byFeature.get(feature)
      if (niche) {
        niche.visits++
        if (events <= this.selection.leeway * niche.events) Object.assign(niche, { entry, moment, tries: 0 })
        niche.events = Math.min(niche.events, events)
      } else if (this.all.length < exploreLimits.features) {
        this.all.push({ entry, moment, events, visits: 1, tries: 0 })
        this.#byFeature.set(feature, itemAt(this.all, this.all.length - 1))
      }
    }
  }

  pick(random: Random): Parent {
    const workOn = ({ visits, tries, events }: Niche): number =>
      (visits + this.selection.fatigue * tries) * events
    const chosen = several(this.selection.rivals, () => random.pick(this.all)).reduce((a, b) =>
      workOn(a) <= workOn(b) ? a : b,
    )
    chosen.visits++
    chosen.tries++
    const { drawn, features } = chosen.entry
    const moment = random.chance(this.selection.focus) ? chosen.moment : undefined
    return { ...drawn, moment: moment ?? random.pick([START, ...features.reactions.values()]) }
  }
}

/** Cases of one kind compete only with each other, or the cheaper kind would take every niche. */
class Population {
  readonly #niches: Readonly<Record<keyof Features | 'strandings', Niches>>

  constructor(weight: number) {
    this.#niches = {
      reactions: new Niches({ ...USUAL, weight, rivals: 8 }),
      extremes: new Niches({ ...USUAL, weight, rivals: 4 }),
      tensions: new Niches({ ...USUAL, weight, rivals: 3 }),
      risks: new Niches(RISKY),
      strandings: new Niches(STRANDED),
    }
  }

  get filled(): Niches[] {
    return Object.values(this.#niches).filter(({ all }) => all.length > 0)
  }

  add(entry: CorpusEntry): void {
    const { reactions, risks, extremes, tensions } = entry.features
    // What a case has only inherited is no find.
    const since = lastBranchOf(entry.drawn.scenario)
    const timeless = (features: readonly string[]): (readonly [string])[] =>
      features.map((feature) => [feature])
    this.#niches.reactions.add(entry, reactions)
    const fresh = [...risks].filter(([, { time }]) => time >= since)
    this.#niches.risks.add(
      entry,
      fresh.filter(([, { rescuers }]) => !rescuers),
    )
    this.#niches.strandings.add(
      entry,
      fresh.filter(([, { rescuers }]) => rescuers),
    )
    this.#niches.extremes.add(entry, timeless(extremes))
    this.#niches.tensions.add(entry, timeless(tensions))
  }
}

export class Corpus {
  readonly #planned = new Population(1)
  /** It breeds mostly from its risks and strandings. */
  readonly #adaptive = new Population(0.3)

  add(entry: CorpusEntry): void {
    const population = isAdaptive(entry.drawn.scenario) ? this.#adaptive : this.#planned
    population.add(entry)
  }

  /** A case to vary, or `undefined` for a fresh draw. */
  pick(random: Random): Parent | undefined {
    const populations = [this.#planned.filled, this.#adaptive.filled].filter(({ length }) => length > 0)
    const choices = populations.flat().map((niches) => [niches, niches.selection.weight] as const)
    return weighted(random, [[undefined, FRESH * Math.max(1, populations.length)], ...choices])?.pick(random)
  }
}
