// The routes that are about the cluster, and not about its objects.
import { once } from 'node:events'
import { changed } from '#evidence/epochs/index'
import { Problem } from '#store'
import type { Backend } from '../backend.js'
import { serverLimits } from '../limits.js'
import { clashAmong } from '../roster.js'
import { type Call, parseInput, parseJsonText } from './call.js'
import { EVENT_STREAM, type Route } from './route.js'
import * as schemas from './schemas.js'

async function approve(call: Call, backend: Backend): Promise<void> {
  const { approvals, membership } = backend.replica
  const wish = parseInput(schemas.wish, parseJsonText('the body', (await call.body()).toString()))
  const { change, madeIn } = approvals.changeOf(wish)
  const { current, roster } = membership.chain
  const newcomers = [...wish.add, ...wish.spares]
  const others = [...roster.members, ...membership.spares].filter(
    ({ name }) => !newcomers.some((each) => each.name === name),
  )
  const clash = madeIn === undefined && clashAmong([...others, ...newcomers])
  if (clash) throw new Problem(409, `the change is refused: ${clash.problem}`)
  call.beginEvents()
  const tell = (event: schemas.ApprovalEvent): boolean =>
    call.response.write(`data: ${JSON.stringify(event)}\n\n`)
  let told = ''
  try {
    if (madeIn === undefined)
      await approvals.approve(
        change,
        call.signal,
        (waiting) => waiting !== told && tell({ waiting: (told = waiting) }),
      )
    const { f } = madeIn === undefined ? changed(current, change) : current
    tell({ change, faults: f, ...(madeIn !== undefined && { madeIn }) })
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    tell({ error: { status: error.status, detail: error.message } })
  }
  call.response.end()
}

async function backup(call: Call, backend: Backend): Promise<void> {
  const { request, response, signal } = call
  const { replica } = backend
  const liftLimit = call.limitTime(() => backend.delay())
  await replica.freshen(signal)
  liftLimit()
  const { problem } = replica.keeper
  if (problem !== undefined && !replica.keeper.shelf.isDamaged) throw new Problem(503, problem)
  call.beginEvents('application/octet-stream')
  if (request.method === 'HEAD') return void response.end()
  const heartbeat = setInterval(() => response.write('\n'), serverLimits.heartbeatMs)
  try {
    for await (const piece of replica.backup(signal)) {
      clearInterval(heartbeat)
      if (response.write(piece)) continue
      const patience = AbortSignal.any([signal, AbortSignal.timeout(serverLimits.downloadMs)])
      await once(response, 'drain', { signal: patience }).catch(() => {
        throw new Problem(408, 'the backup was read too slowly')
      })
    }
    response.end()
  } finally {
    clearInterval(heartbeat)
  }
}

async function ready(call: Call, backend: Backend): Promise<void> {
  const timer = setTimeout(() => call.end(new Problem(503, backend.delay())), serverLimits.readyMs)
  await backend.replica.freshen(call.signal).finally(() => clearTimeout(timer))
  call.send('{"ready":true}')
}

export const clusterRoutes: readonly Route[] = [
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
    path: '/v1/roster',
    id: 'roster',
    summary:
      'The present members, with the certificates that lead to them, as the roster that evidence.md specifies',
    access: 'always',
    handle: (call, backend) => call.send(JSON.stringify(backend.replica.membership.chain)),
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
    path: '/v1/backup',
    id: 'backup',
    summary:
      'A certified snapshot with every update that had finished, as the file that snapshots.md specifies',
    query: ['timeout'],
    answerType: 'application/octet-stream',
    isLasting: true,
    handle: backup,
  },
  {
    method: 'POST',
    path: '/v1/approvals',
    id: 'approve',
    summary: 'This replica’s vote for a change of members. It takes the operator’s token, and no other',
    body: schemas.wish,
    answer: schemas.approvalEvent,
    answerType: EVENT_STREAM,
    access: 'operator',
    isLasting: true,
    handle: approve,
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
    summary: 'Whether the replica runs. It says nothing of a quorum',
    access: 'public',
    handle: (call) => call.send('{"serving":true}'),
  },
  {
    method: 'GET',
    path: '/readyz',
    id: 'ready',
    summary: 'Whether the replica can answer a linearizable read',
    access: 'public',
    handle: ready,
  },
]
