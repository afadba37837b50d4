// For callers who trust the replicas: stay with one, and move on when it fails or lags.
import { itemAt } from '#core'
import { type Batch, bodyOf, type Endpoint, type Transport } from './endpoint.js'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import type { BatchAnswer } from './wire.js'

function neverArrived(error: unknown): boolean {
  return error instanceof Error && 'code' in error && error.code === 'ECONNREFUSED'
}

export class Failover implements Transport {
  #current = 0
  #exchanges = 0
  /** A moving average, in milliseconds. */
  #latency = 0

  constructor(private readonly endpoints: readonly Endpoint[]) {}

  /** Every batch is safe to repeat, so a late replica is not abandoned: the next is asked too, and the first wins. */
  exchange(batch: Batch, signal: AbortSignal): Promise<BatchAnswer> {
    const { minPatienceMs, maxPatienceMs, patienceBytesPerMs, raceEvery, pauseMs } = clientLimits
    const body = bodyOf(batch)
    const open = new Map<number, AbortController>()
    const first = this.#current
    const races = ++this.#exchanges % raceEvery === 0
    let [attempts, settled, mayHaveArrived] = [0, false, false]
    let patience = Math.max(minPatienceMs, 4 * this.#latency) + body.length / patienceBytesPerMs
    let timer: NodeJS.Timeout | undefined

    return new Promise((resolve, reject) => {
      const settle = (): void => {
        settled = true
        clearTimeout(timer)
        signal.removeEventListener('abort', giveUp)
        for (const attempt of open.values()) attempt.abort()
      }
      const giveUp = (): void => {
        settle()
        reject(signal.reason as Error)
      }
      const attemptIn = (milliseconds: number): void => {
        clearTimeout(timer)
        timer = setTimeout(attempt, milliseconds)
      }
      const onFailure = (error: unknown): void => {
        if (settled) return
        if (error instanceof RefusedError && !mayHaveArrived && open.size === 0) {
          settle()
          reject(error)
          return
        }
        mayHaveArrived ||= !(error instanceof RefusedError || neverArrived(error))
        attemptIn(attempts % this.endpoints.length === 0 ? pauseMs : 0)
      }
      const attempt = (): void => {
        const index = (first + attempts++) % this.endpoints.length
        attemptIn(Math.min(patience, maxPatienceMs))
        patience *= 2
        if (open.has(index)) return
        const [controller, began] = [new AbortController(), performance.now()]
        open.set(index, controller)
        itemAt(this.endpoints, index)
          .post(batch, body, controller.signal)
          .finally(() => open.delete(index))
          .then(({ answer }) => {
            if (settled) return
            this.#current = index
            this.#latency += (performance.now() - began - this.#latency) / 8
            settle()
            resolve(answer)
          }, onFailure)
      }
      signal.throwIfAborted()
      signal.addEventListener('abort', giveUp)
      attempt()
      if (races) attempt()
    })
  }
}
