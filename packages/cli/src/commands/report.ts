import type { Command } from 'commander'
import { Terminal } from '../terminal.js'

async function report(folder: string, flags: { readonly json?: boolean }): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ printable }, { writeReport }] = await Promise.all([import('#core'), import('#report')])
  const path = await writeReport(folder)
  terminal.answer({ report: path }, () => [`Open ${printable(path)} in a browser.`])
}

export function reportCommand(program: Command): void {
  program
    .command('report')
    .description('draw a run’s report.html again')
    .argument('<run>', 'the run’s folder')
    .option('--json', 'print the page’s path as JSON')
    .action(report)
}
