import { assert, itemAt } from './errors.js'
import { byzantineQuorum, type PeerId } from './roster.js'

/** A lane's place in a cut. It need not be its owner's place in the roster. */
export type LaneId = number

/** Who decides in one epoch, how many of them it takes, and whose each lane is. */
export class Configuration {
  readonly quorum: number

  constructor(
    readonly epoch: number,
    /** By lane. */
    readonly owners: readonly PeerId[],
    readonly f: number,
    /** In rising order. The other owners have been removed, and their lanes have ended. */
    readonly members: readonly PeerId[] = owners.toSorted((a, b) => a - b),
  ) {
    this.quorum = byzantineQuorum(members.length, f)
  }

  /** The one that a roster of n members starts with. */
  static first(n: number, f: number): Configuration {
    return new Configuration(0, [...new Array<never>(n).keys()], f)
  }

  get lanes(): number {
    return this.owners.length
  }

  ownerOf(lane: LaneId): PeerId {
    return itemAt(this.owners, lane)
  }

  laneOf(member: PeerId): LaneId {
    const lane = this.owners.indexOf(member)
    assert(lane >= 0, 'a member has a lane')
    return lane
  }

  othersThan(member: PeerId): readonly PeerId[] {
    return this.members.filter((other) => other !== member)
  }

  /** Whether these are enough members, and none is there twice. */
  isQuorum(peers: readonly PeerId[]): boolean {
    const distinct = new Set(peers.filter((peer) => this.members.includes(peer)))
    return distinct.size === peers.length && distinct.size >= this.quorum
  }
}
