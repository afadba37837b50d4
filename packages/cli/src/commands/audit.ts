import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import type { Command } from 'commander'
import type { Entries } from '#evidence'
import type { Document } from '#files/parse'
import { exitCodes } from '../exit.js'
import { plural, Terminal } from '../terminal.js'

interface Flags {
  readonly roster?: string
  readonly cross?: boolean
  readonly out?: string
  readonly json?: boolean
}

interface Source {
  readonly files: readonly string[]
  readonly roster?: string
}

const NO_ROSTER = 'add --roster FILE: the list of public keys that you trust'

const isLog = (path: string): boolean => path.endsWith('.jsonl')

/** A run's folder stands for its evidence and, when crossing, its peers' logs. */
async function sourceAt(path: string, cross = false): Promise<Source> {
  if ((await stat(path).catch(() => undefined))?.isDirectory() !== true) return { files: [path] }
  const logs = cross ? await readdir(join(path, 'logs')).catch(() => []) : []
  return {
    files: [join(path, 'evidence.json'), ...logs.filter(isLog).map((name) => join(path, 'logs', name))],
    roster: join(path, 'roster.json'),
  }
}

async function auditBackup(path: string, { roster }: Flags, terminal: Terminal): Promise<void> {
  const [{ InputError }, { EpochChain }, files, { checkBackup }, { BackupError }] = await Promise.all([
    import('#core'),
    import('#evidence/epochs/index'),
    import('#files'),
    import('#server/seed'),
    import('#store/snapshots/backup'),
  ])
  if (roster === undefined) throw new InputError(NO_ROSTER)
  const trusted = await files.within(await files.readJson(roster), (data) => EpochChain.parse(data))
  try {
    const { epoch, cut: tips, rows, bytes } = (await checkBackup(path, trusted)).snapshot.header
    const cut = tips.map(({ height }) => height)
    terminal.answer({ valid: true, epoch, cut, rows, bytes }, () => [
      `${terminal.style('green', '✓ valid')}  a backup of ${plural(rows, 'row')} as of cut ${cut.join()}, certified in epoch ${epoch}`,
    ])
  } catch (error) {
    if (!(error instanceof BackupError)) throw error
    terminal.answer({ valid: false, reason: error.message }, () => [
      `${terminal.style('red', '✗ invalid')}  ${error.message}`,
    ])
    process.exitCode = exitCodes.violated
  }
}

async function auditReceipt(receipt: Document, { roster }: Flags, terminal: Terminal): Promise<void> {
  const [{ InputError, printable }, { EpochChain }, { verifyReceipt }, files] = await Promise.all([
    import('#core'),
    import('#evidence/epochs/index'),
    import('#evidence'),
    import('#files'),
  ])
  if (roster === undefined) throw new InputError(NO_ROSTER)
  const trusted = await files.within(await files.readJson(roster), (data) => (EpochChain.parse(data), data))
  const report = await files.within(receipt, (data) => verifyReceipt(data, trusted))
  terminal.answer(report, () =>
    report.valid
      ? [
          `${terminal.style('green', '✓ valid')}  a receipt as of cut ${report.cut.join()}, in epoch ${report.epoch}`,
          ...(['read', 'value'] as const).map((field) =>
            printable(`  ${field}: ${JSON.stringify(report[field])}`),
          ),
        ]
      : [`${terminal.style('red', '✗ invalid')}  ${printable(report.reason)}`],
  )
  if (!report.valid) process.exitCode = exitCodes.violated
}

async function audit(paths: readonly string[], flags: Flags): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ InputError }, { EpochChain }, evidence, files, { auditView }] = await Promise.all([
    import('#core'),
    import('#evidence/epochs/index'),
    import('#evidence'),
    import('#files'),
    import('../views/audit.js'),
  ])
  const { isBackup } = await import('#server/seed')
  if (paths.length === 1 && (await isBackup(paths[0] ?? '')))
    return auditBackup(paths[0] ?? '', flags, terminal)
  const crosses = flags.cross === true || paths.length > 1 || paths.some(isLog)
  const sources = await Promise.all(paths.map((path) => sourceAt(path, crosses)))
  const { fileBytes } = evidence.evidenceLimits
  const entries: Entries[] = []
  const logs: unknown[][] = []
  for (const path of sources.flatMap((source) => source.files)) {
    if (isLog(path)) logs.push(await files.readJsonLines(path, fileBytes))
    if (isLog(path)) continue
    const file = await files.readJson(path, fileBytes)
    if (evidence.isReceipt(file.data) && paths.length > 1) throw new InputError('audit one receipt at a time')
    if (evidence.isReceipt(file.data)) return auditReceipt(file, flags, terminal)
    entries.push(await files.within(file, evidence.entriesOf))
  }
  const rosterPath = flags.roster ?? sources[0]?.roster
  if (rosterPath === undefined) throw new InputError(NO_ROSTER)
  const roster = await files.within(
    await files.readJson(rosterPath),
    (data) => (EpochChain.parse(data), data),
  )

  const pooled = crosses ? evidence.pool(entries, logs.flat(), roster) : undefined
  const audited = pooled?.evidence ?? { version: 1, ...entries[0] }
  const report = { ...evidence.audit(audited, roster), ...(pooled && { found: pooled.found }) }
  if (flags.out !== undefined) await files.writeWhole(flags.out, files.jsonText(audited))
  terminal.answer(report, () => auditView(report, rosterPath, terminal))
  process.exitCode = report.valid ? exitCodes.holds : exitCodes.violated
}

export function auditCommand(program: Command): void {
  program
    .command('audit')
    .description('verify accusation proofs, a receipt or a backup offline, trusting only a roster')
    .argument(
      '<evidence...>',
      'evidence files, runs’ folders or peers’ logs; several are crossed. Or one receipt or backup',
    )
    .option('--roster <file>', 'the public keys to trust (default: the first folder’s roster.json)')
    .option('--cross', 'look for new proofs among all the signed statements, with a folder’s logs')
    .option('--out <file>', 'write the evidence, with any new proofs, to a new file')
    .option('--json', 'print the findings as JSON')
    .action(audit)
}
