// What a launcher and its peer processes say to each other. Packets between peers never travel this way.
import type { Groups, Input, PeerEvent, PeerId } from '#core'
import type { LinkMember } from '../links/types.js'

/** What a running peer is told. */
export type Order =
  | { readonly type: 'input'; readonly input: Input }
  | { readonly type: 'told'; readonly from: PeerId; readonly data: unknown }
  /** No groups means no partition. */
  | { readonly type: 'partition'; readonly groups: Groups }

export type Command =
  | { readonly type: 'prepare'; readonly setup: unknown }
  | {
      readonly type: 'link'
      readonly self: PeerId
      readonly members: readonly LinkMember[]
      readonly publicKeys: readonly string[]
    }
  /** `epoch` is time 0 on the machine's monotonic clock, which all its processes share. */
  | { readonly type: 'start'; readonly epoch: bigint }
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

export type Notice =
  | { readonly type: 'ready'; readonly member: LinkMember; readonly publicKey: string }
  | { readonly type: 'linked' }
  | {
      readonly type: 'accounts'
      readonly accounts: readonly TimedAccount[]
      /** Whether the peer will do nothing until a packet or an order comes. */
      readonly idle: boolean
      /** How many orders it has carried out. */
      readonly obeyed: number
    }
  | { readonly type: 'failed'; readonly name: string; readonly message: string; readonly stack: string }

export function millisecondsSince(epoch: bigint): number {
  return Number(process.hrtime.bigint() - epoch) / 1e6
}
