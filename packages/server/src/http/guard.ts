// Who may call the API. A web page must not, even in the browser of someone who can reach the replica, unless the operator
// has allowed its origin.
import { createHash } from 'node:crypto'
import { quoted } from '#core'
import { CLUSTER_HEADER, EPOCH_HEADER, Problem, SIGNATURE_HEADER } from '#store'
import { addressOf, isLoopback } from '../address.js'
import type { Token } from '../credentials.js'
import type { Folder } from '../folder.js'
import type { Call } from './call.js'

/** Tokens are compared by these, so the time that a comparison takes tells nothing of a token. */
function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex')
}

function bearerIn(authorization = ''): string | undefined {
  return /^Bearer +(\S+)$/i.exec(authorization)?.[1]
}

const PREFLIGHT = {
  'access-control-allow-methods': 'GET, HEAD, POST',
  'access-control-allow-headers': `authorization, content-type, last-event-id, ${CLUSTER_HEADER}`,
  'access-control-max-age': '600',
}

export class Guard {
  readonly #operatorToken: string
  /** By digest. Without any file of them, none is needed. */
  #tokens: ReadonlyMap<string, Token> | undefined
  #origins: readonly string[] = []
  /** The last `Host` that passed. Callers repeat theirs, and parsing it is slow. */
  #host: string | undefined

  constructor(
    private readonly cluster: string,
    access: Pick<Folder, 'tokens' | 'origins'>,
    operatorToken: string,
  ) {
    this.#operatorToken = digest(operatorToken)
    this.reload(access)
  }

  reload({ tokens, origins }: Pick<Folder, 'tokens' | 'origins'>): void {
    this.#tokens = tokens && new Map(tokens.map((each) => [digest(each.token), each]))
    this.#origins = origins
  }

  /** Lets an allowed page read the answer, whatever it is. Tells whether the request was a preflight, which is then answered. */
  greetPage({ request, response }: Call): boolean {
    const { origin } = request.headers
    if (origin === undefined || !this.#origins.includes(origin)) return false
    response.setHeader('access-control-allow-origin', origin).setHeader('vary', 'origin')
    response.setHeader('access-control-expose-headers', `${EPOCH_HEADER}, ${SIGNATURE_HEADER}`)
    if (request.method === 'OPTIONS') response.writeHead(204, PREFLIGHT).end()
    return request.method === 'OPTIONS'
  }

  checkOperator({ request: { headers } }: Call): void {
    if (digest(bearerIn(headers.authorization) ?? '') !== this.#operatorToken)
      throw new Problem(403, 'only this replica’s operator may do that, with `hasse cluster approve`')
  }

  /** Gives the caller's token, if one is needed. */
  check({ host, request: { headers } }: Call): Token | undefined {
    const { origin, authorization, 'sec-fetch-site': site = 'none', [CLUSTER_HEADER]: meant } = headers
    // The replica serves no page, so whatever has an origin comes from another site.
    if (origin === undefined ? site !== 'none' : !this.#origins.includes(origin))
      throw new Problem(
        403,
        'requests from web pages are refused, unless "origins" in node.json allows theirs',
      )
    if (!this.#tokens) this.#checkHost(host)
    // Before the token, which would be wrong too, and would hide the cause.
    if (meant !== undefined && meant !== this.cluster) {
      const other = `the request is for cluster ${quoted(meant)}, but this replica is of cluster "${this.cluster}"`
      throw new Problem(421, `${other}; check the roster`)
    }
    if (!this.#tokens) return undefined
    const bearer = bearerIn(authorization)
    if (bearer === undefined)
      throw new Problem(
        401,
        'the token is missing: this replica needs its token, as "Authorization: Bearer TOKEN"',
      )
    const token = this.#tokens.get(digest(bearer))
    if (!token) throw new Problem(401, 'the token is wrong for this replica')
    return token
  }

  /** A page whose own name has been pointed at this machine sends that name. */
  #checkHost(host: string): void {
    if (host === this.#host) return
    if (!URL.canParse(`http://${host}`) || !isLoopback(addressOf(`http://${host}`).host))
      throw new Problem(403, 'without a token, the replica answers only to localhost and loopback addresses')
    this.#host = host
  }
}
