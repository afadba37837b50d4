// The cases that a search breeds from: for each feature, a recent cheap one that had it.
import type { Random } from '#lattice'
import { isAdaptive, lastBranchOf } from './adaptive.js'
import type { Origin, Parent } from './cases.js'
import { LONGEST, several, weighted } from './chances.js'
import type { Moment } from './coverage.js'
import type { Features, Sightings } from './features.js'
import { exploreLimits } from './limits.js'
import type { Case } from './setup.js'
import { isSmall } from './sizes.js'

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

/** Times are capped, or each variation could lengthen the run. */
function momentIn(sightings: Sightings, at: number): Moment {
  return { time: Math.min(sightings[at + 1] ?? 0, 2 * LONGEST), peer: sightings[at + 2] ?? 0 }
}

class Niches {
  readonly #byFeature = new Map<string | number, Niche>()
  readonly all: Niche[] = []

  constructor(readonly selection: Selection) {}

  /** Gives the feature's niche if the case has taken it over. */
  add(entry: CorpusEntry, feature: string | number): Niche | undefined {
    const { events } = entry
    let niche = this.#byFeature.get(feature)
    if (!niche) {
      if (this.all.length >= exploreLimits.features) return undefined
      niche = { entry, moment: undefined, events, visits: 0, tries: 0 }
      this.all.push(niche)
      this.#byFeature.set(feature, niche)
    }
    niche.visits++
    if (events > this.selection.leeway * niche.events) return undefined
    niche.events = Math.min(niche.events, events)
    niche.entry = entry
    niche.tries = 0
    return niche
  }

  addSightings(entry: CorpusEntry, sightings: Sightings): void {
    for (let at = 0; at < sightings.length; at += 3) {
      const niche = this.add(entry, (sightings[at] ?? 0) | 0)
      if (niche) niche.moment = momentIn(sightings, at)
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
    const { reactions, samples } = features
    return {
      ...drawn,
      samples,
      moment: moment ?? momentIn(reactions, 3 * random.int(0, reactions.length / 3)),
    }
  }
}

/** Cases of one kind compete only with each other, or the cheaper kind would take every niche. */
class Population {
  readonly #niches: Readonly<Record<Exclude<keyof Features, 'samples'> | 'strandings', Niches>>

  constructor(weight: number) {
    this.#niches = {
      reactions: new Niches({ ...USUAL, weight, rivals: 8 }),
      branches: new Niches({ ...USUAL, weight, rivals: 12 }),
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
    const { reactions, branches, risks, extremes, tensions } = entry.features
    const niches = this.#niches
    niches.reactions.addSightings(entry, reactions)
    niches.branches.addSightings(entry, branches)
    // What a case has only inherited is no find.
    const since = risks ? lastBranchOf(entry.drawn.scenario) : 0
    for (const [risk, moment] of risks ?? []) {
      const niche =
        moment.time >= since && (moment.rescuers ? niches.strandings : niches.risks).add(entry, risk)
      if (niche) niche.moment = moment
    }
    for (const extreme of extremes) niches.extremes.add(entry, extreme)
    for (const tension of tensions) niches.tensions.add(entry, tension)
  }
}

export class Corpus {
  readonly #planned = new Population(1)
  /** It breeds mostly from its risks and strandings. */
  readonly #adaptive = new Population(0.3)
  /** The events of the small cases so far, less those of the large ones. */
  #lead = 0
  #hasSmall = false

  /** Liars have so many moves that few peers are enough for most bugs. Against them, small cases get half of the work. */
  constructor(private readonly favoursSmall = false) {}

  add(entry: CorpusEntry): void {
    const { scenario } = entry.drawn
    const population = isAdaptive(scenario) ? this.#adaptive : this.#planned
    population.add(entry)
    this.#hasSmall ||= isSmall(scenario.faults)
    this.#lead += isSmall(scenario.faults) ? entry.events : -entry.events
  }

  /** `undefined` is a fresh draw. */
  pick(random: Random): Origin | undefined {
    const populations = [this.#planned.filled, this.#adaptive.filled].filter(({ length }) => length > 0)
    const choices = populations.flat().map((niches) => [niches, niches.selection.weight] as const)
    const parent = weighted(random, [[undefined, FRESH * Math.max(1, populations.length)], ...choices])?.pick(
      random,
    )
    const isFitting = parent && isSmall(parent.scenario.faults)
    // Where the scenario fixes a large size, there is no small case to catch up with.
    return this.favoursSmall && this.#hasSmall && this.#lead < 0 && !isFitting ? 'small' : parent
  }
}
