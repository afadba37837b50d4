// The folder that holds one run of the store, and its replay.
import { realpath } from 'node:fs/promises'
import { join } from 'node:path'
import { equalData, InputError, isRecord, printable } from '#core'
import { jsonText, readJson, readText, within, writeWhole } from '#files'
import { claimFolder } from '#lab'
import { parseCase } from './case.js'
import { runCase, type StoreRun } from './run.js'

const FILES = { spec: 'case.json', result: 'result.json', trace: 'trace.txt' }

function traceText({ trace }: StoreRun): string {
  return trace.map(({ time, text }) => `${time.toFixed(3).padStart(12)}  ${printable(text)}\n`).join('')
}

/** `force` replaces an earlier run of the store, and nothing else. */
export async function claimStoreFolder(path: string, force = false): Promise<void> {
  const present = await claimFolder(path, force)
  const taken = Object.values(FILES).filter((name) => present.includes(name))
  if (taken.length > 0 && !(taken.includes(FILES.spec) && taken.includes(FILES.trace)))
    throw new InputError(
      `${printable(path)} holds a ${taken.join(' and a ')} of something else; choose another folder`,
    )
}

export async function keepRun(run: StoreRun, path: string, force = false): Promise<void> {
  await claimStoreFolder(path, force)
  await writeWhole(join(path, FILES.spec), jsonText(run.spec), { replace: force })
  await writeWhole(join(path, FILES.trace), traceText(run), { replace: force })
  await writeWhole(join(path, FILES.result), jsonText(run.result), { replace: force })
}

function differenceOf(run: StoreRun, result: unknown, trace: string): string | undefined {
  const [before, now] = [trace.split(/\r?\n/), traceText(run).split('\n')]
  const line = (before.length > now.length ? before : now).findIndex((_, i) => before[i] !== now[i])
  if (line >= 0) return `the trace differs from line ${line + 1} on`
  const [field] =
    Object.entries(run.result).find(([key, value]) => !isRecord(result) || !equalData(result[key], value)) ??
    []
  return field && `the result differs in ${field}`
}

/** `difference` says how the run departs from the recorded one, if it does. */
export async function replayStore(
  folder: string,
  { out, force }: { readonly out?: string; readonly force?: boolean },
): Promise<{ run: StoreRun; difference?: string }> {
  const document = await readJson(join(folder, FILES.spec))
  const [{ data: result }, trace] = [
    await readJson(join(folder, FILES.result)),
    await readText(join(folder, FILES.trace)),
  ]
  if (out !== undefined && (await realpath(out).catch(() => out)) === (await realpath(folder)))
    throw new InputError('a replay cannot replace the run that it repeats; choose another folder')
  const run = await within(document, (data) => runCase(parseCase(data)))
  if (out !== undefined) await keepRun(run, out, force)
  return { run, difference: differenceOf(run, result, trace) }
}
