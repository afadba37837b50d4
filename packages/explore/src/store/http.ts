// HTTP between a simulated caller and a simulated replica.
import type { IncomingHttpHeaders } from 'node:http'
import { Readable } from 'node:stream'
import type { Channel, HttpRequest, HttpResponse } from '#client'
import type { Process } from '#sim'

/** A request as the replica has it, with the way back. */
export interface Exchange extends Pick<HttpRequest, 'route' | 'body'> {
  /** Ends once the replica learns that the caller has gone. */
  readonly signal: AbortSignal
  head(status: number, headers?: IncomingHttpHeaders): void
  write(bytes: Uint8Array): void
  end(): void
  /** Breaks the connection. */
  reset(): void
}

/** One life of a replica's API. */
export interface Listener {
  readonly process: Process
  /** To be reset if the process dies. */
  readonly open: Set<Exchange>
  serve(exchange: Exchange): void
}

/** One reason for all, since making one for each costs more than the rest of a request. */
const GONE = new Error('the caller has gone')
const RESET = new Error('read ECONNRESET')
const REFUSED = new Error('connect ECONNREFUSED')

export function channelTo(
  listenerOf: () => Listener | undefined,
  caller: Process,
  delay: () => number,
): Channel {
  const request = ({ route, body, signal, onSent }: HttpRequest): Promise<HttpResponse> =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted()
      const listener = listenerOf()
      if (!listener) return void caller.after(2 * delay(), () => reject(REFUSED))
      const { process: server, open } = listener
      const [outward, inward] = [delay(), delay()]
      const serving = new AbortController()
      let response: Readable | undefined
      let isOver = false
      const finish = (error?: Error): void => {
        isOver = true
        signal.removeEventListener('abort', leave)
        if (!error) response?.push(null)
        else if (response) response.destroy(error)
        else reject(error)
      }
      const leave = (): void => {
        finish(GONE)
        server.at(caller.now() + outward, () => open.delete(exchange) && serving.abort(GONE))
      }
      const reply = (action: () => void): void => {
        if (open.has(exchange)) caller.at(server.now() + inward, () => isOver || action())
      }
      const close = (error?: Error): void => {
        reply(() => finish(error))
        open.delete(exchange)
        if (error && server.alive) serving.abort(GONE)
      }
      const exchange: Exchange = {
        route,
        body,
        signal: serving.signal,
        head: (statusCode, headers = {}) =>
          reply(() => {
            response = new Readable({ read: () => undefined }).on('error', () => undefined)
            resolve(Object.assign(response, { statusCode, headers }))
          }),
        write: (bytes) => reply(() => response?.push(Buffer.from(bytes))),
        end: () => close(),
        reset: () => close(RESET),
      }
      open.add(exchange)
      signal.addEventListener('abort', leave)
      onSent?.()
      server.at(caller.now() + outward, () => listener.serve(exchange))
    })
  // Closing a client ends each of its requests by its signal.
  return { request, close: () => undefined }
}
