// Who may call the API. A web page must not, even in the browser of someone who can reach the replica.
import { createHash, timingSafeEqual } from 'node:crypto'
import { quoted } from '#core'
import { addressOf, isLoopback } from '../address.js'
import { CLUSTER_HEADER, Problem } from '#store'
import type { Call } from './call.js'

function digest(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

function bearerIn(authorization = ''): string | undefined {
  return /^Bearer +(\S+)$/i.exec(authorization)?.[1]
}

export class Guard {
  readonly #operatorToken: Buffer
  #token: Buffer | undefined
  /** The last `Host` that passed. Callers repeat theirs, and parsing it is slow. */
  #host: string | undefined

  constructor(
    private readonly cluster: string,
    token: string | undefined,
    operatorToken: string,
  ) {
    this.#operatorToken = digest(operatorToken)
    this.setToken(token)
  }

  setToken(token: string | undefined): void {
    this.#token = token === undefined ? undefined : digest(token)
  }

  checkOperator({ request: { headers } }: Call): void {
    if (!timingSafeEqual(digest(bearerIn(headers.authorization) ?? ''), this.#operatorToken))
      throw new Problem(403, 'only this replica’s operator may do that, with `hasse cluster approve`')
  }

  check({ host, request: { headers } }: Call): void {
    const { origin, authorization, 'sec-fetch-site': site = 'none', [CLUSTER_HEADER]: meant } = headers
    // The replica serves no page, so whatever has an origin comes from another site.
    if (origin !== undefined || site !== 'none') throw new Problem(403, 'requests from web pages are refused')
    if (!this.#token) this.#checkHost(host)
    // Before the token, which would be wrong too, and would hide the cause.
    if (meant !== undefined && meant !== this.cluster) {
      const other = `the request is for cluster ${quoted(meant)}, but this replica is of cluster "${this.cluster}"`
      throw new Problem(421, `${other}; check the roster`)
    }
    if (!this.#token) return
    const token = bearerIn(authorization)
    if (token === undefined)
      throw new Problem(
        401,
        'the token is missing: this replica needs its token, as "Authorization: Bearer TOKEN"',
      )
    if (!timingSafeEqual(digest(token), this.#token))
      throw new Problem(401, 'the token is wrong for this replica')
  }

  /** A page whose own name has been pointed at this machine sends that name. */
  #checkHost(host: string): void {
    if (host === this.#host) return
    if (!URL.canParse(`http://${host}`) || !isLoopback(addressOf(`http://${host}`).host))
      throw new Problem(403, 'without a token, the replica answers only to localhost and loopback addresses')
    this.#host = host
  }
}
