// The folder that a run leaves behind. It holds no secret.
import { access, constants, mkdir, readdir, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { InputError, printable } from '#core'
import { describeFailure, jsonText, writeWhole } from '#files'
import type { Plan } from '../plan.js'
import { evidenceIn, type Outcome } from '../verdict.js'
import { keepModules, withoutPlaces } from './modules.js'
import { Trace } from './trace.js'

const CONTENTS = [
  'scenario.json',
  'roster.json',
  'result.json',
  'evidence.json',
  'trace.jsonl',
  'report.html',
  'logs',
]

/** Makes a folder for output, which must be empty unless `force` is set. Returns the names in it. */
export async function claimFolder(path: string, force = false): Promise<string[]> {
  const present = await mkdir(path, { recursive: true })
    .then(() => access(path, constants.W_OK))
    .then(() => readdir(path))
    .catch((error: unknown) => {
      throw describeFailure('write to', path, error)
    })
  if (present.length === 0 || force) return present
  throw new InputError(
    `${printable(path)} is not empty; choose another folder, or replace the run in it with --force`,
  )
}

export class RunFolder {
  private constructor(
    readonly path: string,
    readonly trace: Trace,
    private readonly isPortable: boolean,
  ) {}

  /** `force` replaces an earlier run's files, and no others. A portable folder names no place outside itself. */
  static async create(path: string, plan: Plan, force = false, portable = false): Promise<RunFolder> {
    try {
      const present = await claimFolder(path, force)
      if (present.some((name) => CONTENTS.includes(name)) && !present.includes('trace.jsonl')) {
        throw new InputError(
          `${printable(path)} holds files that no run left, and one would be lost; choose another folder`,
        )
      }
      if (force)
        await Promise.all(CONTENTS.map((name) => rm(join(path, name), { recursive: true, force: true })))
      // Of two runs that found the folder empty, only one gets past this.
      await writeWhole(join(path, 'scenario.json'), jsonText(plan.scenario))
      if (portable)
        await writeWhole(join(path, 'scenario.json'), jsonText(await keepModules(plan.scenario, path)), {
          replace: true,
        })
      await mkdir(join(path, 'logs'))
      const names = plan.peers.map(({ name }) => name)
      return new RunFolder(path, new Trace(path, names), portable)
    } catch (error) {
      throw error instanceof InputError ? error : describeFailure('write to', path, error)
    }
  }

  async keep(outcome: Outcome): Promise<void> {
    const { roster } = outcome
    const checks = outcome.result.checks.map((check) => ({
      ...check,
      witnesses: check.witnesses?.map((witness) => ({ ...witness, text: withoutPlaces(witness.text) })),
    }))
    const result = this.isPortable ? { ...outcome.result, checks } : outcome.result
    const files = { 'roster.json': roster, 'evidence.json': evidenceIn(outcome), 'result.json': result }
    for (const [name, data] of Object.entries(files))
      await writeWhole(join(this.path, name), jsonText(data), { replace: true })
  }
}
