// For callers who trust the replicas: stay with one, and move on when it fails or lags.
import { itemAt } from '#core'
import {
  type Attempts,
  type Batch,
  bodyOf,
  type Endpoint,
  isAboutReplica,
  refusalByAll,
  type Transport,
} from './endpoint.js'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import type { Platform } from './platform.js'
import type { BatchAnswer } from '#store/wire'

export class Failover implements Transport {
  #current = 0
  #exchanges = 0
  /** A moving average, in milliseconds. */
  #latency = 0

  constructor(
    private readonly platform: Platform,
    private readonly endpoints: readonly Endpoint[],
  ) {}

  /** Every batch is safe to repeat, so a late replica is not abandoned: the next is asked too, and the first wins. */
  exchange(batch: Batch, call: Attempts): Promise<BatchAnswer> {
    const { signal } = call
    const { minPatienceMs, maxPatienceMs, patienceBytesPerMs, raceEvery, pauseMs } = clientLimits
    const body = bodyOf(batch)
    const open = new Map<number, { readonly controller: AbortController; sent: boolean }>()
    const refusals = new Map<Endpoint, RefusedError>()
    const first = this.#current
    const races = ++this.#exchanges % raceEvery === 0
    let [attempts, settled, mayHaveArrived] = [0, false, call.sent]
    let patience = Math.max(minPatienceMs, 4 * this.#latency) + body.length / patienceBytesPerMs
    let cancel: (() => void) | undefined

    return new Promise((resolve, reject) => {
      const settle = (): void => {
        settled = true
        cancel?.()
        signal.removeEventListener('abort', giveUp)
        for (const { controller } of open.values()) controller.abort()
      }
      const giveUp = (): void => {
        call.sent = mayHaveArrived || [...open.values()].some(({ sent }) => sent)
        settle()
        reject(signal.reason as Error)
      }
      const attemptIn = (milliseconds: number): void => {
        cancel?.()
        cancel = this.platform.after(milliseconds, attempt)
      }
      const onFailure = (endpoint: Endpoint, error: unknown, wasSent: boolean): void => {
        if (settled) return
        if (error instanceof RefusedError) refusals.set(endpoint, error)
        else mayHaveArrived ||= wasSent
        // A refusal says that nothing took effect, so it stands only if no other attempt can have.
        const stands = error instanceof RefusedError && !mayHaveArrived && open.size === 0
        if (stands && (!isAboutReplica(error) || refusals.size === this.endpoints.length)) {
          settle()
          reject(isAboutReplica(error) ? refusalByAll(refusals) : error)
          return
        }
        attemptIn(attempts % this.endpoints.length === 0 ? pauseMs : 0)
      }
      const attempt = (): void => {
        const index = (first + attempts++) % this.endpoints.length
        attemptIn(Math.min(patience, maxPatienceMs))
        patience *= 2
        if (open.has(index)) return
        const [endpoint, began] = [itemAt(this.endpoints, index), this.platform.now()]
        const request = { controller: new AbortController(), sent: false }
        open.set(index, request)
        endpoint
          .post(batch, { body, signal: request.controller.signal, onSent: () => (request.sent = true) })
          .finally(() => open.delete(index))
          .then(
            ({ answer }) => {
              if (settled) return
              this.#current = index
              this.#latency += (this.platform.now() - began - this.#latency) / 8
              settle()
              resolve(answer)
            },
            (error: unknown) => onFailure(endpoint, error, request.sent),
          )
      }
      signal.throwIfAborted()
      signal.addEventListener('abort', giveUp)
      attempt()
      if (races) attempt()
    })
  }
}
