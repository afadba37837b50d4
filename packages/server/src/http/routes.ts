// The API. docs/openapi.json is made from the table at the end.
import { isList, isRecord } from '#core'
import { type Json, LatticeError, parseJson } from '#lattice'
import type { ObjectName } from '#objects'
import {
  batchAnswer,
  type Parsing,
  step,
  batchRequest,
  EPOCH_HEADER,
  Problem,
  SIGNATURE_HEADER,
} from '#store'
import type { Backend } from '../backend.js'
import { type Call, parseInput, parseJsonText, parsingJson } from './call.js'
import { clusterRoutes } from './cluster-routes.js'
import { listRoutes } from './list-routes.js'
import { EVENT_STREAM, type Route } from './route.js'
import * as schemas from './schemas.js'
import { stream } from './stream.js'
import { cutIn, objectIn } from './target.js'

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

function envelopeFor({ type, name, space }: ObjectName, body: unknown): object {
  if (!isRecord(body) || !isList(body.commands) || 'type' in body)
    throw new Problem(
      403,
      'a write in a space is an envelope of commands, signed by its key or by a delegate',
    )
  const isHere = (command: unknown): boolean =>
    isRecord(command) && command.type === type && command.name === name
  if ((body.space ?? space) === space && body.commands.every(isHere)) return { ...body, space }
  throw new Problem(400, 'the envelope is for another space or object than the URL names')
}

async function update(call: Call, backend: Backend): Promise<void> {
  call.checkMayWrite()
  const object = objectIn(call, backend)
  const body = await call.body()
  function* parse(): Parsing {
    const operation = yield* parsingJson('the body', body)
    if (object.space) return { updates: [envelopeFor(object, operation)], reads: [] }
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
  const request = {
    updates: [],
    reads: [readIn(call, backend)],
    consistency: call.parameter('consistency'),
    at: cutIn('at', call.query.get('at')),
  }
  call.limitTime(() => backend.delay())
  call.answer(await backend.replica.read({ bytes: 0, parse: () => step(() => request) }, call.signal))
}

async function batch(call: Call, backend: Backend): Promise<void> {
  const body = await call.body()
  function* parse(): Parsing {
    const request = parseInput(batchRequest, yield* parsingJson('the body', body))
    if (request.updates.length > 0) call.checkMayWrite()
    return request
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
  const [watched, threshold] = [readIn(call, backend), jsonParameter(call, 'atLeast')]
  const liftLimit = call.limitTime(() => backend.delay())
  const values = await backend.replica.watch(watched, threshold, call.signal)
  liftLimit()
  await stream(call, backend, values)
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
    query: ['space', 'timeout'],
    body: schemas.operation,
    answer: schemas.decided,
    handle: update,
  },
  {
    method: 'GET',
    path: OBJECT,
    id: 'read',
    summary: 'Reads an object, or one key or member',
    query: ['key', 'member', 'space', 'consistency', 'at', 'timeout'],
    answer: schemas.reading,
    handle: read,
  },
  {
    method: 'GET',
    path: '/v1/watch/{type}/{name}',
    id: 'watch',
    summary: 'Streams a value as it changes, in server-sent events',
    query: ['key', 'member', 'space', 'atLeast', 'timeout'],
    answer: schemas.reading,
    answerType: EVENT_STREAM,
    isLasting: true,
    handle: watch,
  },
  ...listRoutes,
  ...clusterRoutes,
]
