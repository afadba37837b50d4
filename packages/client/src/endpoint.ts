// HTTP to one replica.
import { asError, isRecord, linesOf, parseShape, printable } from '#core'
import { RefusedError } from './errors.js'
import { bytesOf, joined, textIn } from './host.js'
import { clientLimits } from './limits.js'
import type { Channel, HttpRequest, HttpResponse, Platform } from './platform.js'
import { type BatchAnswer, batchAnswer, CLUSTER_HEADER, EPOCH_HEADER, SIGNATURE_HEADER } from '#store/wire'

/** A batch whose operations are JSON text already, so that each is serialized once however often it is sent. */
export interface Batch {
  readonly updates: readonly string[]
  readonly reads: readonly string[]
  readonly consistency?: 'local'
  readonly at?: readonly number[]
  readonly nonce?: string
}

/** One call's attempts at an answer, at whichever replicas. */
export interface Attempts {
  readonly signal: AbortSignal
  /** Whether any of them may have reached a replica that took it. It is up to date once the signal has ended them. */
  sent: boolean
}

/** A way to get an answer out of a cluster. It tries until the signal, and may repeat the batch anywhere. */
export interface Transport {
  exchange(batch: Batch, attempts: Attempts): Promise<BatchAnswer>
}

export interface Reply {
  readonly answer: BatchAnswer
  readonly bytes: Uint8Array
  readonly signature: string
  readonly epoch: number
}

export function bodyOf({ updates, reads, ...options }: Batch): Uint8Array {
  const rest = JSON.stringify(options).slice(1, -1)
  return bytesOf(`{"updates":[${updates.join()}],"reads":[${reads.join()}]${rest && ','}${rest}}`)
}

/** Told how many bytes have come. Reading waits for whatever it returns. */
type Backpressure = (bytes: number) => Promise<void> | undefined

async function collect(
  response: HttpResponse,
  limit: number,
  backpressure?: Backpressure,
): Promise<Uint8Array> {
  const chunks: Uint8Array[] = []
  let length = 0
  for await (const chunk of response) {
    if ((length += chunk.length) > limit) throw new Error(`the answer is over ${limit} bytes`)
    chunks.push(chunk)
    await backpressure?.(length)
  }
  return joined(chunks)
}

function epochOf({ headers }: HttpResponse): number {
  return Number(headers[EPOCH_HEADER]) || 0
}

function detailOf(status: number, body: Uint8Array): string {
  try {
    const problem: unknown = JSON.parse(textIn(body))
    if (isRecord(problem) && typeof problem.detail === 'string')
      return printable(problem.detail.slice(0, 1000))
  } catch {
    // A proxy's error page says nothing that the status does not.
  }
  return `status ${status}`
}

/** Whether another replica may take the same request: the token, the address or the cluster was wrong for this one. */
export function isAboutReplica({ status }: RefusedError): boolean {
  return status !== 400 && status !== 413
}

export function refusalByAll(refusals: ReadonlyMap<Endpoint, RefusedError>): RefusedError {
  const names = new Map<string, string[]>()
  for (const [{ name }, { message }] of refusals) names.set(message, [...(names.get(message) ?? []), name])
  const reasons = [...names].map(([message, group]) => `${printable(group.sort().join(', '))}: ${message}`)
  return new RefusedError(reasons.join('; '), [...refusals.values()][0]?.status)
}

export function troublesOf(endpoints: readonly Endpoint[]): string {
  return endpoints.map(({ name, trouble }) => `${printable(name)}: ${trouble}`).join('; ')
}

/** A name with several addresses fails with an error for each, and no message of its own. */
export function causeOf(error: unknown): string {
  return printable(
    error instanceof AggregateError ? error.errors.map(causeOf).join(', ') : asError(error).message,
  )
}

interface Sending extends Pick<HttpRequest, 'signal' | 'body' | 'onSent'> {
  readonly backpressure?: Backpressure
}

export class Endpoint {
  /** What went wrong last, for the message of a timeout. */
  trouble = 'no answer'
  readonly #channel: Channel
  readonly #headers: HttpRequest['headers']

  constructor(
    private readonly platform: Platform,
    readonly name: string,
    url: string,
    cluster: string,
    { token, ca }: { readonly token: string | undefined; readonly ca: string | undefined },
    /** Told the epoch that each answer claims. */
    private readonly onEpoch: (epoch: number) => void,
  ) {
    this.#channel = platform.channel(url, ca)
    this.#headers = {
      'content-type': 'application/json',
      [CLUSTER_HEADER]: cluster,
      ...(token && { authorization: `Bearer ${token}` }),
    }
  }

  /** Throws a `RefusedError` if the replica will never take the request, and another error if it might later. */
  async post(batch: Batch, sending: Sending): Promise<Reply> {
    try {
      const response = await this.#request('/v1/batch', sending)
      const bytes = await collect(response, clientLimits.answerBytes, sending.backpressure)
      const answer = parseShape(batchAnswer, JSON.parse(textIn(bytes)))
      if (answer.updates.length !== batch.updates.length || answer.reads.length !== batch.reads.length) {
        throw new Error('its answer does not fit the request')
      }
      if (answer.reads.some(({ error }) => error?.status === 429)) throw new Error('it is too full to read')
      this.trouble = 'no answer'
      return {
        answer,
        bytes,
        signature: String(response.headers[SIGNATURE_HEADER]),
        epoch: epochOf(response),
      }
    } catch (error) {
      if (!sending.signal.aborted) this.trouble = causeOf(error)
      throw error
    }
  }

  async get(
    path: string,
    signal: AbortSignal,
    maxBytes: number = clientLimits.answerBytes,
  ): Promise<unknown> {
    const response = await this.#request(path, { signal })
    return JSON.parse(textIn(await collect(response, maxBytes)))
  }

  stream(path: string, signal: AbortSignal): Promise<AsyncIterable<Uint8Array>> {
    return this.#request(path, { signal })
  }

  /** The data of each server-sent event, until the stream ends, breaks or is silent for too long. */
  async *events(path: string, signal: AbortSignal, patienceMs: number): AsyncGenerator {
    const stream = new AbortController()
    const stop = (): void => stream.abort()
    const listen = (): (() => void) => this.platform.after(patienceMs, stop)
    let cancel = listen()
    /** The time that the watch's own reader takes is no silence of the replica's. */
    async function* timed(pieces: HttpResponse): AsyncGenerator<string> {
      const decoder = new TextDecoder()
      for await (const piece of pieces) {
        cancel()
        yield decoder.decode(piece, { stream: true })
        cancel = listen()
      }
    }
    signal.addEventListener('abort', stop)
    try {
      const response = await this.#request(path, { signal: stream.signal })
      for await (const line of linesOf(timed(response), clientLimits.answerBytes)) {
        if (line.startsWith('data: ') && line.endsWith('\n')) yield JSON.parse(line.slice('data: '.length))
      }
    } catch (error) {
      if (!signal.aborted)
        this.trouble = stream.signal.aborted ? `silent for ${patienceMs} ms` : causeOf(error)
      throw error
    } finally {
      cancel()
      signal.removeEventListener('abort', stop)
    }
  }

  close(): void {
    this.#channel.close()
  }

  async #request(route: string, { signal, body, onSent }: Sending): Promise<HttpResponse> {
    const response = await this.#channel.request({ route, headers: this.#headers, signal, body, onSent })
    const { statusCode: status = 0 } = response
    this.onEpoch(epochOf(response))
    if (status === 200) return response
    const detail = detailOf(status, await collect(response, clientLimits.unbackedBytes))
    const isFinal = status >= 400 && status < 500 && status !== 408 && status !== 429
    throw isFinal ? new RefusedError(detail, status) : new Error(detail)
  }
}
