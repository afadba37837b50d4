// Reads a run's folder back.
import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
import {
  type AnyMessage,
  InputError,
  type Input,
  isRecord,
  limits,
  type Operation,
  parseRoster,
  parseShape,
  parseValue,
  printable,
  quoted,
  type Roster,
  wholeNumber,
} from '#core'
import { entriesOf, evidenceLimits, type ProofEntry } from '#evidence'
import { describeFailure, eachJsonLine, readJson, within } from '#files'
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
  | { readonly type: 'relink'; readonly other: string }
  | { readonly type: 'crash' | 'restart' | 'write' | 'measure' | 'reach' | 'signed' }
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
      const problem = `the trace cannot be used: ${(cause as Error).message}`
      throw new InputError(printable(`${path}:${number}: ${problem}`), { cause })
    }
  })
  if (count === 0) throw new InputError(`${printable(path)}: the file is empty`)
}

const MISSING = 'is missing, so this is no run’s result'

function having<const E extends v.ObjectEntries>(
  entries: E,
): v.LooseObjectSchema<E, v.ErrorMessage<v.LooseObjectIssue>> {
  return v.looseObject(entries, ({ input }) =>
    input === undefined ? MISSING : `expected keys and values, found ${quoted(input)}`,
  )
}

const list = v.array(v.unknown())
const names = v.array(v.string())
const witness = having({ text: v.string(), at: v.array(having({ event: v.number() })) })
const resultSchema = having({
  version: v.literal(1, (issue) => `this release reads version 1, not ${quoted(issue.input)}`),
  protocol: v.string(),
  n: wholeNumber(1, limits.peers),
  instances: wholeNumber(1, limits.instances),
  verdict: v.picklist(['holds', 'violated', 'inconclusive']),
  reason: v.optional(v.string()),
  peers: v.array(
    having({
      name: v.string(),
      role: v.optional(v.string()),
      behaviors: names,
      proposed: list,
      decided: list,
    }),
  ),
  checks: v.array(having({ property: v.string(), witnesses: v.optional(v.array(witness)) })),
  bounds: v.array(having({ measure: v.string(), formula: v.string() })),
  accused: names,
  faults: v.array(having({ peer: v.string(), fault: v.string(), seenBy: names })),
  stats: v.record(v.string(), v.number()),
})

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

export async function checkIsRun(folder: string): Promise<void> {
  const present = await readdir(folder).catch((error: unknown) => {
    const isFile = error instanceof Error && 'code' in error && error.code === 'ENOTDIR'
    throw isFile
      ? new InputError(`${printable(folder)} is not a folder; give the folder that a run left`)
      : describeFailure('read', folder, error)
  })
  if (present.includes('result.json')) return
  const cause = present.includes('trace.jsonl')
    ? 'so its run never finished; run it again'
    : 'so it is no run’s folder; give one that `hasse run` left'
  throw new InputError(`${printable(folder)} has no result.json, ${cause}`)
}

function checkValues({ peers }: Result, lattice: Lattice): void {
  for (const [id, peer] of peers.entries()) {
    for (const field of ['proposed', 'decided'] as const) {
      for (const [i, value] of peer[field].entries())
        if (value !== null) parseValue(lattice, value, ['peers', id, field, i])
    }
  }
}

/** Unless it is given the lattice, it loads the scenario's, which may be a user's module. It loads no other code. */
export async function readRun(folder: string, known?: Lattice): Promise<StoredRun> {
  await checkIsRun(folder)
  const read = (name: string, maxBytes?: number): ReturnType<typeof readJson> =>
    readJson(join(folder, name), maxBytes, labLimits.resultValues)
  const results = await read('result.json', labLimits.resultBytes)
  const result = (await within(results, (data) => parseShape(resultSchema, data))) as unknown as Result
  const scenario = await read('scenario.json', labLimits.resultBytes)
  const written = await within(scenario, (data) => parseShape(scenarioSchema, data))
  const lattice = known ?? (await within(scenario, () => findLattice(written.lattice, folder))).lattice
  if (known === undefined) await within(results, () => checkValues(result, lattice))
  const evidence = await read('evidence.json', evidenceLimits.fileBytes)
  await within(evidence, entriesOf)
  return {
    scenario: scenario.data,
    roster: await within(await read('roster.json'), parseRoster),
    evidence: evidence.data,
    result,
    lattice,
    partitions: (written.network?.partitions ?? []).map(({ groups, from = 0, until }) => ({
      groups,
      from,
      until,
    })),
  }
}
