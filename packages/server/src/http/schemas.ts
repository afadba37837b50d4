// What the routes take and give, beside the batch's shapes that the client shares. docs/openapi.json is made from these.
import { STATUS_CODES } from 'node:http'
import * as v from 'valibot'
import { duration } from '#core'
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

export const status = v.object({
  name: v.string(),
  cluster: v.string(),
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
})
export type Status = v.InferOutput<typeof status>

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
