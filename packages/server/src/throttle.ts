// Keeps a flooding replica from taking the processor. Correct replicas all vouch and accept, so they send about as much
// as one another. One that sends far more is read more slowly. Nothing is dropped, so a wrong guess costs only time.
import type { PeerId, Statement } from '#core'
import type { Links } from '#mesh'
import { serverLimits } from './limits.js'

interface Account {
  /** In this window, with what was overspent before. */
  spent: number
  paused: boolean
  /** For how many windows in a row it has been paused. */
  overspent: number
  /** It has done what no correct replica does. */
  faulty: boolean
  /** The slot of the last batch that it was sent. */
  lastBatch?: string | null
}

export class Throttle {
  readonly #accounts = new Map<PeerId, Account>()
  /** What the (f+1)-th busiest replica sent in the last window, which no f can inflate. */
  #typical = 0
  #window: NodeJS.Timeout | undefined

  constructor(
    private readonly links: Pick<Links, 'pause' | 'resume'>,
    public f: number,
  ) {}

  /** For a message from the peer, or one that it asked for. */
  charge(peer: PeerId, bytes: number): void {
    const account = this.#accountOf(peer)
    account.spent += 1 + bytes / serverLimits.throttleBytes
    this.#window ??= setTimeout(() => this.#endWindow(), serverLimits.throttleWindowMs)
    if (account.paused || account.spent <= this.#allowance(account)) return
    account.paused = true
    this.links.pause(peer)
  }

  /** A small request can draw a large answer, so a peer pays for all but votes, reads and the first copy of each batch. */
  sending(peer: PeerId, { slot, message: { type } }: Statement, bytes: number): void {
    if (type === 'vouch' || type === 'accept' || type === 'probe') return
    const account = this.#accountOf(peer)
    if (type === 'standing') account.spent = Math.max(0, account.spent - 1 + serverLimits.throttleProbe)
    else if (type === 'batch' && slot !== account.lastBatch) account.lastBatch = slot
    else this.charge(peer, bytes)
  }

  distrust(peer: PeerId): void {
    this.#accountOf(peer).faulty = true
  }

  stop(): void {
    clearTimeout(this.#window)
  }

  #accountOf(peer: PeerId): Account {
    const account = this.#accounts.get(peer) ?? { spent: 0, paused: false, overspent: 0, faulty: false }
    this.#accounts.set(peer, account)
    return account
  }

  #allowance({ faulty, overspent }: Account): number {
    const { throttleFloor, throttleFactor, throttleFaultyFloor, throttleFloodWindows } = serverLimits
    if (!faulty) return throttleFloor + throttleFactor * this.#typical
    if (overspent < throttleFloodWindows) return throttleFaultyFloor + this.#typical
    // Its votes are far behind its flood, so it gets only the time that the others leave.
    return Math.max(1, throttleFaultyFloor - this.#typical)
  }

  #endWindow(): void {
    const spending = [...this.#accounts.values()].map(({ spent }) => spent)
    this.#typical = spending.sort((a, b) => b - a)[this.f] ?? 0
    this.#window = undefined
    for (const [peer, account] of this.#accounts) {
      account.spent = Math.max(0, account.spent - this.#allowance(account))
      account.overspent = account.paused ? account.overspent + 1 : 0
      if (account.spent > this.#allowance(account)) {
        this.#window ??= setTimeout(() => this.#endWindow(), serverLimits.throttleWindowMs)
      } else if (account.paused) {
        account.paused = false
        this.links.resume(peer)
      }
    }
  }
}
