/** The libp2p node: TCP, Noise and yamux, with one stream on one connection for each member. */
import './polyfill.js'
import { noise } from '@chainsafe/libp2p-noise'
import { generateKeyPairFromSeed, publicKeyFromRaw } from '@libp2p/crypto/keys'
import type { Connection, Libp2p, MultiaddrConnection, Stream } from '@libp2p/interface'
import { peerIdFromPublicKey, peerIdFromString } from '@libp2p/peer-id'
import { tcp } from '@libp2p/tcp'
import { multiaddr, type Multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'
import { isIP } from 'node:net'
import { listenAddresses } from '../addresses.js'
import { type Carrier, type Channel, within } from './carrier.js'
import type { PlainCause } from './diagnosis.js'
import { causeOfDialError } from './dial-errors.js'
import { ListenError, PortInUseError } from './errors.js'
import { Gate } from './gate.js'
import { linkLimits } from './limits.js'
import { muxer } from './muxer.js'
import { meaningOf, protocolsFor } from './protocol-names.js'
import type { LinkMember, LinkOptions } from './types.js'
import {
  exchangeVersions,
  firstVersion,
  highestCommon,
  type VersionMismatch,
  type VersionRange,
} from './versions.js'

/** The part of libp2p's components that opens ports once the node runs. */
interface Components {
  readonly transportManager: { listen(addresses: Multiaddr[]): Promise<void> }
}

type Services = { ports: Components['transportManager'] }

function abortConnection(connection: Connection, reason: string): void {
  try {
    connection.abort(new Error(reason))
  } catch {
    // yamux throws if it cannot say goodbye, because a layer beneath it has already closed the socket.
  }
}

export function peerIdOf(member: Pick<LinkMember, 'linkKey'>): string {
  return peerIdFromPublicKey(publicKeyFromRaw(member.linkKey)).toString()
}

function tcpAddress(host: string, port: number): string {
  const family = isIP(host)
  return `/${family === 0 ? 'dns' : `ip${family}`}/${host}/tcp/${port}`
}

export function addressOf(member: LinkMember): Multiaddr {
  return multiaddr(`${tcpAddress(member.host, member.port)}/p2p/${peerIdOf(member)}`)
}

function boundPort(node: Libp2p): number | undefined {
  const parts = node.getMultiaddrs()[0]?.getComponents()
  const port = parts?.find(({ name }) => name === 'tcp')?.value
  return port === undefined ? undefined : Number(port)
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

export class Transport implements Carrier {
  private constructor(
    private readonly node: Libp2p,
    private readonly protocols: string[],
    private readonly versions: VersionRange,
    readonly gate: Gate,
    readonly linkKey: Uint8Array,
    readonly port: number,
  ) {}

  static async listen(options: LinkOptions): Promise<Transport> {
    const { seed, host, port, versions = firstVersion } = options
    const privateKey = await generateKeyPairFromSeed('Ed25519', seed)
    const gate = new Gate(options.maxPendingHandshakes)
    let node: Libp2p<Services> | undefined
    try {
      const [first, ...others] = await listenAddresses(host)
      node = await createLibp2p<Services>({
        privateKey,
        addresses: { listen: [tcpAddress(first, port)] },
        services: {
          ports: ({ transportManager }: Components) => ({
            listen: (addresses) => transportManager.listen(addresses),
          }),
        },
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
      // One at a time: all must share the port that the first was given, and libp2p forgives IPv6 in a mixed list.
      const bound = boundPort(node) ?? port
      for (const address of others) await node.services.ports.listen([multiaddr(tcpAddress(address, bound))])
      const linkKey = Uint8Array.from(privateKey.publicKey.raw)
      return new Transport(node, protocolsFor(options), versions, gate, linkKey, bound)
    } catch (error) {
      await node?.stop()
      // libp2p keeps nothing of the system's error but its text.
      throw String(error).includes('EADDRINUSE')
        ? new PortInUseError(host, port)
        : new ListenError(host, port, error)
    }
  }

  async accept(onOutcome: (peerId: string, outcome: Channel | VersionMismatch) => void): Promise<void> {
    await this.node.handle(this.protocols, async (stream, connection) => {
      const outcome = await this.#settle(stream, connection).catch(() => undefined)
      // A dialer that was sent our versions hangs up itself. A reset from here could overtake them.
      const isDialersTurn = outcome && ('stream' in outcome || meaningOf(stream.protocol).versioned)
      if (!isDialersTurn) abortConnection(connection, 'no common version')
      if (outcome) onOutcome(connection.remotePeer.toString(), outcome)
    })
  }

  dial(address: Multiaddr, cancel: AbortSignal): Promise<Channel | VersionMismatch | PlainCause> {
    return within(linkLimits.handshakeMs, cancel, (signal) => this.#dial(address, signal))
  }

  async #dial(address: Multiaddr, signal: AbortSignal): Promise<Channel | VersionMismatch | PlainCause> {
    let connection: Connection | undefined
    try {
      connection = await this.node.dial(address, { signal, force: true })
      const stream = await connection.newStream(this.protocols, { signal })
      signal.throwIfAborted()
      signal.addEventListener('abort', () => stream.abort(new Error('the dial was given up')))
      const outcome = await this.#settle(stream, connection)
      if (!('stream' in outcome)) abortConnection(connection, 'no common version')
      return outcome
    } catch (error) {
      if (connection !== undefined) abortConnection(connection, 'no link stream')
      if (signal.aborted) return 'no-answer'
      const cause = causeOfDialError(error)
      return connection === undefined || cause === 'other-run' ? cause : 'rejected'
    }
  }

  /** Drops the record that libp2p keeps of each peer that it has dialed. */
  async forget(peerId: string): Promise<void> {
    await this.node.peerStore.delete(peerIdFromString(peerId))
  }

  async stop(): Promise<void> {
    this.gate.close()
    await this.node.stop()
  }

  /** Throws for a connection that has been closed or replaced, which must not displace its successor. */
  async #settle(stream: Stream, connection: Connection): Promise<Channel | VersionMismatch> {
    const { versioned, rostersDiffer } = meaningOf(stream.protocol)
    const ours = this.versions
    const theirs = versioned ? await exchangeVersions(stream, ours) : firstVersion
    const version = highestCommon(ours, theirs)
    if (version === undefined) return { ours, theirs }
    if (connection.status !== 'open') throw new Error('the connection closed during the handshake')
    this.gate.endHandshake(connection.remotePeer.toString())
    // The connection exists for this stream alone.
    return {
      stream,
      rostersDiffer,
      version,
      onClose: (listener) => connection.addEventListener('close', ({ error }) => listener(error)),
      close: (reason) => abortConnection(connection, reason),
    }
  }
}
