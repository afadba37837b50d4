// The members as this client knows them. Every answer names its replica's epoch, and when one is later, the client asks that
// replica for the certificates which lead there.
import * as v from 'valibot'
import { InputError, type Member, parseShape, quoted, suggestion } from '#core'
import { EpochChain, epochCertificate } from '#evidence/epochs/index'
import type { ClientOptions } from './arguments.js'
import { type Attempts, Endpoint, type Transport } from './endpoint.js'
import { Failover } from './failover.js'
import { sharedController } from './host.js'
import { clientLimits } from './limits.js'
import type { Platform } from './platform.js'
import { Verifier } from './verifier.js'

/** How to reach the members of one epoch. */
export interface View {
  readonly chain: EpochChain
  readonly endpoints: readonly Endpoint[]
  readonly transport: Transport
  /** Aborts once the client knows of a later epoch. */
  readonly ended: AbortSignal
}

const answer = v.object({ certificates: v.array(epochCertificate) })

export class Members {
  view: View
  #ending = sharedController()
  readonly #endpoints = new Map<string, Endpoint>()
  /** Those that are being asked, or have just been in vain. */
  readonly #asked = new Set<Endpoint>()
  readonly #inquiries = new Set<Promise<void>>()
  #isClosed = false
  #hasCalledContacts = false

  constructor(
    private readonly platform: Platform,
    private readonly options: ClientOptions,
  ) {
    const { roster, replicas, verify } = options
    const chain = EpochChain.parse(roster, (member) => platform.verifierOf(member))
    const names = chain.roster.members.map(({ name }) => name)
    if (replicas && verify) throw new InputError('a verifying client asks every replica, so name none')
    if (replicas?.length === 0) throw new InputError('name at least one replica')
    const stranger = replicas?.find((name) => !names.includes(name))
    if (stranger !== undefined)
      throw new InputError(`the roster has no replica ${quoted(stranger)}; ${suggestion(stranger, names)}`)
    this.view = this.#viewOf(chain)
  }

  /** Before the first request. */
  callContacts(): void {
    if (this.#hasCalledContacts) return
    this.#hasCalledContacts = true
    for (const api of this.options.contacts ?? [])
      void this.#follow(this.#endpointOf({ name: api, api }, this.view.chain.cluster), Infinity)
  }

  /** Every batch is safe to repeat, so one that is open when an epoch ends goes to the next epoch's members. */
  async attempt<T>(call: Attempts, ask: (view: View, attempts: Attempts) => Promise<T>): Promise<T> {
    for (;;) {
      const [{ view }, { ended }, wait] = [this, this.view, sharedController()]
      const attempts = { signal: wait.signal, sent: call.sent }
      const stop = (): void => wait.abort()
      call.signal.throwIfAborted()
      for (const signal of [call.signal, ended]) signal.addEventListener('abort', stop)
      try {
        return await ask(view, attempts)
      } catch (error) {
        if (!ended.aborted) throw error
      } finally {
        call.sent = attempts.sent
        for (const signal of [call.signal, ended]) signal.removeEventListener('abort', stop)
      }
    }
  }

  /** Resolves once the claims of later epochs that have been heard so far are looked into. */
  async settled(): Promise<void> {
    await Promise.all(this.#inquiries)
  }

  /** A liar can claim any epoch, so one claim of each replica is looked into at a time. */
  async #follow(endpoint: Endpoint, epoch: number): Promise<void> {
    const before = this.view.chain
    if (epoch <= before.current.number || this.#asked.has(endpoint)) return
    this.#asked.add(endpoint)
    const wait = new AbortController()
    const cancel = this.platform.after(clientLimits.rosterMs, () => wait.abort(), true)
    const inquiry = endpoint
      .get('/v1/roster', wait.signal, clientLimits.rosterBytes)
      .then((data) => this.#adopt(this.view.chain.following(parseShape(answer, data).certificates)))
      .catch(() => undefined)
    this.#inquiries.add(inquiry)
    await inquiry
    this.#inquiries.delete(inquiry)
    cancel()
    if (this.view.chain === before)
      this.platform.after(clientLimits.rosterPauseMs, () => this.#asked.delete(endpoint), true)
    else this.#asked.delete(endpoint)
  }

  #adopt(chain: EpochChain | string): void {
    if (typeof chain === 'string') return
    if (chain.current.number <= this.view.chain.current.number || this.#isClosed) return
    const ending = this.#ending
    this.#ending = sharedController()
    this.view = this.#viewOf(chain)
    ending.abort()
  }

  close(): void {
    this.#isClosed = true
    for (const endpoint of this.#endpoints.values()) endpoint.close()
  }

  #viewOf(chain: EpochChain): View {
    const { replicas, verify } = this.options
    const named = replicas?.flatMap((name) => chain.ownerOf(chain.laneOf(name) ?? 0))
    // A caller who has named its replicas trusts no others. If all have left, their refusals say so.
    const staying = named?.filter(({ name }) => chain.isMember(name))
    const members = staying?.length === 0 ? named : staying
    const endpoints = (members ?? chain.roster.members).map((member) =>
      this.#endpointOf(member, chain.cluster),
    )
    const transport = verify
      ? new Verifier(this.platform, chain, endpoints)
      : new Failover(this.platform, endpoints)
    return { chain, endpoints, transport, ended: this.#ending.signal }
  }

  #endpointOf({ name, api }: Pick<Member, 'name' | 'api'>, cluster: string): Endpoint {
    if (!api) throw new InputError(`the roster gives no api for ${quoted(name)}; use a cluster's roster`)
    const { token, ca } = this.options
    const own = typeof token === 'object' ? new Map(Object.entries(token)).get(name) : token
    const endpoint: Endpoint =
      this.#endpoints.get(name) ??
      new Endpoint(
        this.platform,
        name,
        api,
        cluster,
        { token: own, ca },
        (epoch) => void this.#follow(endpoint, epoch),
      )
    this.#endpoints.set(name, endpoint)
    return endpoint
  }
}
