// The cases that a search does not leave to chance: a protocol's ambushes, and each of its attacks at each f.
import type { Ambush, Protocol } from '#core'
import type { Random } from '#lattice'
import type { Sizes } from './sizes.js'

export interface Plot extends Pick<Ambush, 'cast' | 'behaviors'> {
  /** Its name. Without one, the network is drawn. */
  readonly ambush?: string
}

/** Of the cases that are drawn afresh. Ambushes tend to be large. */
const AMBUSH_SHARE = 0.04
/** Large runs are costly, so the sweep waits until small ones have had their turn, and takes one case in a few. */
const [SWEEP_START, SWEEP_STRIDE] = [200, 3]

export class Plots {
  readonly #ambushes: readonly Ambush[]
  readonly #sweep: readonly Plot[]

  constructor({ attacks = [], ambushes = [] }: Pick<Protocol, 'attacks' | 'ambushes'>, sizes: Sizes) {
    const tightest = sizes.map(([size]) => size).filter(({ f }, i, all) => f > 1 && f !== all[i - 1]?.f)
    this.#ambushes = ambushes
    this.#sweep = tightest.flatMap(({ n, f }) =>
      attacks.map(({ name }) => ({ cast: { n, f, liars: f }, behaviors: [{ use: name }] })),
    )
  }

  /** Large sizes are drawn so seldom that an attack might otherwise never meet them. */
  dueAt(index: number): Plot | undefined {
    return this.#sweep[(index - SWEEP_START) / SWEEP_STRIDE]
  }

  ambush(random: Random): Plot | undefined {
    if (this.#ambushes.length === 0 || !random.chance(AMBUSH_SHARE)) return undefined
    const { name, cast, behaviors } = random.pick(this.#ambushes)
    return { cast, behaviors, ambush: name }
  }
}
