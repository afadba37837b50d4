// Reads a run's folder back, apart from its trace.
import { readdir } from 'node:fs/promises'
import { join } from 'node:path'
import * as v from 'valibot'
import {
  InputError,
  limits,
  parseRoster,
  parseShape,
  parseValue,
  printable,
  quoted,
  type Roster,
  versionOne,
  wholeNumber,
} from '#core'
import { entriesOf, evidenceLimits } from '#evidence'
import { codeOf, describeFailure, readJson, within } from '#files'
import type { Lattice } from '#lattice'
import { labLimits } from '../limits.js'
import type { Result } from '../result.js'
import { scenarioSchema } from '../scenario/schema.js'
import { findLattice } from '../scenario/sources.js'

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
  version: versionOne,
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
      increments: v.optional(list),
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
    throw codeOf(error) === 'ENOTDIR'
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
