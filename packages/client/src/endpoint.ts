// HTTP to one replica. It uses node:http, which costs a fraction of what `fetch` does for each request.
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'
import { createInterface } from 'node:readline'
import { isRecord, parseShape, printable } from '#core'
import { RefusedError } from './errors.js'
import { clientLimits } from './limits.js'
import { type BatchAnswer, batchAnswer, SIGNATURE_HEADER } from './wire.js'

/** A batch whose operations are JSON text already, so that each is serialized once however often it is sent. */
export interface Batch {
  readonly updates: readonly string[]
  readonly reads: readonly string[]
  readonly consistency?: 'local'
  readonly at?: readonly number[]
  readonly nonce?: string
}

/** A way to get an answer out of a cluster. It tries until the signal, and may repeat the batch anywhere. */
export interface Transport {
  exchange(batch: Batch, signal: AbortSignal): Promise<BatchAnswer>
}

export interface Reply {
  readonly answer: BatchAnswer
  readonly bytes: Buffer
  readonly signature: string
}

export function bodyOf({ updates, reads, ...options }: Batch): Buffer {
  const rest = JSON.stringify(options).slice(1, -1)
  return Buffer.from(`{"updates":[${updates.join()}],"reads":[${reads.join()}]${rest && ','}${rest}}`)
}

/** Told how many bytes have come. Reading waits for whatever it returns. */
type Brake = (bytes: number) => Promise<void> | undefined

function collect(response: IncomingMessage, limit: number, brake?: Brake): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let length = 0
    let held: Promise<void> | undefined
    response.on('data', (chunk: Buffer) => {
      if ((length += chunk.length) > limit)
        return void response.destroy(new Error(`the answer is over ${limit} bytes`))
      chunks.push(chunk)
      held = brake?.(length)
      if (held) response.pause()
      void held?.then(() => response.resume())
    })
    response.on('end', () => resolve(held?.then(() => Buffer.concat(chunks)) ?? Buffer.concat(chunks)))
    response.on('error', reject)
  })
}

function detailOf(status: number, body: Buffer): string {
  try {
    const problem: unknown = JSON.parse(body.toString())
    if (isRecord(problem) && typeof problem.detail === 'string')
      return printable(problem.detail.slice(0, 1000))
  } catch {
    // A proxy's error page says nothing that the status does not.
  }
  return `status ${status}`
}

export class Endpoint {
  /** What went wrong last, for the message of a timeout. */
  trouble = 'no answer'
  readonly #url: URL
  readonly #http: typeof http | typeof https
  readonly #agent: http.Agent
  readonly #headers: http.OutgoingHttpHeaders

  constructor(
    readonly name: string,
    url: string,
    token: string | undefined,
  ) {
    this.#url = new URL(url)
    this.#http = this.#url.protocol === 'https:' ? https : http
    this.#agent = new this.#http.Agent({ keepAlive: true })
    this.#headers = { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) }
  }

  /** Throws a `RefusedError` if the replica will never take the request, and another error if it might later. */
  async post(batch: Batch, body: Buffer, signal: AbortSignal, brake?: Brake): Promise<Reply> {
    try {
      const response = await this.#request('/v1/batch', signal, body)
      const bytes = await collect(response, clientLimits.answerBytes, brake)
      const answer = parseShape(batchAnswer, JSON.parse(bytes.toString()))
      if (answer.updates.length !== batch.updates.length || answer.reads.length !== batch.reads.length) {
        throw new Error('its answer does not fit the request')
      }
      if (answer.reads.some(({ error }) => error?.status === 429)) throw new Error('it is too full to read')
      this.trouble = 'no answer'
      return { answer, bytes, signature: String(response.headers[SIGNATURE_HEADER]) }
    } catch (error) {
      if (!signal.aborted && error instanceof Error) this.trouble = printable(error.message)
      throw error
    }
  }

  async get(path: string, signal: AbortSignal): Promise<unknown> {
    return JSON.parse((await collect(await this.#request(path, signal), clientLimits.answerBytes)).toString())
  }

  /** The data of each server-sent event, until the stream ends or breaks. */
  async *events(path: string, signal: AbortSignal): AsyncGenerator {
    const input = await this.#request(path, signal)
    input.setTimeout(clientLimits.silenceMs, () => input.destroy(new Error('the stream fell silent')))
    try {
      for await (const line of createInterface({ input })) {
        if (line.startsWith('data: ')) yield JSON.parse(line.slice('data: '.length))
      }
    } finally {
      input.on('error', () => undefined).destroy()
    }
  }

  close(): void {
    this.#agent.destroy()
  }

  async #request(route: string, signal: AbortSignal, body?: Buffer): Promise<IncomingMessage> {
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const path = this.#url.pathname.replace(/\/$/, '') + route
      const options = {
        path,
        method: body ? 'POST' : 'GET',
        agent: this.#agent,
        headers: this.#headers,
        signal,
      }
      this.#http.request(this.#url, options, resolve).on('error', reject).end(body)
    })
    const { statusCode: status = 0 } = response
    if (status === 200) return response
    const detail = detailOf(status, await collect(response, clientLimits.unbackedBytes))
    const isFinal = status >= 400 && status < 500 && status !== 408 && status !== 429
    throw isFinal ? new RefusedError(detail, status) : new Error(detail)
  }
}
