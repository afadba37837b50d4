// The API. docs/openapi.json is made from the table at the end.
import { hash } from 'node:crypto'
import { once } from 'node:events'
import type * as v from 'valibot'
import { isAtLeast } from '#client'
import { isRecord, itemAt, quoted, readable, suggestion } from '#core'
import { toHex } from '#crypto'
import type { Evidence } from '#evidence'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { ObjectName } from '#objects'
import {
  answerBytes,
  answerTooLarge,
  apiLimits,
  batchAnswer,
  batchRequest,
  heights,
  Problem,
  type Replica,
  replicaFull,
  type Results,
  SIGNATURE_HEADER,
} from '#store'
import type { Folder } from '../folder.js'
import { serverLimits } from '../limits.js'
import { type Call, parseInput, parseJsonText } from './call.js'
import * as schemas from './schemas.js'

export const EVENT_STREAM = 'text/event-stream'

export interface Backend {
  readonly folder: Folder
  readonly service: Replica['service']
  readonly state: Replica['state']
  status(): schemas.Status
  /** Why the replica serves no more, if so. */
  halt(): string | undefined
  /** Whether its links reach enough replicas to decide anything. */
  hasQuorum(): boolean
  evidence(): Evidence
  metrics(): Promise<string>
}

export interface Route {
  readonly method: 'GET' | 'POST'
  readonly path: string
  readonly id: string
  readonly summary: string
  /** If given, any other parameter is refused. */
  readonly query?: readonly (keyof typeof schemas.parameters)[]
  readonly body?: v.GenericSchema
  readonly answer?: v.GenericSchema
  /** The default is JSON. */
  readonly answerType?: string
  readonly answerHeaders?: Readonly<Record<string, string>>
  /** `public` needs no token, and `always` answers even once the replica has halted. */
  readonly access?: 'public' | 'always'
  handle(call: Call, backend: Backend): Promise<void> | void
}

function objectIn({ path }: Call, { state }: Backend): ObjectName {
  let parts: string[]
  try {
    parts = path.split('/').slice(3).map(decodeURIComponent)
  } catch {
    throw new Problem(400, 'the path is not percent-encoded UTF-8')
  }
  const [type, name] = [itemAt(parts, 0), itemAt(parts, 1)]
  const { typeNames } = state.objects
  if (typeNames.includes(type)) return { type, name }
  throw new Problem(404, `there is no type ${quoted(type)}; ${suggestion(type, typeNames)}`)
}

function jsonParameter({ query }: Call, name: string): Json | undefined {
  const text = query.get(name)
  try {
    return text === null ? undefined : parseJson(parseJsonText(name, text))
  } catch (error) {
    throw error instanceof LatticeError ? new Problem(400, `${name}: ${error.message}`) : error
  }
}

function readIn(call: Call, backend: Backend): ObjectName & { readonly key: Json | undefined } {
  const { query } = call
  if (query.has('key') && query.has('member')) throw new Problem(400, 'give a key or a member, not both')
  return { ...objectIn(call, backend), key: query.get('key') ?? jsonParameter(call, 'member') }
}

function soleValue({ reads, cut }: Results): { readonly value: Json; readonly cut: readonly number[] } {
  const outcome = itemAt(reads, 0)
  if (outcome instanceof Problem) throw outcome
  return { value: outcome.value, cut }
}

async function update(call: Call, backend: Backend): Promise<void> {
  const object = objectIn(call, backend)
  const body = parseJsonText('the body', await call.body())
  if (!isRecord(body) || 'type' in body || 'name' in body) {
    throw new Problem(
      400,
      'the body is an object with "op" and its arguments; the type and name are in the path',
    )
  }
  call.limitTime()
  const { cut, updates } = await backend.service.execute(
    { updates: [{ ...object, ...body }], reads: [] },
    call.signal,
  )
  if (updates[0]) throw updates[0]
  call.send(JSON.stringify({ cut }))
}

async function read(call: Call, backend: Backend): Promise<void> {
  const at = call.query.get('at')
  const request = {
    updates: [],
    reads: [readIn(call, backend)],
    consistency: call.parameter('consistency'),
    at: at === null ? undefined : parseInput(heights, parseJsonText('at', `[${at}]`), 'at'),
  }
  call.limitTime()
  const answer = JSON.stringify(soleValue(await backend.service.execute(request, call.signal)))
  if (answer.length > call.answerRoom) throw replicaFull()
  call.send(answer)
}

/** Many reads of large values would otherwise multiply a small request into an answer of any size. */
function outcomeTexts(outcomes: Results['reads'] | Results['updates'], { answerRoom }: Call): string {
  let length = 0
  const refusal = ({ status, message: detail }: Problem): string =>
    JSON.stringify({ error: { status, detail } })
  const texts = outcomes.map((outcome) => {
    if (outcome === undefined) return '{}'
    if (outcome instanceof Problem) return refusal(outcome)
    if (length >= apiLimits.valueBytes) return refusal(answerTooLarge())
    const text = length <= answerRoom ? JSON.stringify(outcome) : ''
    length += text.length
    return length <= answerRoom ? text : refusal(replicaFull())
  })
  return `[${texts.join()}]`
}

async function batch(call: Call, { service, folder }: Backend): Promise<void> {
  const body = await call.body()
  const request = parseInput(batchRequest, parseJsonText('the body', body))
  call.limitTime()
  const { cut, decision, updates, reads } = await service.execute(request, call.signal)
  const signs = request.nonce !== undefined
  const certified = signs && decision ? `,"decision":${JSON.stringify(readable(decision))}` : ''
  const answer = Buffer.from(
    `{"cut":[${cut.join()}],"updates":${outcomeTexts(updates, call)},"reads":${outcomeTexts(reads, call)}${certified}}`,
  )
  const signature = signs && toHex(folder.key.sign(answerBytes(folder.roster.cluster, body, answer)))
  call.send(answer, signature ? { [SIGNATURE_HEADER]: signature } : {})
}

/** The first value is linearizable, and each later one is of a later decision. A slow reader skips values. */
async function watch(call: Call, backend: Backend): Promise<void> {
  const { response, signal } = call
  const request = { updates: [], reads: [readIn(call, backend)] }
  const threshold = jsonParameter(call, 'atLeast')
  const liftLimit = call.limitTime()
  soleValue(await backend.service.execute(request, signal))
  liftLimit()
  // Without the last header, nginx holds events back until its buffer is full.
  const headers = {
    'content-type': EVENT_STREAM,
    'cache-control': 'no-store',
    'x-accel-buffering': 'no',
  }
  response.writeHead(200, headers).flushHeaders()
  if (call.request.method === 'HEAD') return void response.end()

  const changes = new EventTarget()
  const unwatch = backend.state.watch(itemAt(request.reads, 0), () =>
    changes.dispatchEvent(new Event('change')),
  )
  // A heartbeat says that silence means no change, which a replica that can learn of none must not say.
  const heartbeat = setInterval(() => {
    const trouble =
      backend.halt() ?? (backend.hasQuorum() ? undefined : 'the replica has no links to a quorum')
    if (trouble !== undefined) call.end(new Problem(503, trouble))
    else if (!response.writableNeedDrain) response.write(':\n\n')
  }, serverLimits.heartbeatMs)
  let shown: string | undefined
  /** Tells whether the watch is over. It is a function so that a watch which waits holds no value. */
  async function look(): Promise<boolean> {
    const result = soleValue(await backend.service.execute({ ...request, consistency: 'local' }, signal))
    const digest = hash('sha256', JSON.stringify(result.value))
    const isNews = threshold === undefined ? digest !== shown : isAtLeast(result.value, threshold)
    shown = digest
    if (isNews) await call.stream(`data: ${JSON.stringify(result)}\n\n`)
    return isNews && threshold !== undefined
  }
  try {
    for (;;) {
      // Listening begins before the read, so that no change falls between the two.
      const changed = once(changes, 'change', { signal }).catch(() => undefined)
      if (await look()) return void response.end()
      await changed
    }
  } finally {
    unwatch()
    clearInterval(heartbeat)
  }
}

const OBJECT = '/v1/objects/{type}/{name}'

export const routes: readonly Route[] = [
  {
    method: 'POST',
    path: '/v1/batch',
    id: 'batch',
    summary: 'Makes many updates and reads at once. With none, gives a fresh cut',
    query: ['timeout'],
    body: batchRequest,
    answer: batchAnswer,
    answerHeaders: {
      [SIGNATURE_HEADER]:
        'With a nonce: the replica’s Ed25519 signature, in hex, of the CBOR array ' +
        '["hasse/answer/1", cluster, SHA-256 of the request body, SHA-256 of the answer body]',
    },
    handle: batch,
  },
  {
    method: 'POST',
    path: OBJECT,
    id: 'update',
    summary: 'Makes one update, and answers once it is decided',
    query: ['timeout'],
    body: schemas.operation,
    answer: schemas.decided,
    handle: update,
  },
  {
    method: 'GET',
    path: OBJECT,
    id: 'read',
    summary: 'Reads an object, or one key or member',
    query: ['key', 'member', 'consistency', 'at', 'timeout'],
    answer: schemas.reading,
    handle: read,
  },
  {
    method: 'GET',
    path: '/v1/watch/{type}/{name}',
    id: 'watch',
    summary: 'Streams a value as it changes, in server-sent events',
    query: ['key', 'member', 'atLeast', 'timeout'],
    answer: schemas.reading,
    answerType: EVENT_STREAM,
    handle: watch,
  },
  {
    method: 'GET',
    path: '/v1/status',
    id: 'status',
    summary: 'The state of this replica',
    answer: schemas.status,
    access: 'always',
    handle: (call, backend) => call.send(JSON.stringify(backend.status())),
  },
  {
    method: 'GET',
    path: '/v1/evidence',
    id: 'evidence',
    summary: 'The proofs that this replica has verified, as the file that evidence.md specifies',
    access: 'always',
    handle: (call, backend) => call.send(JSON.stringify(backend.evidence())),
  },
  {
    method: 'GET',
    path: '/metrics',
    id: 'metrics',
    summary: 'Metrics for Prometheus',
    answerType: 'text/plain',
    access: 'always',
    handle: async (call, backend) =>
      call.send(await backend.metrics(), { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }),
  },
  {
    method: 'GET',
    path: '/healthz',
    id: 'health',
    summary: 'Whether the replica serves. It says nothing of a quorum',
    access: 'public',
    handle: (call) => call.send('{"serving":true}'),
  },
]
