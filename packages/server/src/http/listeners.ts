// One HTTP server on every address of a host name.
import { once } from 'node:events'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import { createServer, type Server as Listener, type Socket } from 'node:net'
import { listenAddresses, ListenError, PortInUseError } from '#mesh'
import type { Address } from '../address.js'
import { serverLimits } from '../limits.js'
import { Connections } from './connections.js'

/** The server binds the first address, and is handed the others' sockets. Gives what closes all the ports. */
export async function listenOnAll(
  server: Server,
  { host, port }: Address,
  maxConnections: number,
): Promise<() => void> {
  const listeners: Listener[] = []
  const close = (): void => listeners.forEach((listener) => listener.close())
  const connections = new Connections(maxConnections)
  server.on('connection', (socket: Socket) => connections.admit(socket))
  server.prependListener('request', ({ socket }: IncomingMessage, response: ServerResponse) =>
    connections.follow(socket, response),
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
    return close
  } catch (error) {
    close()
    const taken = error instanceof Error && 'code' in error && error.code === 'EADDRINUSE'
    throw taken ? new PortInUseError(host, port) : new ListenError(host, port, error)
  }
}
