// Merges what the processes report into one sequence, in which each send comes before its receipt.
import { everyPeer, itemAt, type Observer, Packet, type PeerId } from '#core'
import type { Account, TimedAccount } from './control.js'

interface Channel {
  sent: number
  /** The packets before this may have been lost. */
  awaitedFrom: number
  /** By number on the link. */
  readonly inFlight: Map<number, Packet>
}

interface Backlog {
  readonly peer: PeerId
  accounts: readonly TimedAccount[]
  next: number
}

export class Timeline {
  readonly #backlogs: readonly Backlog[]
  /** By sender and receiver. */
  readonly #channels: readonly (readonly Channel[])[]
  /** The sends of one broadcast share their bytes, and so share a packet here. */
  readonly #packets = new WeakMap<Uint8Array, Packet>()

  constructor(
    n: number,
    private readonly observe: Observer,
    private readonly relay: (from: PeerId, to: PeerId, data: unknown) => void,
  ) {
    const peers = everyPeer(n)
    this.#backlogs = peers.map((peer) => ({ peer, accounts: [], next: 0 }))
    this.#channels = peers.map(() => peers.map(() => ({ sent: 0, awaitedFrom: 0, inFlight: new Map() })))
  }

  add(peer: PeerId, accounts: readonly TimedAccount[]): void {
    const backlog = itemAt(this.#backlogs, peer)
    backlog.accounts = backlog.accounts.slice(backlog.next).concat(accounts)
    backlog.next = 0
    for (let due; (due = this.#earliest());) this.#emit(due.peer, itemAt(due.accounts, due.next++))
  }

  /** Whether anything from one peer has yet to reach another. */
  isInFlight(from: PeerId, to: PeerId): boolean {
    const { inFlight, sent, awaitedFrom } = this.#channel(from, to)
    // Links keep order, so if any is still on its way, the last is.
    return sent > awaitedFrom && inFlight.has(sent - 1)
  }

  /** By receiver, with the sends that still wait their turn here. */
  sentBy(peer: PeerId): number[] {
    const { accounts, next } = itemAt(this.#backlogs, peer)
    const counts = itemAt(this.#channels, peer).map(({ sent }) => sent)
    for (const { account } of accounts.slice(next))
      if (account.type === 'send') counts[account.to] = account.seq + 1
    return counts
  }

  /** What has been sent to or by a peer so far is no longer waited for. */
  forgive(peer: PeerId): void {
    for (const other of this.#channels.keys())
      for (const channel of [this.#channel(peer, other), this.#channel(other, peer)])
        channel.awaitedFrom = channel.sent
  }

  get isCaughtUp(): boolean {
    return this.#backlogs.every(({ accounts, next }) => next === accounts.length)
  }

  #channel(from: PeerId, to: PeerId): Channel {
    return itemAt(itemAt(this.#channels, from), to)
  }

  #earliest(): Backlog | undefined {
    let earliest: Backlog | undefined
    let earliestTime = Infinity
    for (const backlog of this.#backlogs) {
      const head = backlog.accounts[backlog.next]
      if (head && head.time < earliestTime && this.#isReady(backlog.peer, head.account)) {
        earliest = backlog
        earliestTime = head.time
      }
    }
    return earliest
  }

  #isReady(peer: PeerId, account: Account): boolean {
    return account.type !== 'receive' || account.seq < this.#channel(account.from, peer).sent
  }

  #emit(peer: PeerId, { time, account }: TimedAccount): void {
    if (account.type === 'tell') this.relay(peer, account.to, account.data)
    else if (account.type === 'send') {
      const { bytes, ...send } = account
      const packet = this.#packets.get(bytes) ?? Packet.fromBytes(bytes)
      this.#packets.set(bytes, packet)
      const channel = this.#channel(peer, send.to)
      channel.sent = send.seq + 1
      channel.inFlight.set(send.seq, packet)
      this.observe(time, peer, { ...send, packet })
    } else if (account.type === 'receive') {
      const { inFlight } = this.#channel(account.from, peer)
      const packet = inFlight.get(account.seq)
      // Links keep order, so earlier packets that are still here were lost with a generation.
      for (let seq = account.seq; inFlight.delete(seq);) seq--
      if (packet) this.observe(time, peer, { ...account, packet })
    } else this.observe(time, peer, account)
  }
}
