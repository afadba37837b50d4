// Reads trace.jsonl back.
import { join } from 'node:path'
import { type AnyMessage, asError, type Input, isRecord, type Operation } from '#core'
import type { ProofEntry } from '#evidence'
import { eachJsonLine, errorAt } from '#files'
import type { Json } from '#lattice'
import { labLimits } from '../limits.js'

/** An event as trace.jsonl has it: peers are names, packets are ids, and bytes are hex. */
export type TraceEvent = { readonly event: number; readonly time: number; readonly peer: string } & (
  | { readonly type: 'input'; readonly input: Input }
  | { readonly type: 'repeat'; readonly input: Input }
  | { readonly type: 'corrupt'; readonly behavior: unknown; readonly liars: readonly number[] }
  | {
      readonly type: 'send'
      readonly to: string
      readonly seq: number
      readonly due: number
      readonly packet: number
    }
  | { readonly type: 'receive'; readonly from: string; readonly seq: number; readonly packet: number }
  | { readonly type: 'timer'; readonly id: number }
  | { readonly type: 'timeout'; readonly name: string }
  | { readonly type: 'told'; readonly from: string }
  | { readonly type: 'decide'; readonly instance: number; readonly value: Json; readonly isIncrement?: never }
  | {
      readonly type: 'decide'
      readonly instance: number
      readonly isIncrement: true
      readonly parts: readonly Json[]
    }
  | { readonly type: 'invoke'; readonly operation: Operation }
  | { readonly type: 'respond'; readonly result: Json }
  | { readonly type: 'round'; readonly round: number; readonly missed: readonly string[] }
  | { readonly type: 'milestone'; readonly label: string; readonly detail: Json }
  | { readonly type: 'proof'; readonly proof: ProofEntry }
  | { readonly type: 'fault'; readonly culprit: string; readonly name: string }
  | {
      readonly type: 'tamper'
      readonly behavior: string
      readonly direction: 'outgoing' | 'incoming'
      readonly other: string
      readonly before?: AnyMessage
      readonly after?: AnyMessage
      readonly delay?: number
    }
  | { readonly type: 'relink'; readonly other: string }
  | { readonly type: 'crash'; readonly unstarted?: true }
  | { readonly type: 'restart' | 'write' | 'measure' | 'reach' | 'signed' }
)

export type TraceLine =
  | TraceEvent
  | { readonly type: 'trace'; readonly version: number }
  | { readonly type: 'truncated' }
  | {
      readonly type: 'packet'
      readonly id: number
      readonly size: number
      /** Absent, with the reason in `refused`, for bytes that no peer would accept. */
      readonly message?: AnyMessage
      readonly refused?: string
      readonly bytes?: string
    }

const MAX_TIME = Number.MAX_SAFE_INTEGER

function isWithin(field: unknown, limit: number): boolean {
  return typeof field === 'number' && field >= 0 && field <= limit
}

/** A trace may have millions of lines, so only what sizes a reader's work is checked. */
function traceLineOf(line: unknown, isFirst: boolean): TraceLine {
  const { type, version, id, time } = isRecord(line) ? line : {}
  if (isFirst && !(type === 'trace' && version === 1))
    throw new Error('this release reads traces of version 1')
  const isSound =
    type === 'packet'
      ? isWithin(id, labLimits.events)
      : type === 'trace' || type === 'truncated' || isWithin(time, MAX_TIME)
  if (!isSound) throw new Error('this is neither an event with its time nor a packet with its id')
  return line as TraceLine
}

export async function readTrace(folder: string, take: (line: TraceLine) => void): Promise<void> {
  const path = join(folder, 'trace.jsonl')
  let count = 0
  await eachJsonLine(path, (line, number) => {
    try {
      take(traceLineOf(line, count++ === 0))
    } catch (cause) {
      throw Object.assign(errorAt(path, number, `the trace cannot be used: ${asError(cause).message}`), {
        cause,
      })
    }
  })
  if (count === 0) throw errorAt(path, undefined, 'the file is empty')
}
