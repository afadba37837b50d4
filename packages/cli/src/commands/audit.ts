import { stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Command } from 'commander'
import { exitCodes } from '../exit.js'
import { Terminal } from '../terminal.js'

interface Flags {
  readonly roster?: string
  readonly json?: boolean
}

async function audit(path: string, flags: Flags): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ InputError, parseRoster }, evidence, { readJson, within }, { auditView }] = await Promise.all([
    import('#core'),
    import('#evidence'),
    import('#files'),
    import('../views/audit.js'),
  ])
  const isRun = (await stat(path).catch(() => undefined))?.isDirectory() === true
  const file = await readJson(isRun ? join(path, 'evidence.json') : path, evidence.evidenceLimits.fileBytes)
  const rosterPath = flags.roster ?? (isRun ? join(path, 'roster.json') : undefined)
  if (rosterPath === undefined)
    throw new InputError('add --roster FILE: the list of public keys that you trust')
  const roster = await within(await readJson(rosterPath), parseRoster)
  const report = await within(file, (data) => evidence.audit(data, roster))
  terminal.answer(report, () => auditView(report, rosterPath, terminal))
  process.exitCode = report.valid ? exitCodes.holds : exitCodes.violated
}

export function auditCommand(program: Command): void {
  program
    .command('audit')
    .description('verify accusation proofs offline, trusting only a roster')
    .argument('<evidence>', 'an evidence file, or a run’s folder')
    .option('--roster <file>', 'the public keys to trust (default: the folder’s roster.json)')
    .option('--json', 'print the findings as JSON')
    .action(audit)
}
