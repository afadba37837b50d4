import type { Packet, PeerId } from '#core'

/** Single-writer registers, which outlast their owners. */
export class SharedMemory {
  readonly #contents = new Map<string, Packet>()
  #writes = 0
  /** By peer: how many writes there had been when it last woke. */
  readonly #seen: number[] = []
  readonly #watchers = new Map<PeerId, () => void>()

  read(owner: PeerId, register: string): Packet | undefined {
    return this.#contents.get(`${owner}/${register}`)
  }

  write(owner: PeerId, register: string, packet: Packet): void {
    this.#contents.set(`${owner}/${register}`, packet)
    this.#writes++
    for (const peer of this.#watchers.keys()) this.#wake(peer)
  }

  /** Calls `wake` once, as soon as there is a write that the peer has not been woken for. */
  watch(peer: PeerId, wake: () => void): void {
    this.#watchers.set(peer, wake)
    if (this.#writes > (this.#seen[peer] ?? 0)) this.#wake(peer)
  }

  unwatch(peer: PeerId): void {
    this.#watchers.delete(peer)
  }

  #wake(peer: PeerId): void {
    this.#seen[peer] = this.#writes
    this.#watchers.get(peer)?.()
    this.unwatch(peer)
  }
}
