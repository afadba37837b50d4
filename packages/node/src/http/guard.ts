// Who may call the API. A web page must not, even in the browser of someone who can reach the replica.
import { createHash, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { addressOf, isLoopback } from '../address.js'
import { Problem } from '../problem.js'

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

export class Guard {
  readonly #token: Buffer | undefined
  /** The last `Host` that passed. Callers repeat theirs, and parsing it is slow. */
  #host: string | undefined

  constructor(token: string | undefined) {
    this.#token = token === undefined ? undefined : digest(token)
  }

  check({ headers }: IncomingMessage): void {
    const { origin, host = '', authorization = '', 'sec-fetch-site': site = 'none' } = headers
    // The replica serves no page, so whatever has an origin comes from another site.
    if (origin !== undefined || site !== 'none') throw new Problem(403, 'requests from web pages are refused')
    if (this.#token) {
      const [, token = ''] = /^Bearer +(\S+)$/i.exec(authorization) ?? []
      if (!timingSafeEqual(digest(token), this.#token)) {
        throw new Problem(401, 'this replica needs its token, as "Authorization: Bearer TOKEN"')
      }
    } else if (host !== this.#host) {
      // A page whose own name has been pointed at this machine sends that name.
      if (!URL.canParse(`http://${host}`) || !isLoopback(addressOf(`http://${host}`).host)) {
        throw new Problem(
          403,
          'without a token, the replica answers only to localhost and loopback addresses',
        )
      }
      this.#host = host
    }
  }
}
