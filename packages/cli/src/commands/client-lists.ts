// The commands of `hasse client` that read or write many entries.
import { type Command, InvalidArgumentError, Option } from 'commander'
import type { Entry } from '#client'
import { exitSoon } from '../exit.js'
import type { ImportFlags } from '../import.js'
import { interruptible } from '../interrupt.js'
import { type Session, withSession } from '../session.js'
import { plural } from '../terminal.js'

type Listing = Session<{ readonly prefix?: string; readonly since?: number[] }>

const PAGE = { limit: 1000 }
const IN_FLIGHT = 2048

function cut(text: string): number[] {
  if (!/^\d{1,15}(,\d{1,15})*$/.test(text))
    throw new InvalidArgumentError('Expected heights with commas, such as 3,0,1,2.')
  return text.split(',').map(Number)
}

function entryLine({ key, value, deleted }: Entry): string {
  return `${JSON.stringify(key)} ${deleted ? 'deleted' : JSON.stringify(value)}`
}

/** With `--json`, each page is one line. The cut goes to stderr, so that stdout is the list alone. */
async function print<Page extends { readonly cut: readonly number[] }>(
  { terminal, printable, flags }: Listing,
  pages: AsyncIterable<Page>,
  linesOf: (page: Page) => string[],
  gone = terminal.readerGone(),
): Promise<void> {
  let last = ''
  for await (const page of pages) {
    const lines = linesOf(page)
    if (flags.json || lines.length > 0) terminal.answer(page, () => lines.map(printable))
    await terminal.taken(gone).catch(() => undefined)
    if (gone.aborted) return
    if (!flags.json && page.cut.join() !== last) console.error(`As of cut ${(last = page.cut.join())}`)
  }
}

function objects(session: Listing, type?: string): Promise<void> {
  const pages = session.scope.objects({ ...PAGE, type, prefix: session.flags.prefix })
  return print(session, pages, (page) => page.objects.map((object) => `${object.type} ${object.name}`))
}

function entries(session: Listing, type: string, name: string): Promise<void> {
  const pages = session.scope.entries({ type, name }, { ...PAGE, prefix: session.flags.prefix })
  return print(session, pages, (page) => page.entries.map(entryLine))
}

function history(session: Listing, name: string, account: string): Promise<void> {
  return print(session, session.scope.ledger(name).history(account, PAGE), ({ transfers }) =>
    transfers.map(({ owner, to, amount, mint, id, memo }) =>
      [
        mint
          ? `minted ${amount} by ${owner} for ${to}`
          : owner === account
            ? `paid ${amount} to ${to}`
            : `got ${amount} from ${owner}`,
        ...Object.entries({ id, memo }).flatMap(([field, text]) =>
          text ? `${field} ${JSON.stringify(text)}` : [],
        ),
      ].join(', '),
    ),
  )
}

function changes(session: Listing, type: string, name: string): Promise<void> {
  const { since, prefix } = session.flags
  return interruptible(async (interrupted) => {
    const signal = AbortSignal.any([interrupted, session.terminal.readerGone()])
    const onTrouble = (reason: string): void =>
      console.error(`hasse: still trying, as no replica serves the feed: ${reason}`)
    const feed = session.scope.changes({ type, name }, { since, prefix, signal, onTrouble })
    await print(session, feed, (change) => change.entries.map(entryLine), signal).catch((error: unknown) => {
      if (!signal.aborted) throw error
    })
    exitSoon()
  })
}

async function importFile(
  { client, scope, flags, terminal }: Session<ImportFlags>,
  type: string,
  name: string,
  path: string,
): Promise<void> {
  const [{ importOf }, { asError, printable }] = await Promise.all([import('../import.js'), import('#core')])
  const file = await importOf(path, { type, name }, client.roster.cluster, flags)
  const commands = file.commands()
  let [imported, failure] = [0, undefined as Error | undefined]
  async function sendAll(): Promise<void> {
    for (const [line, command] of commands) {
      try {
        await scope.update(command)
        terminal.progress(`${++imported} of ${file.count} rows`)
      } catch (error) {
        failure ??= Object.assign(asError(error), {
          message: printable(`${path}:${line}: ${asError(error).message}`),
        })
        return
      }
    }
  }
  // They share one walk over the file, and the first to fail ends it.
  await Promise.all(Array.from({ length: IN_FLIGHT }, sendAll)).finally(() => terminal.clearProgress())
  if (failure) {
    failure.message += `. ${imported} of ${file.count} rows are in; the import is safe to repeat`
    throw failure
  }
  terminal.answer({ imported }, () => [`Imported ${plural(imported, 'row')}.`])
}

export function listCommands(client: Command): void {
  const listing = (usage: string, description: string): Command =>
    client.command(usage).description(description).option('--prefix <text>', 'only those that start so')
  listing('objects [type]', 'list the objects that have been written').action(withSession(objects))
  listing('entries <type> <name>', 'list an object’s keys or members, all as of one cut').action(
    withSession(entries),
  )
  listing('changes <type> <name>', 'print an object’s entries as they change')
    .option('--since <cut>', 'resume from this cut (default: now)', cut)
    .action(withSession(changes))
  client
    .command('history <ledger> <account>')
    .description('list the transfers from and to an account')
    .action(withSession(history))
  client
    .command('import <type> <name> <file>')
    .description('write the rows of a file of JSON Lines or CSV; safe to repeat')
    .addOption(new Option('--format <format>', 'default: by the file’s extension').choices(['csv', 'jsonl']))
    .option('--key <field>', 'the field or column with a map’s key (default: key, or else id)')
    .option('--no-header', 'the first row of the CSV is data')
    .action(withSession(importFile))
}
