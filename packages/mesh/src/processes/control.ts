// What a launcher and its peer processes say to each other. Packets between peers never travel this way.
import type { Groups, Input, PeerEvent, PeerId, Write } from '#core'
import type { LinkMember } from '../links/types.js'

/** A user's modules, by their paths within a folder. */
export type Bundle = ReadonlyMap<string, Uint8Array>

/** A command whose data names modules. A site on another machine unpacks the bundle, and says where. */
interface WithModules {
  readonly bundle?: Bundle
  readonly base?: string
}

/** What a running peer is told. */
export type Order =
  | { readonly type: 'input'; readonly input: Input }
  | { readonly type: 'told'; readonly from: PeerId; readonly data: unknown }
  | { readonly type: 'relink'; readonly other: PeerId }
  /** No groups means no partition. */
  | { readonly type: 'partition'; readonly groups: Groups }
  /** `shown` is the behaviours as the launcher's own machine finds them. */
  | ({
      readonly type: 'corrupt'
      readonly setup: unknown
      readonly shown: unknown
      readonly liars: readonly PeerId[]
    } & WithModules)

/** What outlasts a durable peer's process. Its site keeps it, so that no secret leaves the machine. */
export interface Remains {
  readonly secret: Uint8Array
  readonly seed: Uint8Array
  readonly port: number
  readonly disk: Map<string, Uint8Array>
}

/** Where a restarted peer takes up. */
export interface Resumption {
  /** How many of its scenario's inputs it has had. */
  readonly given: number
  /** Those that it is given again. */
  readonly repeats: readonly Input[]
  readonly groups: Groups
}

export type Command =
  | ({
      readonly type: 'prepare'
      readonly setup: unknown
      readonly listen: string
      readonly remains?: Remains
    } & WithModules)
  | {
      readonly type: 'link'
      readonly self: PeerId
      readonly members: readonly LinkMember[]
      readonly publicKeys: readonly string[]
      /** By receiver, how many packets it has sent in earlier lives. */
      readonly sent: readonly number[]
      /** Whether it says `linked` only once all its links are up. */
      readonly awaited: boolean
    }
  /** `epoch` is time 0 on the monotonic clock of the peer's machine. */
  | { readonly type: 'start'; readonly epoch: bigint; readonly resumption?: Resumption }
  | Order

/** A peer's event. A receipt has no bytes, since the launcher has them from the sender. */
export type Account =
  | Exclude<PeerEvent, { type: 'send' | 'receive' }>
  | {
      readonly type: 'send'
      readonly to: PeerId
      readonly seq: number
      readonly due: number
      readonly bytes: Uint8Array
    }
  | { readonly type: 'receive'; readonly from: PeerId; readonly seq: number }
  | { readonly type: 'tell'; readonly to: PeerId; readonly data: unknown }

export interface TimedAccount {
  readonly time: number
  readonly account: Account
}

/** Whole steps of a peer. */
export interface Progress {
  readonly accounts: readonly TimedAccount[]
  readonly writes: readonly Write[]
  /** Whether the peer will do nothing until a packet or an order comes. */
  readonly idle: boolean
  /** How many orders it has carried out. */
  readonly obeyed: number
}

export type Notice =
  | ({ readonly type: 'secrets' } & Omit<Remains, 'disk'>)
  | {
      readonly type: 'ready'
      readonly linkKey: Uint8Array
      readonly port: number
      readonly publicKey: string
      readonly pid: number
    }
  | { readonly type: 'linked' }
  | ({ readonly type: 'accounts' } & Progress)
  | { readonly type: 'failed'; readonly name: string; readonly message: string; readonly stack: string }

export function millisecondsSince(epoch: bigint): number {
  return Number(process.hrtime.bigint() - epoch) / 1e6
}
