// The classifier of Figures 1 and 2, which LA_α, LA_β and LA_γ all run.
import { Group } from '../../shared/classifier-tree.js'

export interface RankedLattice<T> {
  joinAll(values: readonly T[]): T
  comparable(a: T, b: T): boolean
  /** 0 at bottom alone. The join of two incomparable values outranks both. */
  rank(value: T): number
}

/** What a peer says in a round of the classifier. */
export interface Position<T> {
  readonly group: string
  readonly value: T
}

/**
 * One peer's way down the tree. If no join outranks `height`, the values in a leaf are equal and the round there
 * decides. A lower height can leave a peer undecided, but never makes two decisions incomparable.
 */
export class Descent<T> {
  #value: T
  #group: Group
  #state: 'descending' | 'decided' | 'exhausted' = 'descending'

  constructor(
    private readonly lattice: RankedLattice<T>,
    height: number,
    value: T,
  ) {
    this.#value = value
    // Rank 0 needs no leaf: bottom is comparable with everything, so it is decided in the first round.
    this.#group = Group.root(1, height)
  }

  get position(): Position<T> {
    return { group: this.#group.path, value: this.#value }
  }

  get state(): 'descending' | 'decided' | 'exhausted' {
    return this.#state
  }

  get atLeaf(): boolean {
    return this.#group.isLeaf
  }

  /** Takes all that peers said in one round, this peer among them. */
  classify(positions: readonly Position<T>[]): void {
    const { lattice } = this
    const values = positions.filter(({ group }) => group === this.#group.path).map(({ value }) => value)
    if (values.every((value) => lattice.comparable(value, this.#value))) {
      this.#state = 'decided'
      return
    }
    const joined = lattice.joinAll([this.#value, ...values])
    const side = this.#group.sideFor(lattice.rank(joined))
    if (side === 'upper') this.#value = joined
    if (this.#group.isLeaf) this.#state = 'exhausted'
    else this.#group = this.#group.child(side)
  }
}
