import { existsSync } from 'node:fs'
import { join } from 'node:path'
import type { Command } from 'commander'
import { exitCodes } from '../exit.js'
import type { OutputFlags } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { Terminal } from '../terminal.js'

const SAME = {
  sim: 'The replay is exact: its trace is the same, byte for byte.',
  mesh: 'Replayed in the recorded order of delivery, every peer decided the same.',
}

function departure(difference: string, terminal: Terminal): string {
  return terminal.style('yellow', `This is not the recorded run: ${difference}. Has the code changed?`)
}

async function replayStoreRun(folder: string, { out, force, json }: OutputFlags): Promise<void> {
  const terminal = new Terminal({ json })
  const [{ replayStore }, { storeRunView }] = await Promise.all([
    import('#explore/store/index'),
    import('../views/store-run.js'),
  ])
  const { run, difference } = await replayStore(folder, { out, force })
  terminal.answer({ ...run.result, exact: difference === undefined, difference }, () => [
    ...storeRunView(run, terminal),
    difference === undefined ? SAME.sim : departure(difference, terminal),
  ])
  process.exitCode = exitCodes[run.result.verdict]
}

async function replayRun(folder: string, { out, force, json }: OutputFlags): Promise<void> {
  if (existsSync(join(folder, 'case.json')) && !existsSync(join(folder, 'scenario.json')))
    return replayStoreRun(folder, { out, force, json })
  const terminal = new Terminal({ json })
  const [{ printable }, { replay }, { addReport }, { runView }] = await Promise.all([
    import('#core'),
    import('#lab/replay'),
    import('#api/runs'),
    import('../views/run.js'),
  ])
  const { outcome, difference } = await interruptible((signal) => replay(folder, { out, force, signal }))
  const { result, plan } = outcome
  await addReport(plan, out)
  terminal.answer({ ...result, exact: difference === undefined, difference }, () => [
    ...runView(outcome, out ?? (difference === undefined ? folder : undefined), terminal),
    difference === undefined ? SAME[result.runtime] : departure(printable(difference), terminal),
  ])
  process.exitCode = exitCodes[result.verdict]
}

export function replayCommand(program: Command): void {
  program
    .command('replay')
    .description('repeat a run; this loads the modules that its scenario names')
    .argument('<run>', 'the run’s folder')
    .option('--out <dir>', 'keep the repeated run in this folder')
    .option('--force', 'replace an earlier run in that folder')
    .option('--json', 'print result.json, with whether the replay was exact')
    .action(replayRun)
}
