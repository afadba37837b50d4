// The API's open connections. At the cap a new one displaces another, so holding sockets open locks nobody out.
import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { serverLimits } from '../limits.js'

interface Connection {
  /** Those that are not over, oldest first. */
  readonly responses: Set<ServerResponse>
  /** What had been read when it fell idle, or nothing once a request is known to have begun since. */
  idleAtByte: number | undefined
  /** Until then its first request is taken to be on the way, or callers who come together would displace each other. */
  readonly newUntil: number
}

/** Whether the caller waits for the replica, and not the replica for the caller to send or to read. */
function isBeingServed({ responses: [first] }: Connection): boolean {
  return first !== undefined && first.req.complete && !first.writableEnded
}

function isIdle(socket: Socket, connection: Connection, now: number): boolean {
  if (connection.idleAtByte === undefined) return false
  if (connection.idleAtByte === 0 && now < connection.newUntil) return false
  // Node has no event for part of a request's head.
  if (socket.bytesRead !== connection.idleAtByte) connection.idleAtByte = undefined
  return connection.idleAtByte !== undefined
}

export class Connections {
  /** By when each opened, or last began or ended a request. A trickle of bytes does not move one back. */
  readonly #open = new Map<Socket, Connection>()

  constructor(private readonly cap: number) {}

  /** The newcomer itself is dropped only if every other connection is being served. */
  admit(socket: Socket): void {
    const now = performance.now()
    if (this.#open.size >= this.cap) {
      const displaced = this.#leastActive(now) ?? socket
      // The descriptor is free at once, but `close` comes only after more sockets may have been accepted.
      this.#open.delete(displaced)
      displaced.destroy()
      if (displaced === socket) return
    }
    this.#open.set(socket, { responses: new Set(), idleAtByte: 0, newUntil: now + serverLimits.firstByteMs })
    socket.once('close', () => this.#open.delete(socket))
  }

  /** Follows a request whose head has arrived. */
  follow(socket: Socket, response: ServerResponse): void {
    const connection = this.#open.get(socket)
    if (connection === undefined) return
    const moveBack = (): void => {
      if (this.#open.delete(socket)) this.#open.set(socket, connection)
    }
    connection.responses.add(response)
    connection.idleAtByte = undefined
    moveBack()
    response.on('finish', () => {
      connection.responses.delete(response)
      if (connection.responses.size === 0) connection.idleAtByte = socket.bytesRead
      moveBack()
    })
  }

  /** The one that has been idle longest, or else the one that has kept the replica waiting longest. */
  #leastActive(now: number): Socket | undefined {
    let slowest: Socket | undefined
    for (const [socket, connection] of this.#open) {
      if (isIdle(socket, connection, now)) return socket
      if (slowest === undefined && !isBeingServed(connection)) slowest = socket
    }
    return slowest
  }
}
