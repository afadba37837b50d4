// What the routes take and give, beside the batch's shapes that the client shares. docs/openapi.json is made from these.
import { STATUS_CODES } from 'node:http'
import * as v from 'valibot'
import { duration, hexBytes, mapping, peerName, wholeNumber } from '#core'
import { evidenceLimits } from '#evidence'
import { change, memberList } from '#evidence/epochs/index'
import { apiLimits, consistency, heights, type Problem } from '#store'
import { serverLimits } from '../limits.js'

function text(description: string): v.GenericSchema<unknown, string | undefined> {
  return v.optional(v.pipe(v.string(), v.description(description)))
}

const { timeoutMs, maxTimeoutMs } = serverLimits

export const parameters = {
  key: text('One key or member, as text'),
  member: text('One key or member, as JSON'),
  at: text('Reads as of this recent cut, given as heights with commas'),
  atLeast: text('JSON. Sends only the first value that reaches it, and ends'),
  space: v.optional(v.pipe(hexBytes(32), v.description('The public key of the space that the object is in'))),
  type: text('Only the objects of this type'),
  prefix: text('Only the names, keys or members that start so'),
  after: text('The next of the page before'),
  limit: v.optional(
    v.pipe(
      v.string(),
      v.regex(/^\d+$/, 'expected a whole number'),
      v.transform(Number),
      v.description(
        `The most items in a page: ${apiLimits.pageItems} by default, and up to ${apiLimits.maxPageItems}`,
      ),
    ),
  ),
  account: text('A public key'),
  since: text('The cut to resume from, as heights with commas. The default is the present'),
  consistency: v.optional(consistency, 'linearizable'),
  timeout: v.optional(
    v.pipe(
      duration,
      v.metadata({ type: 'string', description: 'How long to wait for agreement' }),
      v.maxValue(maxTimeoutMs, `at most ${maxTimeoutMs}ms`),
    ),
    `${timeoutMs}ms`,
  ),
}

export const operation = v.pipe(
  v.looseObject({ op: v.string(), id: v.optional(v.string()), at: v.optional(heights) }),
  v.description('Its other fields are the arguments of op. In a space, the body is an envelope instead'),
)
export const decided = v.object({ cut: heights })
export const reading = v.object({ value: v.unknown(), cut: heights })

const page = { next: v.nullable(v.string()), cut: heights }
const entries = v.array(
  v.object({ key: v.unknown(), value: v.unknown(), deleted: v.optional(v.literal(true)) }),
)
export const objectsPage = v.object({
  objects: v.array(v.object({ type: v.string(), name: v.string() })),
  ...page,
})
export const entriesPage = v.object({ entries, ...page })
export const historyPage = v.object({
  transfers: v.array(
    v.looseObject({ owner: v.string(), seq: v.number(), to: v.string(), amount: v.number() }),
  ),
  ...page,
})
export const changeEvent = v.object({
  entries,
  cut: heights,
  next: v.pipe(v.nullable(v.looseObject({})), v.description('null once the feed has caught up')),
})

const names = v.array(v.string())
const trouble = v.nullable(v.string())

export const status = v.object({
  name: v.string(),
  version: v.string(),
  cluster: v.string(),
  epoch: v.number(),
  role: v.picklist(['member', 'newcomer', 'removed']),
  members: names,
  n: v.number(),
  f: v.number(),
  pid: v.number(),
  halted: v.nullable(v.picklist(['forked', 'rolled-back'])),
  cut: heights,
  links: v.record(v.string(), v.boolean()),
  waiting: v.number(),
  accused: v.array(v.string()),
  types: v.record(v.string(), v.string()),
  laneBytesPerSecond: v.number(),
  lanes: v.record(
    v.string(),
    v.object({ bytes: v.number(), milliseconds: v.number(), pausedMilliseconds: v.number() }),
  ),
  spares: v.array(v.object({ name: v.string(), problem: trouble })),
  changes: v.array(
    v.object({
      add: names,
      remove: names,
      spares: names,
      ends: v.optional(v.number()),
      approved: names,
      awaited: names,
      needed: v.number(),
    }),
  ),
  keyEpochsLeft: v.number(),
  storage: v.object({
    bytes: v.object({ signed: v.number(), history: v.number(), snapshots: v.number(), objects: v.number() }),
    keptHistoryBytes: v.union([v.number(), v.literal('all')]),
    floor: heights,
    snapshot: v.nullable(v.object({ epoch: v.number(), cut: heights, rows: v.number(), bytes: v.number() })),
    bytesSinceSnapshot: v.number(),
    problem: trouble,
  }),
})
export type Status = v.InferOutput<typeof status>

export const wish = mapping({
  add: memberList,
  remove: v.pipe(v.array(peerName), v.maxLength(2 * evidenceLimits.replicas)),
  spares: memberList,
  ends: v.optional(wholeNumber(0)),
})

export const approvalEvent = v.union([
  v.object({ waiting: v.string() }),
  v.object({ error: v.object({ status: v.number(), detail: v.string() }) }),
  v.object({ change, faults: v.number(), madeIn: v.optional(v.number()) }),
])
export type ApprovalEvent = v.InferOutput<typeof approvalEvent>

export const problem = v.object({
  type: v.string(),
  title: v.string(),
  status: v.number(),
  detail: v.string(),
})
export const PROBLEM_TYPE = 'application/problem+json'

export function problemText({ status, message: detail }: Problem): string {
  const body: v.InferOutput<typeof problem> = {
    type: 'about:blank',
    title: STATUS_CODES[status] ?? '',
    status,
    detail,
  }
  return JSON.stringify(body)
}
