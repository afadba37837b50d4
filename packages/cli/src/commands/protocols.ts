import type { Command } from 'commander'
import { table, Terminal } from '../terminal.js'

async function protocols(flags: { readonly json?: boolean }): Promise<void> {
  const terminal = new Terminal(flags)
  const { loadCatalogue } = await import('#lab/catalogue')
  const entries = (await loadCatalogue()).map((protocol) => {
    const { id, summary, paper, timing, faultModel, resilience, lifetime, options = {} } = protocol
    return {
      ...{ id, summary, paper, timing, faultModel, lifetime, options },
      tolerates: `n > ${resilience === 1 ? '' : resilience}f`,
      signed: protocol.signed === true,
      simulatorOnly: protocol.simulatorOnly === true,
      bounds: (protocol.bounds ?? []).map(({ measure, formula }) => ({ measure, formula })),
      attacks: (protocol.attacks ?? []).map(({ name }) => name),
    }
  })
  terminal.answer(entries, () =>
    table(
      [
        ['id', 'faults', 'needs', 'timing', 'lifetime', 'summary'].map((cell) => terminal.style('dim', cell)),
        ...entries.map(({ id, faultModel, tolerates, timing, lifetime, summary }) => [
          id,
          faultModel,
          tolerates,
          timing === 'synchronous' ? 'sync' : 'async',
          lifetime,
          summary,
        ]),
      ],
      '',
    ),
  )
}

export function protocolsCommand(program: Command): void {
  program
    .command('protocols')
    .description('list the protocols')
    .option('--json', 'print them as JSON, with their papers, options and bounds')
    .action(protocols)
}
