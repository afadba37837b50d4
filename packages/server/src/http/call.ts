// One HTTP request: what it says, how long it may take, and its answer.
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type * as v from 'valibot'
import { type Answer, apiLimits, Problem, replicaFull } from '#store'
import { parseShape, printable, quoted, ShapeError, suggestion } from '#core'
import { flawOf, parseInPieces } from '#files'
import type { Token } from '../credentials.js'
import { serverLimits } from '../limits.js'
import { PROBLEM_TYPE, parameters, problemText } from './schemas.js'

const utf8 = new TextDecoder('utf-8', { fatal: true })

/** As strict as for a file: a proxy or a log could take a repeated key otherwise than the replica does. */
export function* parsingJson(what: string, given: string | Buffer): Generator<undefined, unknown> {
  let problem: string
  try {
    const text = typeof given === 'string' ? given : utf8.decode(given)
    const { jsonPieceLength } = serverLimits
    const isLong = text.length > jsonPieceLength
    const data: unknown = isLong ? undefined : JSON.parse(text)
    // This comes before a long text is parsed, since it bounds the nesting.
    const flaw = flawOf(text)
    if (!flaw) return isLong ? yield* parseInPieces(text, jsonPieceLength) : data
    problem = `in ${what}, ${flaw.problem}`
  } catch (error) {
    problem = `${what} is not JSON in UTF-8: ${error instanceof Error ? error.message : ''}`
  }
  throw new Problem(400, problem)
}

/** For a parameter, which is short. */
export function parseJsonText(what: string, text: string): unknown {
  for (const parsing = parsingJson(what, text); ;) {
    const { done, value } = parsing.next()
    if (done) return value
  }
}

export function parseInput<T>(schema: v.GenericSchema<unknown, T>, input: unknown, ...at: string[]): T {
  try {
    return parseShape(schema, input, at)
  } catch (error) {
    throw error instanceof ShapeError ? new Problem(400, error.message) : error
  }
}

/** Node never tells a pipelined response that still waits its turn that the connection has closed. */
function closeWithConnection(response: ServerResponse, socket: Socket): void {
  const close = (): void => void response.emit('close')
  socket.setMaxListeners(0).once('close', close)
  response.once('socket', () => socket.off('close', close))
}

export class Call {
  /** As the request names it. */
  readonly host: string
  readonly path: string
  readonly query: URLSearchParams
  /** The caller's, if the replica asks for one. */
  token: Token | undefined
  readonly #ended = new AbortController()
  #timer: NodeJS.Timeout | undefined
  #closed = false

  constructor(
    readonly request: IncomingMessage,
    readonly response: ServerResponse,
    /** The bytes that all open requests may still take. */
    private readonly room: { bytes: number },
  ) {
    // A target in absolute form names the host, and the header then does not count (RFC 9112, section 3.2.2).
    const [, authority, path, query] = /^(?:https?:\/\/([^/?]*))?([^?]*)(.*)$/is.exec(request.url ?? '') ?? []
    this.host = authority ?? request.headers.host ?? ''
    this.path = path || '/'
    this.query = new URLSearchParams(query)
    if (!response.socket) closeWithConnection(response, request.socket)
    response.on('close', () => {
      this.#closed = true
      clearTimeout(this.#timer)
      if (!response.writableEnded) this.end(new Problem(499, 'the caller has gone'))
    })
  }

  /** Aborts with a `Problem` when the caller goes, its time is up, or the replica stops. */
  get signal(): AbortSignal {
    return this.#ended.signal
  }

  end(problem: Problem): void {
    this.#ended.abort(problem)
  }

  checkMayWrite(): void {
    if (this.token?.scope === 'read')
      throw new Problem(403, `the token ${quoted(this.token.name)} may only read`)
  }

  /** A misspelt parameter could silently change what is read, so it is refused. */
  allow(known: readonly string[]): void {
    for (const name of this.query.keys()) {
      if (!known.includes(name))
        throw new Problem(400, `unknown parameter ${quoted(name)}; ${suggestion(name, known)}`)
      if (this.query.getAll(name).length > 1) throw new Problem(400, `the parameter ${name} is given twice`)
    }
  }

  parameter<Name extends keyof typeof parameters>(name: Name): v.InferOutput<(typeof parameters)[Name]> {
    return parseInput<unknown>(parameters[name], this.query.get(name) ?? undefined, name) as never
  }

  /** Starts the wait for agreement, and returns a function that lifts the limit again. */
  limitTime(cause: () => string): () => void {
    const milliseconds = this.parameter('timeout')
    this.#timer ??= setTimeout(() => {
      const late = `nothing was decided within ${milliseconds} ms, as ${cause()}`
      this.end(new Problem(504, `the outcome is unknown: ${late}; an update may still take effect`))
    }, milliseconds)
    return () => clearTimeout(this.#timer)
  }

  body(): Promise<Buffer> {
    const { request, response, room } = this
    return new Promise((resolve, reject) => {
      // A form can be posted across sites, but never as JSON.
      if (!/^application\/json\s*(;|$)/i.test(request.headers['content-type'] ?? '')) {
        throw new Problem(415, 'send the body with "Content-Type: application/json"')
      }
      const chunks: Buffer[] = []
      let length = 0
      const take = (chunk: Buffer): void => {
        const tooLong = length + chunk.length > apiLimits.bodyBytes
        if (tooLong || chunk.length > room.bytes) {
          request.off('data', take)
          if (tooLong) reject(new Problem(413, `a body has at most ${apiLimits.bodyBytes} bytes`))
          else reject(replicaFull())
          return
        }
        chunks.push(chunk)
        length += chunk.length
        room.bytes -= chunk.length
      }
      response.on('close', () => {
        request.off('data', take)
        room.bytes += length
      })
      request.on('data', take).on('end', () => resolve(Buffer.concat(chunks)))
      request.on('error', () => reject(new Problem(400, 'the body was cut short')))
    })
  }

  send(body: string, headers?: OutgoingHttpHeaders, status = 200): void {
    this.#begin(Buffer.byteLength(body), headers, status)
    this.response.end(body)
  }

  /** The pieces are shared with other answers and are not copied. They count as held until the caller has taken them. */
  answer(answer: Answer, headers?: OutgoingHttpHeaders): void {
    this.#begin(answer.bytes, headers)
    for (const piece of answer.pieces.slice(0, -1)) this.response.write(piece)
    void this.#taken(answer, (done) => this.response.end(answer.pieces.at(-1), done))
  }

  /** For an answer that comes in pieces, each as soon as it is written. */
  beginEvents(type = 'text/event-stream'): void {
    // Without the last header, nginx holds events back until its buffer is full.
    const headers = { 'content-type': type, 'cache-control': 'no-store', 'x-accel-buffering': 'no' }
    this.response.writeHead(200, headers).flushHeaders()
  }

  /** Sends one server-sent event, and resolves once the caller has taken it or has gone. */
  event(answer: Answer, id?: string): Promise<void> {
    for (const piece of [id === undefined ? 'data: ' : `id: ${id}\ndata: `, ...answer.pieces])
      this.response.write(piece)
    return this.#taken(answer, (done) => this.response.write('\n\n', done))
  }

  #begin(bytes: number, headers?: OutgoingHttpHeaders, status = 200): void {
    this.response.writeHead(status, {
      'content-type': 'application/json',
      'content-length': bytes,
      'cache-control': 'no-store',
      ...headers,
    })
  }

  /** Makes the last write of an answer and releases it, and drops a caller that takes too long. */
  #taken(answer: Answer, write: (done: () => void) => void): Promise<void> {
    return new Promise<void>((resolve) => {
      const timer = setTimeout(() => this.request.socket.destroy(), serverLimits.downloadMs)
      const done = (): void => {
        clearTimeout(timer)
        this.response.off('close', done)
        resolve()
      }
      this.response.on('close', done)
      if (this.#closed) done()
      else write(done)
    }).then(() => answer.release())
  }

  refuse(problem: Problem): void {
    const { status } = problem
    if (this.response.headersSent) {
      // A stream that fails must not end as one that is complete does. An event stream passes over the comment.
      this.response.write(`: ${status} ${printable(problem.message)}\n\n`)
      return this.request.socket.destroySoon()
    }
    const headers = {
      'content-type': PROBLEM_TYPE,
      ...(status === 401 && { 'www-authenticate': 'Bearer' }),
      ...(status === 429 && { 'retry-after': '1' }),
    }
    this.send(problemText(problem), headers, status)
  }
}
