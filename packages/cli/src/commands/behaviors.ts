import type { Command } from 'commander'
import type { Behavior, OptionSpecs } from '#core'
import { table, Terminal } from '../terminal.js'

interface Entry {
  readonly name: string
  readonly summary: string
  /** The protocol that it attacks, or `null` if it works against any. */
  readonly protocol: string | null
  readonly lies: boolean
  readonly options: OptionSpecs
}

function entryOf(behavior: Omit<Behavior, 'create'>, protocol: string | null): Entry {
  const { name, summary = '', benign = false, options = {} } = behavior
  return { name, summary, protocol, lies: !benign, options }
}

function rowsOf({ name, summary, options }: Entry, terminal: Terminal): string[][] {
  const details = Object.entries(options).map(([key, option]) => {
    const fallback = option.default === undefined ? '' : ` (default: ${JSON.stringify(option.default)})`
    return ['', terminal.style('dim', `${key}: ${option.summary}${fallback}`)]
  })
  return [[name, summary], ...details]
}

async function behaviors(flags: { readonly json?: boolean; readonly protocol?: string }): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ builtInBehaviors }, { loadCatalogue }, { loadPlan }] = await Promise.all([
    import('#adversary'),
    import('#lab/catalogue'),
    import('#lab'),
  ])
  const chosen =
    flags.protocol === undefined
      ? await loadCatalogue()
      : [(await loadPlan({}, { protocol: flags.protocol })).protocol]
  const general = builtInBehaviors.map((behavior) => entryOf(behavior, null))
  const targeted = chosen.map(({ id, attacks = [] }) => ({
    id,
    entries: attacks.map((attack) => entryOf(attack, id)),
  }))
  const section = (title: string, entries: readonly Entry[]): string[] =>
    entries.length === 0
      ? []
      : [terminal.style('bold', title), ...table(entries.flatMap((entry) => rowsOf(entry, terminal))), '']
  terminal.answer([...general, ...targeted.flatMap(({ entries }) => entries)], () => [
    ...section('Against any protocol', general),
    ...targeted.flatMap(({ id, entries }) => section(`Against ${id}`, entries)),
    'Give one to a peer with --behavior PEER=NAME. A plugin is given by its path.',
  ])
}

export function behaviorsCommand(program: Command): void {
  program
    .command('behaviors')
    .alias('behaviours')
    .description('list the built-in behaviours and the protocols’ own attacks')
    .option('--protocol <id>', 'leave out the attacks on other protocols')
    .option('--json', 'print them as JSON')
    .action(behaviors)
}
