// What the routes take and give, beside the batch's shapes that the client shares. docs/openapi.json is made from these.
import { STATUS_CODES } from 'node:http'
import * as v from 'valibot'
import { duration, mapping, peerName } from '#core'
import { evidenceLimits } from '#evidence'
import { change, memberList } from '#evidence/epochs/index'
import { consistency, heights, type Problem } from '#store'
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
  v.description('Its other fields are the arguments of op'),
)
export const decided = v.object({ cut: heights })
export const reading = v.object({ value: v.unknown(), cut: heights })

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
