// The API. docs/openapi.json describes the same routes.
import { hash } from 'node:crypto'
import { once } from 'node:events'
import {
  answerBytes,
  apiLimits,
  batchRequest,
  consistency,
  heights,
  isAtLeast,
  SIGNATURE_HEADER,
} from '#client'
import { isRecord, itemAt, quoted, readable, suggestion } from '#core'
import { toHex } from '#crypto'
import type { Evidence } from '#evidence'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { ObjectName } from '#objects'
import type { Folder } from '../folder.js'
import { nodeLimits } from '../limits.js'
import { answerTooLarge, Problem, replicaFull } from '../problem.js'
import type { Results, Service } from '../service.js'
import type { State } from '../state.js'
import { type Call, parseInput, parseJsonText } from './call.js'

export interface Status {
  readonly name: string
  readonly cluster: string
  readonly n: number
  readonly f: number
  readonly pid: number
  readonly halted: string | null
  readonly cut: readonly number[]
  readonly links: Readonly<Record<string, boolean>>
  readonly waiting: number
  readonly accused: readonly string[]
  readonly types: Readonly<Record<string, string>>
}

export interface Backend {
  readonly folder: Folder
  readonly service: Service
  readonly state: State
  status(): Status
  /** Why the replica serves no more, if so. */
  halt(): string | undefined
  /** Whether its links reach enough replicas to decide anything. */
  hasQuorum(): boolean
  evidence(): Evidence
  metrics(): Promise<string>
}

export interface Route {
  readonly method: 'GET' | 'POST'
  /** As in the OpenAPI file. */
  readonly path: string
  /** `public` needs no token, and `always` answers even once the replica has halted. */
  readonly access?: 'public' | 'always'
  readonly streams?: boolean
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
  call.allow('timeout')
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
  call.allow('key', 'member', 'consistency', 'at', 'timeout')
  const at = call.query.get('at')
  const request = {
    updates: [],
    reads: [readIn(call, backend)],
    consistency: parseInput(consistency, call.query.get('consistency') ?? 'linearizable', 'consistency'),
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
  call.allow('timeout')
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
  call.allow('key', 'member', 'atLeast', 'timeout')
  const { response, signal } = call
  const request = { updates: [], reads: [readIn(call, backend)] }
  const threshold = jsonParameter(call, 'atLeast')
  const liftLimit = call.limitTime()
  soleValue(await backend.service.execute(request, signal))
  liftLimit()
  // Without the last header, nginx holds events back until its buffer is full.
  const headers = {
    'content-type': 'text/event-stream',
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
  }, nodeLimits.heartbeatMs)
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

export const routes: readonly Route[] = [
  { method: 'POST', path: '/v1/batch', handle: batch },
  { method: 'POST', path: '/v1/objects/{type}/{name}', handle: update },
  { method: 'GET', path: '/v1/objects/{type}/{name}', handle: read },
  { method: 'GET', path: '/v1/watch/{type}/{name}', streams: true, handle: watch },
  {
    method: 'GET',
    path: '/v1/status',
    access: 'always',
    handle: (call, backend) => call.send(JSON.stringify(backend.status())),
  },
  {
    method: 'GET',
    path: '/v1/evidence',
    access: 'always',
    handle: (call, backend) => call.send(JSON.stringify(backend.evidence())),
  },
  {
    method: 'GET',
    path: '/metrics',
    access: 'always',
    handle: async (call, backend) =>
      call.send(await backend.metrics(), { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }),
  },
  { method: 'GET', path: '/healthz', access: 'public', handle: (call) => call.send('{"serving":true}') },
]
