import type { Command } from 'commander'
import type { Protocol } from '#core'
import { table, Terminal } from '../terminal.js'

interface Entry extends Pick<Protocol, 'id' | 'summary' | 'timing' | 'faultModel' | 'lifetime'> {
  readonly tolerates: string
  readonly [more: string]: unknown
}

function entryOf(protocol: Protocol): Entry {
  const { id, summary, paper, timing, faultModel, resilience, lifetime, options = {} } = protocol
  return {
    ...{ id, summary, paper, timing, faultModel, lifetime, options },
    tolerates: `n > ${resilience === 1 ? '' : resilience}f`,
    signed: protocol.signed === true,
    simulatorOnly: protocol.simulatorOnly === true,
    bounds: (protocol.bounds ?? []).map(({ measure, formula }) => ({ measure, formula })),
    attacks: (protocol.attacks ?? []).map(({ name }) => name),
  }
}

async function showOne(spec: string, terminal: Terminal): Promise<void> {
  const [{ describeFields, Fields, printable }, { resolveScenario }] = await Promise.all([
    import('#core'),
    import('#lab/scenario/resolve'),
  ])
  const { protocol, setting } = await resolveScenario({ protocol: spec })
  const schemas = protocol.messages(new Fields(setting.n, setting.lattice), setting)
  const messages = schemas.map((schema) => ({ type: schema.messageType, fields: describeFields(schema) }))
  const entry = entryOf(protocol)
  terminal.answer({ ...entry, messages }, () => [
    terminal.style('bold', printable(`${entry.id}: ${entry.summary}`)),
    `${entry.faultModel} faults, ${entry.tolerates}, ${entry.timing}, ${entry.lifetime}`,
    ...messages.flatMap(({ type, fields }) => [
      '',
      printable(type),
      ...table(Object.entries(fields).map((cells) => cells.map(printable))),
    ]),
    '',
    'A peer is a position in the roster, from 0, and peers are those in rising order. [x] is a list.',
  ])
}

async function protocols(spec: string | undefined, flags: { readonly json?: boolean }): Promise<void> {
  const terminal = new Terminal(flags)
  if (spec !== undefined) return showOne(spec, terminal)
  const { loadCatalogue } = await import('#lab/catalogue')
  const entries = (await loadCatalogue()).map(entryOf)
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
    .description('list the protocols, or the messages of one')
    .argument('[id]', 'a protocol or a module, whose messages and fields to list')
    .option('--json', 'print them as JSON, with their papers, options and bounds')
    .action(protocols)
}
