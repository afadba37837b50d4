// Links on a libp2p node that is someone else's. Each is one stream, and no connection is ever closed from here.
import type { Libp2p, Stream } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import type { Multiaddr } from '@multiformats/multiaddr'
import { type Admission, type Carrier, type Channel, within } from './carrier.js'
import type { PlainCause } from './diagnosis.js'
import { causeOfDialError } from './dial-errors.js'
import { linkLimits } from './limits.js'
import { runProtocol } from './protocol-names.js'

export type HostNode = Pick<Libp2p, 'peerId' | 'handle' | 'unhandle' | 'dial'>

class Seats implements Admission {
  onRefusal: (peerId: string) => void = () => undefined
  /** For each member that dials this one, how many streams it may still open. */
  readonly #allowances = new Map<string, number>()

  addMember(peerId: string, dialsUs: boolean): void {
    if (dialsUs) this.#allowances.set(peerId, linkLimits.connectionBurst)
  }

  removeMember(peerId: string): void {
    this.#allowances.delete(peerId)
  }

  admits(peerId: string): boolean {
    const left = this.#allowances.get(peerId)
    if (left === undefined) this.onRefusal(peerId)
    if (!left) return false
    this.#allowances.set(peerId, left - 1)
    return true
  }

  beat(): void {
    for (const [peerId, left] of this.#allowances)
      this.#allowances.set(peerId, Math.min(left + linkLimits.connectionsPerBeat, linkLimits.connectionBurst))
  }
}

function channelOf(stream: Stream): Channel {
  function close(reason: string): void {
    try {
      stream.abort(new Error(reason))
    } catch {
      // The muxer throws if it cannot say goodbye, because the connection has closed.
    }
  }
  return { stream, rostersDiffer: false, version: 1, close }
}

export class Guest implements Carrier {
  readonly linkKey: Uint8Array
  readonly port = 0
  readonly gate = new Seats()
  readonly #protocol: string

  constructor(
    private readonly node: HostNode,
    run: string,
  ) {
    this.linkKey = node.peerId.publicKey?.raw ?? new Uint8Array()
    this.#protocol = runProtocol(run)
  }

  accept(onOutcome: (peerId: string, outcome: Channel) => void): Promise<void> {
    return this.node.handle(this.#protocol, (stream, { remotePeer }) => {
      const [peerId, channel] = [remotePeer.toString(), channelOf(stream)]
      if (this.gate.admits(peerId)) onOutcome(peerId, channel)
      else channel.close('no member')
    })
  }

  /** A connection that the node has already is used, and so are the other addresses that it knows. */
  dial(address: Multiaddr, cancel: AbortSignal): Promise<Channel | PlainCause> {
    const peer = peerIdFromString(address.getComponents().at(-1)?.value ?? '')
    return within(linkLimits.handshakeMs, cancel, async (signal) => {
      try {
        const connection = await this.node
          .dial(address, { signal })
          .catch((error: unknown) =>
            this.node.dial(peer, { signal }).catch(() => Promise.reject(error as Error)),
          )
        return channelOf(await connection.newStream(this.#protocol, { signal }))
      } catch (error) {
        return signal.aborted ? 'no-answer' : causeOfDialError(error)
      }
    })
  }

  stop(): Promise<void> {
    return this.node.unhandle(this.#protocol)
  }
}
