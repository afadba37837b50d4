// Requests that Node's parser gives up on. Its own answer to them has no body, and so names no cause.
import { type ServerResponse, STATUS_CODES } from 'node:http'
import type { Duplex } from 'node:stream'
import { serverLimits } from '../limits.js'
import { Problem } from '#store'
import { PROBLEM_TYPE, problemText } from './schemas.js'

function problemOf({ code, message }: NodeJS.ErrnoException): Problem {
  const { uploadMs, headBytes } = serverLimits
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT')
    return new Problem(408, `a request must arrive within ${uploadMs} ms`)
  if (code !== 'HPE_HEADER_OVERFLOW') return new Problem(400, `this is not HTTP/1.1: ${message}`)
  return new Problem(
    431,
    `a URL and its headers must be under ${headBytes} bytes; read a long key in a batch`,
  )
}

/** Whether a refusal sent now could be taken for this response, although its request may take effect. */
function isOwed(response: ServerResponse): boolean {
  const waitsItsTurn = response.socket === null
  return response.req.complete || response.headersSent || waitsItsTurn
}

/** Closes the connection. `latest` is its last response, unless that is over. */
export function refuseUnreadable(error: Error, socket: Duplex, latest: ServerResponse | undefined): void {
  if (socket.writable && !(latest && isOwed(latest))) {
    const problem = problemOf(error)
    const body = problemText(problem)
    const head = [
      `HTTP/1.1 ${problem.status} ${STATUS_CODES[problem.status] ?? ''}`,
      `content-type: ${PROBLEM_TYPE}`,
      `content-length: ${Buffer.byteLength(body)}`,
      'connection: close',
    ]
    socket.write([...head, '', body].join('\r\n'))
  }
  socket.destroy()
}
