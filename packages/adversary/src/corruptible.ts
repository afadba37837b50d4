import { type Actor, type Identity, type Input, type Packet, Peer, type PeerId, type Port } from '#core'
import { type Coalition, corrupt } from './corrupt.js'
import type { Fault } from './resolve.js'

/** A peer whose behaviours can be replaced while it runs. The peer itself goes on as it was. */
export class Corruptible implements Actor {
  #actor: Actor
  #peer: Peer | undefined
  /** Where the peer's messages go: into its innermost behaviour. */
  #inner: Port
  #generation = 0

  constructor(
    private readonly identity: Identity,
    faults: readonly Fault[],
    coalition: Coalition,
    private readonly port: Port,
  ) {
    this.#inner = port
    this.#actor = this.#wrapped(faults, coalition)
  }

  /** What the earlier behaviours still hold back is lost. A further copy of the peer begins with nothing. */
  become(faults: readonly Fault[], coalition: Coalition): void {
    this.#actor = this.#wrapped(faults, coalition)
    this.#actor.start()
  }

  start(): void {
    this.#actor.start()
  }

  input(input: Input): void {
    this.#actor.input(input)
  }

  receive(from: PeerId, packet: Packet): void {
    this.#actor.receive(from, packet)
  }

  relink(peer: PeerId): void {
    this.#actor.relink(peer)
  }

  told(from: PeerId, data: unknown): void {
    this.#actor.told?.(from, data)
  }

  #wrapped(faults: readonly Fault[], coalition: Coalition): Actor {
    const { identity, port } = this
    const generation = ++this.#generation
    const outer: Port = {
      ...port,
      after: (milliseconds, action) =>
        port.after(milliseconds, () => generation === this.#generation && action()),
    }
    let copies = 0
    return corrupt(identity, faults, coalition, outer, (inner) => {
      if (copies++ > 0) return new Peer(identity, inner)
      const isNew = this.#peer === undefined
      const peer = (this.#peer ??= new Peer(identity, {
        ...port,
        send: (to, packet) => this.#inner.send(to, packet),
      }))
      this.#inner = inner
      return {
        start: () => isNew && peer.start(),
        input: (input) => peer.input(input),
        receive: (from, packet) => peer.receive(from, packet),
        relink: (other) => peer.relink(other),
      }
    })
  }
}
