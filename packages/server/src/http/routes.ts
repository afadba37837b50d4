// The API. docs/openapi.json is made from the table at the end.
import { isRecord, itemAt, quoted, suggestion } from '#core'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { ObjectName } from '#objects'
import {
  batchAnswer,
  type Parsing,
  step,
  batchRequest,
  EPOCH_HEADER,
  heights,
  Problem,
  SIGNATURE_HEADER,
} from '#store'
import type { Backend } from '../backend.js'
import { serverLimits } from '../limits.js'
import { type Call, parseInput, parseJsonText, parsingJson } from './call.js'
import { clusterRoutes } from './cluster-routes.js'
import { EVENT_STREAM, type Route } from './route.js'
import * as schemas from './schemas.js'

function objectIn({ path }: Call, { replica }: Backend): ObjectName {
  let parts: string[]
  try {
    parts = path.split('/').slice(3).map(decodeURIComponent)
  } catch {
    throw new Problem(400, 'the path is not percent-encoded UTF-8')
  }
  const [type, name] = [itemAt(parts, 0), itemAt(parts, 1)]
  const { typeNames } = replica.storage.objects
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

async function update(call: Call, backend: Backend): Promise<void> {
  const object = objectIn(call, backend)
  const body = await call.body()
  function* parse(): Parsing {
    const operation = yield* parsingJson('the body', body)
    if (isRecord(operation) && !('type' in operation || 'name' in operation))
      return { updates: [{ ...object, ...operation }], reads: [] }
    throw new Problem(
      400,
      'the body is an object with "op" and its arguments; the type and name are in the path',
    )
  }
  call.limitTime(() => backend.delay())
  call.send(JSON.stringify({ cut: await backend.replica.update({ bytes: body.length, parse }, call.signal) }))
}

async function read(call: Call, backend: Backend): Promise<void> {
  const at = call.query.get('at')
  const request = {
    updates: [],
    reads: [readIn(call, backend)],
    consistency: call.parameter('consistency'),
    at: at === null ? undefined : parseInput(heights, parseJsonText('at', `[${at}]`), 'at'),
  }
  call.limitTime(() => backend.delay())
  call.answer(await backend.replica.read({ bytes: 0, parse: () => step(() => request) }, call.signal))
}

async function batch(call: Call, backend: Backend): Promise<void> {
  const body = await call.body()
  function* parse(): Parsing {
    return parseInput(batchRequest, yield* parsingJson('the body', body))
  }
  call.limitTime(() => backend.delay())
  const answer = await backend.replica.batch(body, parse, call.signal)
  const { signature, epoch } = answer
  call.answer(
    answer,
    signature ? { [SIGNATURE_HEADER]: signature, ...(epoch && { [EPOCH_HEADER]: epoch }) } : {},
  )
}

/** The first value is linearizable, and each later one is of a later decision. A slow reader skips values. */
async function watch(call: Call, backend: Backend): Promise<void> {
  const { request, response, signal } = call
  const [watched, threshold] = [readIn(call, backend), jsonParameter(call, 'atLeast')]
  const liftLimit = call.limitTime(() => backend.delay())
  const values = await backend.replica.watch(watched, threshold, signal)
  liftLimit()
  call.beginEvents()
  if (request.method === 'HEAD') return void response.end()
  // A heartbeat says that silence means no change, which a replica that can learn of none must not say.
  const heartbeat = setInterval(() => {
    const trouble =
      backend.refusal() ??
      (backend.hasQuorum() ? undefined : new Problem(503, 'the replica has no links to a quorum'))
    if (trouble) call.end(trouble)
    else if (!response.writableNeedDrain) response.write(':\n\n')
  }, serverLimits.heartbeatMs)
  try {
    for await (const answer of values) await call.event(answer)
    response.end()
  } finally {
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
        'With a nonce: the replica’s signature in its epoch’s key period, in hex, of the CBOR array ' +
        '["hasse/answer/1", cluster, SHA-256 of the request body, SHA-256 of the answer body]',
      [EPOCH_HEADER]: 'On every answer, the replica’s epoch, unless that is 0',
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
    isLasting: true,
    handle: watch,
  },
  ...clusterRoutes,
]
