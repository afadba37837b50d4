// Notices a peer that takes part in a run a second time without its saved state, before it can contradict itself.
//
// Each state has a random life, which its peer signs and shows to the others. They remember the first that they are shown,
// and show it back. A liar can keep quiet about an earlier life, but cannot make one up.
import { randomBytes } from 'node:crypto'
import { type Cluster, decode, encode, equalData, itemAt, type PeerId, type Port } from '#core'
import type { Signer } from '#crypto'
import type { Life, Note } from './notes.js'

export interface LivesParts {
  readonly cluster: Cluster
  readonly self: PeerId
  readonly signer: Signer
  readonly disk: Pick<Port, 'load' | 'save'>
  /** Leaves once all that has been saved is durable. */
  send(to: PeerId, note: Note): void
  /** As many peers as it can count on know of no other life. */
  onAdmitted(): void
  onEarlierLife(witness: PeerId): void
}

const [OWN, ADMITTED] = ['node/life', 'node/admitted']

export class Lives {
  readonly own: Life
  /** Those that have answered. */
  readonly #heard = new Set<PeerId>()
  #isAdmitted: boolean

  constructor(private readonly parts: LivesParts) {
    const { disk, signer } = parts
    const saved = disk.load(OWN)
    const id = new Uint8Array(randomBytes(16))
    this.own = saved
      ? (decode(saved) as Life)
      : { id, period: signer.period, signature: signer.sign(this.#bytesOf(id)) }
    if (!saved) disk.save([{ key: OWN, bytes: encode(this.own) }])
    this.#isAdmitted = disk.load(ADMITTED) !== undefined
  }

  start(): void {
    if (this.#isAdmitted) this.parts.onAdmitted()
    else this.#count(this.parts.self)
  }

  onLinked(peer: PeerId): void {
    this.parts.send(peer, { type: 'life', life: this.own })
  }

  onLife(from: PeerId, life: Life): void {
    const [{ disk }, key] = [this.parts, `node/life/${from}`]
    const first = disk.load(key)
    if (!first) disk.save([{ key, bytes: encode(life) }])
    this.parts.send(from, { type: 'first-life', life: first ? (decode(first) as Life) : life })
  }

  /** False for a life that this key never signed. */
  onFirstLife(from: PeerId, { id, period, signature }: Life): boolean {
    const { cluster, self } = this.parts
    if (equalData(id, this.own.id)) this.#count(from)
    else if (itemAt(cluster.verifiers, self).verify(this.#bytesOf(id), signature, period))
      this.parts.onEarlierLife(from)
    else return false
    return true
  }

  #count(peer: PeerId): void {
    const { members, f } = this.parts.cluster.setting
    // Any number of clients may be away, and so may spares.
    const isReplica = (id: PeerId): boolean => (members[id]?.role ?? 'replica') === 'replica'
    if (isReplica(peer)) this.#heard.add(peer)
    if (this.#isAdmitted || this.#heard.size < [...members.keys()].filter(isReplica).length - f) return
    this.#isAdmitted = true
    this.parts.disk.save([{ key: ADMITTED, bytes: encode(true) }])
    this.parts.onAdmitted()
  }

  #bytesOf(id: Uint8Array): Uint8Array {
    return encode(['hasse/life/1', this.parts.cluster.id, id])
  }
}
