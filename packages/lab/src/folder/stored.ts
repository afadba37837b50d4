// Reads a run's folder back.
import { createReadStream } from 'node:fs'
import { join } from 'node:path'
import * as v from 'valibot'
import {
  type AnyMessage,
  InputError,
  type Input,
  type Operation,
  parseRoster,
  parseShape,
  printable,
  quoted,
  type Roster,
} from '#core'
import { evidenceLimits, type ProofEntry } from '#evidence'
import { describeFailure, readJson, within } from '#files'
import type { Json, Lattice } from '#lattice'
import { labLimits } from '../limits.js'
import type { Result } from '../result.js'
import { scenarioSchema } from '../scenario/schema.js'
import { findLattice } from '../scenario/sources.js'

/** An event as trace.jsonl has it: peers are names, packets are ids, and bytes are hex. */
export type TraceEvent = { readonly event: number; readonly time: number; readonly peer: string } & (
  | { readonly type: 'input'; readonly input: Input }
  | {
      readonly type: 'send'
      readonly to: string
      readonly seq: number
      readonly due: number
      readonly packet: number
    }
  | { readonly type: 'receive'; readonly from: string; readonly seq: number; readonly packet: number }
  | { readonly type: 'timer'; readonly id: number }
  | { readonly type: 'told'; readonly from: string }
  | { readonly type: 'decide'; readonly instance: number; readonly value: Json }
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
  | { readonly type: 'crash' | 'restart' | 'relink' | 'write' | 'measure' | 'reach' | 'signed' }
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

export async function readTrace(folder: string, take: (line: TraceLine) => void): Promise<void> {
  const path = join(folder, 'trace.jsonl')
  let [rest, count] = ['', 0]
  const parse = (text: string): void => {
    count++
    try {
      const line = JSON.parse(text) as TraceLine
      if (count === 1 && !(line.type === 'trace' && line.version === 1))
        throw new Error('this release reads traces of version 1')
      take(line)
    } catch (cause) {
      throw new InputError(
        printable(`${path}:${count}: the trace cannot be used: ${(cause as Error).message}`),
        { cause },
      )
    }
  }
  try {
    for await (const chunk of createReadStream(path, {
      encoding: 'utf8',
      highWaterMark: 1 << 20,
    }) as AsyncIterable<string>) {
      const lines = (rest + chunk).split('\n')
      rest = lines.pop() ?? ''
      for (const line of lines) parse(line)
    }
    if (rest !== '') parse(rest)
  } catch (error) {
    throw error instanceof InputError ? error : describeFailure('read', path, error)
  }
}

const list = v.array(v.unknown())
const resultSchema = v.looseObject(
  {
    version: v.literal(1, (issue) => `this release reads version 1, not ${quoted(issue.input)}`),
    protocol: v.string(),
    verdict: v.picklist(['holds', 'violated', 'inconclusive']),
    peers: v.array(v.looseObject({ name: v.string(), behaviors: list, proposed: list, decided: list })),
    checks: v.array(v.looseObject({ property: v.string() })),
    bounds: list,
    accused: v.array(v.string()),
    faults: list,
    stats: v.record(v.string(), v.number()),
  },
  'is missing, so this is no run’s result',
)

export interface StoredRun {
  readonly scenario: unknown
  readonly roster: Roster
  readonly evidence: unknown
  readonly result: Result
  readonly lattice: Lattice
  readonly partitions: readonly {
    readonly groups: readonly (readonly string[])[]
    readonly from: number
    readonly until: number
  }[]
}

/** Unless it is given the lattice, it loads the scenario's, which may be a user's module. It loads no other code. */
export async function readRun(folder: string, lattice?: Lattice): Promise<StoredRun> {
  const read = (name: string, maxBytes?: number): ReturnType<typeof readJson> =>
    readJson(join(folder, name), maxBytes)
  const result = await within(await read('result.json', labLimits.resultBytes), (data) =>
    parseShape(resultSchema, data),
  )
  return within(await read('scenario.json', labLimits.resultBytes), async (scenario) => {
    const written = parseShape(scenarioSchema, scenario)
    return {
      scenario,
      roster: await within(await read('roster.json'), parseRoster),
      evidence: (await read('evidence.json', evidenceLimits.fileBytes)).data,
      result: result as unknown as Result,
      lattice: lattice ?? (await findLattice(written.lattice, folder)).lattice,
      partitions: (written.network?.partitions ?? []).map(({ groups, from = 0, until }) => ({
        groups,
        from,
        until,
      })),
    }
  })
}
