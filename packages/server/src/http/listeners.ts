// One HTTP server on every address of a host name.
import { once } from 'node:events'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import { createServer, type Server as Listener, type Socket } from 'node:net'
import { Server as TlsServer } from 'node:tls'
import { listenAddresses, ListenError, PortInUseError } from '#mesh'
import type { Address } from '../address.js'
import { serverLimits } from '../limits.js'
import { Connections } from './connections.js'

export interface Ports {
  close(): void
  /** Ends the connections that are still open, such as those in a TLS handshake. */
  drop(): void
}

/** A request has the TLS socket, and only the connection's ends lead from that to the plain one under it. */
function endsOf({ localAddress, remoteAddress, remotePort }: Socket): string {
  return [localAddress, remoteAddress, remotePort].join()
}

/** The server binds the first address, and is handed the others' sockets. */
export async function listenOnAll(
  server: Server,
  { host, port }: Address,
  maxConnections: number,
): Promise<Ports> {
  const listeners: Listener[] = []
  const close = (): void => listeners.forEach((listener) => listener.close())
  const connections = new Connections(maxConnections)
  const plain = new Map<string, Socket>()
  server.on('connection', (socket: Socket) => {
    if (server instanceof TlsServer) {
      const ends = endsOf(socket)
      plain.set(
        ends,
        socket.once('close', () => plain.get(ends) === socket && plain.delete(ends)),
      )
    }
    connections.admit(socket)
  })
  server.prependListener('request', ({ socket }: IncomingMessage, response: ServerResponse) =>
    connections.follow((plain.size > 0 && plain.get(endsOf(socket))) || socket, response),
  )
  const handOver = (socket: Socket): void => void server.emit('connection', socket)
  try {
    const addresses = await listenAddresses(host)
    for (const [i, address] of addresses.entries()) {
      const listener = i === 0 ? server : createServer({ allowHalfOpen: true, noDelay: true }, handOver)
      listeners.push(listener)
      listener.listen({ host: address, port, backlog: serverLimits.requests, ipv6Only: addresses.length > 1 })
      await once(listener, 'listening')
    }
    return { close, drop: () => plain.forEach((socket) => socket.destroy()) }
  } catch (error) {
    close()
    const taken = error instanceof Error && 'code' in error && error.code === 'EADDRINUSE'
    throw taken ? new PortInUseError(host, port) : new ListenError(host, port, error)
  }
}
