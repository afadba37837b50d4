// What stands between all callers and the replicas. For a time it may hold requests back, lose answers, or replay
// those that were signed.
import type { IncomingHttpHeaders } from 'node:http'
import type { Random } from '#lattice'
import type { Process } from '#sim'
import type { Findings } from './findings.js'
import type { Exchange } from './http.js'

export interface Reply {
  readonly status: number
  readonly headers?: IncomingHttpHeaders
  readonly bytes: Uint8Array
}

const NONCE = /,"nonce":"[0-9a-f]{32}"}$/

/** For one replica. */
export class Proxy {
  /** How many mishaps make it do so at present. */
  readonly faults = { losing: 0, replaying: 0 }
  /** By request without its nonce, the first answer. */
  readonly #signed = new Map<string, Reply>()
  #delays: { readonly until: number; readonly random: Random } | undefined

  constructor(private readonly findings: Findings) {}

  /** Holds some requests back, at most until then. One is passed on even if its caller has gone meanwhile. */
  delayUntil(until: number, random: Random): void {
    if (until > (this.#delays?.until ?? 0)) this.#delays = { until, random }
  }

  async relay(exchange: Exchange, replica: Process, answer: () => Promise<Reply>): Promise<void> {
    const text = exchange.body?.toString() ?? ''
    const { until = 0, random } = this.#delays ?? {}
    const left = until - replica.now()
    // A caller whose reads are held back too would seldom get as far as its update.
    if (left > 0 && random?.chance(text.startsWith('{"updates":[]') ? 0.05 : 0.4))
      await new Promise<void>((resume) => replica.after(left * random.next(), resume))
    const question = NONCE.test(text) ? text.replace(NONCE, '') : undefined
    const earlier = question === undefined ? undefined : this.#signed.get(question)
    const replays = earlier !== undefined && this.faults.replaying > 0
    if (replays) this.findings.reach('a replayed answer')
    const reply = replays ? earlier : await answer()
    if (question !== undefined && !earlier && reply.status === 200) this.#signed.set(question, reply)
    if (this.faults.losing > 0) exchange.reset()
    else respond(exchange, reply)
  }
}

export function respond(exchange: Exchange, { status, headers, bytes }: Reply): void {
  exchange.head(status, headers)
  exchange.write(bytes)
  exchange.end()
}
