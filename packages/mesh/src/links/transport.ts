/** The libp2p node: TCP, Noise and yamux, with one stream on one connection for each member. */
import './polyfill.js'
import { noise } from '@chainsafe/libp2p-noise'
import { generateKeyPairFromSeed, publicKeyFromRaw } from '@libp2p/crypto/keys'
import type { Connection, Libp2p, MultiaddrConnection, Stream } from '@libp2p/interface'
import { peerIdFromPublicKey } from '@libp2p/peer-id'
import { tcp } from '@libp2p/tcp'
import { multiaddr, type Multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { lookup } from 'node:dns/promises'
import { isIP } from 'node:net'
import { ListenError, PortInUseError } from './errors.js'
import { wireVersion } from './frames.js'
import { Gate } from './gate.js'
import { linkLimits } from './limits.js'
import { muxer } from './muxer.js'
import type { LinkMember, LinkOptions } from './types.js'

export const linkProtocol = `/hasse/link/${wireVersion}`

/** A link's stream with the connection that exists for it alone. */
export interface Channel {
  readonly stream: Stream
  readonly connection: Connection
}

export function abortConnection(connection: Connection, reason: string): void {
  try {
    connection.abort(new Error(reason))
  } catch {
    // yamux throws if it cannot say goodbye, because a layer beneath it has already closed the socket.
  }
}

export function peerIdOf(member: LinkMember): string {
  return peerIdFromPublicKey(publicKeyFromRaw(member.linkKey)).toString()
}

function tcpAddress(host: string, port: number): string {
  const family = isIP(host)
  return `/${family === 0 ? 'dns' : `ip${family}`}/${host}/tcp/${port}`
}

export function addressOf(member: LinkMember): Multiaddr {
  return multiaddr(`${tcpAddress(member.host, member.port)}/p2p/${peerIdOf(member)}`)
}

/** Takes two costs out of every message, without changing a byte on the wire. */
function streamline(socket: MultiaddrConnection): void {
  // Noise hands over a length, a body and a tag apart, and the TCP transport would make a packet of each.
  const send = socket.send.bind(socket)
  socket.send = (pieces) => send(pieces.subarray())
  // Noise finds the end of each chunk by throwing, and the stack trace costs more than the decryption. No code of a
  // protocol runs within this call.
  const dispatch = socket.dispatchEvent.bind(socket)
  socket.dispatchEvent = (event) => {
    const { stackTraceLimit } = Error
    Error.stackTraceLimit = 0
    try {
      return dispatch(event)
    } finally {
      Error.stackTraceLimit = stackTraceLimit
    }
  }
}

export class Transport {
  private constructor(
    private readonly node: Libp2p,
    readonly gate: Gate,
    readonly linkKey: Uint8Array,
    readonly port: number,
  ) {}

  static async listen({ seed, host, port }: LinkOptions): Promise<Transport> {
    const privateKey = await generateKeyPairFromSeed('Ed25519', seed)
    const gate = new Gate()
    let node: Libp2p
    try {
      const { address } = await lookup(host)
      node = await createLibp2p({
        privateKey,
        addresses: { listen: [tcpAddress(address, port)] },
        transports: [tcp()],
        connectionEncrypters: [noise()],
        streamMuxers: [muxer],
        connectionGater: {
          denyInboundConnection: (socket: MultiaddrConnection) => {
            streamline(socket)
            return !gate.admitHandshake(socket)
          },
          denyOutboundConnection: (_, socket) => {
            streamline(socket)
            gate.limitHandshake(socket)
            return false
          },
          denyInboundEncryptedConnection: (peer, socket) => !gate.admitInbound(peer.toString(), socket),
          denyOutboundEncryptedConnection: (peer, socket) => !gate.admitOutbound(peer.toString(), socket),
        },
        // It gives up after one late ping, which a starved process often causes. Links have their own heartbeat.
        connectionMonitor: { enabled: false },
        connectionManager: {
          inboundConnectionThreshold: linkLimits.handshakesPerHostPerSecond,
          // The gate holds the real limits on connections; these only have to stay out of its way.
          maxIncomingPendingConnections: 2 * (linkLimits.maxPendingHandshakes + linkLimits.maxMembers),
          maxConnections: 2 * linkLimits.maxMembers,
          maxParallelDials: linkLimits.maxMembers,
          addressDialTimeout: linkLimits.handshakeMs,
          inboundUpgradeTimeout: linkLimits.handshakeMs,
          inboundStreamProtocolNegotiationTimeout: linkLimits.handshakeMs,
        },
      })
    } catch (error) {
      // libp2p keeps nothing of the system's error but its text.
      throw String(error).includes('EADDRINUSE')
        ? new PortInUseError(host, port)
        : new ListenError(host, port, error)
    }
    const bound = node
      .getMultiaddrs()[0]
      ?.getComponents()
      .find((part) => part.name === 'tcp')
    return new Transport(node, gate, Uint8Array.from(privateKey.publicKey.raw), Number(bound?.value ?? port))
  }

  /** Hands over each stream that an admitted member opens. */
  async accept(onChannel: (peerId: string, channel: Channel) => void): Promise<void> {
    await this.node.handle(linkProtocol, (stream, connection) => {
      onChannel(connection.remotePeer.toString(), this.#channelOf(stream, connection))
    })
  }

  /** Gives undefined if the member cannot be reached now, whatever the reason. */
  async dial(address: Multiaddr): Promise<Channel | undefined> {
    const signal = AbortSignal.timeout(linkLimits.handshakeMs)
    let connection: Connection | undefined
    try {
      connection = await this.node.dial(address, { signal, force: true })
      return this.#channelOf(await connection.newStream(linkProtocol, { signal }), connection)
    } catch {
      if (connection !== undefined) abortConnection(connection, 'no link stream')
      return undefined
    }
  }

  async stop(): Promise<void> {
    this.gate.close()
    await this.node.stop()
  }

  /** Throws for a connection that has been closed or replaced, which must not displace its successor. */
  #channelOf(stream: Stream, connection: Connection): Channel {
    if (connection.status !== 'open') throw new Error('the connection closed during the handshake')
    this.gate.endHandshake(connection.remotePeer.toString())
    return { stream, connection }
  }
}
