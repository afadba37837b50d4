// The routes that give a list a page at a time, and the feed of changes.
import { step } from '#store'
import type { Backend } from '../backend.js'
import type { Call } from './call.js'
import { EVENT_STREAM, type Route } from './route.js'
import * as schemas from './schemas.js'
import { stream } from './stream.js'
import { cutIn, objectIn } from './target.js'

const PAGING = ['after', 'limit', 'at', 'space', 'consistency', 'timeout'] as const

function paged(readOf: (call: Call, backend: Backend, range: object) => object): Route['handle'] {
  return async (call, backend) => {
    const range = { after: call.parameter('after'), limit: call.parameter('limit') }
    const request = {
      updates: [],
      reads: [readOf(call, backend, range)],
      consistency: call.parameter('consistency'),
      at: cutIn('at', call.query.get('at')),
    }
    call.limitTime(() => backend.delay())
    call.answer(await backend.replica.read({ bytes: 0, parse: () => step(() => request) }, call.signal, true))
  }
}

async function changes(call: Call, backend: Backend): Promise<void> {
  // An EventSource that reconnects repeats its URL, and adds how far it had come.
  const since = cutIn('since', call.request.headers['last-event-id']?.toString() ?? call.query.get('since'))
  const read = { ...objectIn(call, backend), changes: { since, prefix: call.parameter('prefix') } }
  const liftLimit = call.limitTime(() => backend.delay())
  const events = await backend.replica.feed(read, call.signal)
  // A cut that is pruned is refused with a status, and not by a stream that breaks off.
  const first = await events.next()
  liftLimit()
  async function* all(): typeof events {
    if (!first.done) yield first.value
    yield* events
  }
  try {
    await stream(call, backend, all())
  } finally {
    if (call.request.method === 'HEAD') first.value?.release()
    await events.return()
  }
}

export const listRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v1/objects',
    id: 'objects',
    summary: 'A page of the objects that have been written, by type and name',
    query: ['type', 'prefix', ...PAGING],
    answer: schemas.objectsPage,
    handle: paged((call, _, range) => ({
      space: call.parameter('space'),
      objects: { type: call.parameter('type'), prefix: call.parameter('prefix'), ...range },
    })),
  },
  {
    method: 'GET',
    path: '/v1/entries/{type}/{name}',
    id: 'entries',
    summary: 'A page of an object’s keys or members, with their values',
    query: ['prefix', ...PAGING],
    answer: schemas.entriesPage,
    handle: paged((call, backend, range) => ({
      ...objectIn(call, backend),
      entries: { prefix: call.parameter('prefix'), ...range },
    })),
  },
  {
    method: 'GET',
    path: '/v1/history/{type}/{name}',
    id: 'history',
    summary: 'A page of the transfers from and to an account of a ledger',
    query: ['account', ...PAGING],
    answer: schemas.historyPage,
    handle: paged((call, backend, range) => ({
      ...objectIn(call, backend),
      history: { account: call.parameter('account'), ...range },
    })),
  },
  {
    method: 'GET',
    path: '/v1/changes/{type}/{name}',
    id: 'changes',
    summary:
      'Streams the entries that change after a cut, in server-sent events whose ids are cuts to resume from',
    query: ['since', 'prefix', 'space', 'timeout'],
    answer: schemas.changeEvent,
    answerType: EVENT_STREAM,
    isLasting: true,
    handle: changes,
  },
]
