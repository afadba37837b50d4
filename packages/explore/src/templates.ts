// The cases that a search does not leave to chance: who lies in them, and how their inputs and network are drawn.
import type { Ambush, Protocol } from '#core'
import type { Random } from '#lattice'
import { several } from './chances.js'
import { ambushed, covered, plain, type CaseGenerator, streamed } from './generators.js'
import { type Sizes, tightestOf } from './sizes.js'

export interface Template extends Pick<Ambush, 'cast' | 'behaviors'> {
  readonly generator: CaseGenerator
}

/** Of the cases that are drawn afresh. Ambushes tend to be large, and covered cases small. */
const SHARES = { ambushed: 0.04, covered: 0.25 }
/** Large runs are costly, so the sweep waits until small ones have had their turn, and takes one case in a few. */
const [SWEEP_START, SWEEP_STRIDE] = [200, 3]
/** Two writers are enough to be seen out of order. */
const MOST_COVERED = 2
const STREAMS = 8

export class Templates {
  readonly #pools: readonly (readonly [templates: readonly Template[], share: number])[]
  readonly #sweep: readonly Template[]

  constructor(protocol: Partial<Protocol>, sizes: Sizes) {
    const { attacks = [], ambushes = [], register, operations, lifetime, timing, proposes } = protocol
    const tightest = tightestOf(sizes)
    const attacked = (generator: CaseGenerator): Template[] =>
      tightest.flatMap(({ n, f }) =>
        attacks.map(({ name }) => ({ cast: { n, f, liars: f }, behaviors: [{ use: name }], generator })),
      )
    const streams = lifetime === 'long-lived' && timing === 'asynchronous' && proposes !== false
    const stream = tightest
      .slice(0, Number(streams))
      .map((size) => ({ cast: { ...size, liars: 0 }, behaviors: [], generator: streamed }))
    this.#sweep = [
      ...attacked(plain).filter(({ cast }) => cast.f > 1),
      ...several(STREAMS, () => stream).flat(),
    ]
    this.#pools = [
      [
        ambushes.map(({ name, cast, behaviors }) => ({ cast, behaviors, generator: ambushed(name) })),
        SHARES.ambushed,
      ],
      [
        register && operations ? attacked(covered).filter(({ cast }) => cast.f <= MOST_COVERED) : [],
        SHARES.covered,
      ],
    ]
  }

  /** Large sizes and long streams are drawn so seldom that a search might otherwise never meet them. */
  dueAt(index: number): Template | undefined {
    return this.#sweep[(index - SWEEP_START) / SWEEP_STRIDE]
  }

  draw(random: Random): Template | undefined {
    const [templates] = this.#pools.find(([{ length }, share]) => length > 0 && random.chance(share)) ?? []
    return templates && random.pick(templates)
  }
}
