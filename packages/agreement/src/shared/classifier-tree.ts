// The tree that classifier protocols descend, one level a round. A group holds the peers whose
// values have a size in its interval. Each round sends those who see more than the group's threshold
// to its upper child, with a value above all of those left for the lower child. Sizes within a leaf
// are equal, so its values are too.
//
// The papers name a group by a fractional label, and most run lg f rounds. But the sizes n−f … n are f+1
// integers, which takes ⌈lg(f+1)⌉ halvings, and rounding a label can merge two groups. So intervals
// here are integers, and a group is named by its path.

export type Side = 'upper' | 'lower'

const LETTER = { upper: 'u', lower: 'l' } as const

/** How many halvings leave one of the sizes `lowest` … `highest`: ⌈lg(highest − lowest + 1)⌉. */
export function treeDepth(lowest: number, highest: number): number {
  let depth = 0
  while (2 ** depth <= highest - lowest) depth++
  return depth
}

/**
 * A node of the tree. All leaves are at one depth, so that all peers run the same rounds. Where an
 * interval runs out early its upper child is empty (`lowest` > `highest`): no correct peer gets there.
 */
export class Group {
  private constructor(
    /** The group's name, fit to send and to use as a key: a `u` or an `l` for each step from the root. */
    readonly path: string,
    readonly lowest: number,
    readonly highest: number,
    /** The rounds that remain; at the root, the depth of the tree. */
    readonly depth: number,
    readonly parent: Group | undefined,
  ) {}

  /** The group in which everyone starts, for sizes from `lowest` to `highest` inclusive. */
  static root(lowest: number, highest: number): Group {
    return new Group('', lowest, highest, treeDepth(lowest, highest), undefined)
  }

  /** The rounds that lead here: 0 at the root. */
  get level(): number {
    return this.path.length
  }

  get isLeaf(): boolean {
    return this.depth === 0
  }

  /** Which child of its parent this is. */
  get side(): Side | undefined {
    if (!this.parent) return undefined
    return this.path.endsWith(LETTER.upper) ? 'upper' : 'lower'
  }

  /** The largest size that stays in the lower child. */
  get threshold(): number {
    return this.lowest + Math.floor((this.highest - this.lowest) / 2)
  }

  get upper(): Group {
    return this.child('upper')
  }

  get lower(): Group {
    return this.child('lower')
  }

  sideFor(size: number): Side {
    return size > this.threshold ? 'upper' : 'lower'
  }

  child(side: Side): Group {
    if (this.isLeaf) throw new RangeError(`Group "${this.path}" is a leaf and has no ${side} child`)
    const lowest = side === 'upper' ? this.threshold + 1 : this.lowest
    const highest = side === 'upper' ? this.highest : this.threshold
    return new Group(this.path + LETTER[side], lowest, highest, this.depth - 1, this)
  }

  /** The paths of the groups that run a round: this one and all below it, leaves apart. For small trees. */
  innerPaths(): string[] {
    return this.isLeaf ? [] : [this.path, ...this.lower.innerPaths(), ...this.upper.innerPaths()]
  }

  /** The group that `path` leads to from here, or undefined if there is none: a peer may have sent it. */
  find(path: string): Group | undefined {
    if (path === '') return this
    if (path.length > this.depth) return undefined
    if (path.startsWith(LETTER.upper)) return this.upper.find(path.slice(1))
    if (path.startsWith(LETTER.lower)) return this.lower.find(path.slice(1))
    return undefined
  }
}
