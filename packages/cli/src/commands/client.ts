import { type Command, Option } from 'commander'
import type { Client, Result } from '#client'
import type { Signer } from '#crypto'
import type { Json } from '#lattice'
import { connect, type ConnectionFlags, withConnectionFlags } from '../connection.js'
import { exitCodes, exitSoon } from '../exit.js'
import { wholeNumber } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { plural, table, Terminal } from '../terminal.js'
import type * as Values from '../values.js'

interface Flags extends ConnectionFlags {
  readonly json?: boolean
  readonly key?: string
  readonly member?: string
  readonly local?: boolean
  readonly atLeast?: string
  readonly owner?: string
  readonly out?: string
}

type Fields = Readonly<Record<string, Json>>

async function ownerKey({ owner = '' }: Flags): Promise<Signer> {
  return (await import('#files')).readKeyFile(owner)
}

class Session {
  constructor(
    readonly client: Client,
    readonly flags: Flags,
    readonly terminal: Terminal,
    readonly printable: (text: string) => string,
    readonly values: typeof Values,
  ) {}

  get key(): Json | undefined {
    const { key, member } = this.flags
    return member === undefined ? key : this.values.jsonOrText('--member', member)
  }

  async update(type: string, name: string, operation: Fields): Promise<void> {
    const { cut } = await this.client.update({ ...operation, type, name })
    this.terminal.answer({ cut }, () => [`Decided in cut ${cut.join()}`])
  }

  show(result: Result): void {
    this.terminal.answer(result, () => [this.printable(JSON.stringify(result.value))])
  }
}

/** Commander passes a command's arguments, and then its flags and the command itself. */
function withSession(action: (session: Session, ...args: never[]) => Promise<void>) {
  return async function (this: Command): Promise<void> {
    const flags = this.optsWithGlobals<Flags>()
    const terminal = new Terminal(flags)
    const [client, { printable }, values] = await Promise.all([
      connect(flags),
      import('#core'),
      import('../values.js'),
    ])
    try {
      await action(
        new Session(client, flags, terminal, printable, values),
        ...(this.processedArgs as never[]),
      )
    } finally {
      client.close()
    }
  }
}

async function read(session: Session, type: string, name: string): Promise<void> {
  // It could only ever read as empty.
  if (type === 'ledger' && !/\.[0-9a-f]{64}$/.test(name))
    console.error('hasse: warning: no ledger can have this name; give the full one that `open` printed')
  const consistency = session.flags.local ? 'local' : 'linearizable'
  session.show(await session.client.read({ type, name }, { key: session.key, consistency }))
}

async function update(session: Session, type: string, name: string, text: string): Promise<void> {
  const { client, flags, values } = session
  const operation = values.jsonObject('the operation', text)
  if (flags.owner === undefined) return session.update(type, name, operation)
  const { signOperation } = await import('#objects')
  return session.update(
    type,
    name,
    signOperation(await ownerKey(flags), client.roster.cluster, { type, name }, operation),
  )
}

function watch(session: Session, type: string, name: string): Promise<void> {
  const { client, flags, key, terminal, values } = session
  const threshold = flags.atLeast === undefined ? undefined : values.jsonOrText('--at-least', flags.atLeast)
  return interruptible(async (interrupted) => {
    const signal = AbortSignal.any([interrupted, terminal.readerGone()])
    const onTrouble = (reason: string): void =>
      console.error(`hasse: still trying, as no replica serves the watch: ${reason}`)
    const options = { key, signal, onTrouble }
    try {
      if (threshold !== undefined) session.show(await client.waitFor({ type, name }, threshold, options))
      else
        for await (const result of client.watch({ type, name }, options)) {
          session.show(result)
          await terminal.taken(signal)
        }
    } catch (error) {
      if (!signal.aborted) throw error
      if (threshold !== undefined) process.exitCode = exitCodes.inconclusive
      exitSoon()
    }
  })
}

async function open(
  { client, terminal, printable, values }: Session,
  label: string,
  text: string,
): Promise<void> {
  const balances = values.jsonObject('the balances', text) as Record<string, number>
  const { name } = (await client.openLedger(label, balances)).object
  terminal.answer({ name }, () => [printable(name)])
}

async function transfer(
  { client, flags, terminal }: Session,
  name: string,
  to: string,
  amount: number,
): Promise<void> {
  const { RefusedError } = await import('#client')
  const applied = await client.ledger(name).transfer(await ownerKey(flags), to, amount)
  if (!applied) throw new RefusedError(`the owner has less than ${amount}`)
  terminal.answer({ applied }, () => ['Transferred.'])
}

async function status({ client, terminal }: Session): Promise<void> {
  const { diagnose, statusView } = await import('../views/status.js')
  const replicas = diagnose(await client.survey('/v1/status'), client.roster)
  terminal.answer({ replicas }, () => statusView(replicas, client.roster))
  if (replicas.some(({ problems }) => problems.length > 0)) process.exitCode = exitCodes.inconclusive
}

async function backup({ client, flags, terminal }: Session): Promise<void> {
  const { writeWhole } = await import('#files')
  const out = flags.out ?? ''
  const mebibytes = (bytes: number): string => (bytes / 2 ** 20).toFixed(1)
  const header = await interruptible((signal) =>
    client.backup({
      signal,
      keep: (pieces) => writeWhole(out, pieces, { mode: 0o600 }),
      onProgress: (replica, done, whole) =>
        terminal.progress(
          !whole
            ? `Waiting for a snapshot at ${replica}`
            : `${mebibytes(done)} of ${mebibytes(whole.bytes)} MiB from ${replica}`,
        ),
    }),
  ).finally(() => terminal.clearProgress())
  const { epoch, rows, bytes } = header
  const cut = header.cut.map(({ height }) => height)
  terminal.answer({ epoch, cut, rows, bytes }, () => [
    `Wrote ${plural(rows, 'row')} as of cut ${cut.join()} to ${out}, certified by the members of epoch ${epoch}.`,
  ])
}

async function roster({ client, flags, terminal, printable }: Session): Promise<void> {
  const { jsonText, writeWhole } = await import('#files')
  const latest = await client.latestRoster()
  if (flags.out !== undefined) await writeWhole(flags.out, jsonText(latest), { replace: true })
  terminal.answer(latest, () => [
    `In epoch ${latest.epoch}, ${plural(latest.members.length, 'replica')}, of which ${latest.faults} may fail or lie:`,
    ...table(latest.members.map(({ name, api = '' }) => [printable(name), printable(api)])),
  ])
}

function withPart(command: Command): Command {
  return command
    .option('--key <key>', 'one key, as text')
    .addOption(new Option('--member <value>', 'one member').conflicts('key'))
}

const VALUE = ['<value>', 'JSON, or else text'] as const

export function clientCommand(program: Command): void {
  const client = withConnectionFlags(program.command('client'))
    .description('read and update the objects of a store')
    .configureHelp({ showGlobalOptions: true })
    .option('--json', 'print the answer as JSON')
  const onObject = (verb: string, description: string): Command =>
    client.command(verb).description(description).argument('<type>').argument('<name>')

  withPart(onObject('read', 'print an object’s value'))
    .option('--local', 'skip agreement; the value may be stale')
    .action(withSession(read))
  onObject('add', 'add to a set or a counter')
    .argument(...VALUE)
    .action(
      withSession((session, type: string, name: string, text: string) =>
        session.update(type, name, { op: 'add', value: session.values.jsonOrText('the value', text) }),
      ),
    )
  client
    .command('put')
    .description('set a key of a map')
    .arguments('<name> <key>')
    .argument(...VALUE)
    .action(
      withSession((session, name: string, key: string, text: string) =>
        session.update('map', name, { op: 'put', key, value: session.values.jsonOrText('the value', text) }),
      ),
    )
  onObject('update', 'make any update')
    .argument('<operation>', 'such as {"op":"raise"}')
    .option('--owner <file>', 'a key to sign it with, for a snapshot, log or ledger')
    .action(withSession(update))
  withPart(onObject('watch', 'print an object’s value as it changes'))
    .option('--at-least <value>', 'print only the first value that reaches this, and end')
    .action(withSession(watch))
  client
    .command('open')
    .description('open a ledger, and print its full name')
    .argument('<label>')
    .argument('<balances>', 'a JSON object of amounts by public key')
    .action(withSession(open))
  client
    .command('transfer')
    .description('pay from an account of a ledger')
    .arguments('<ledger> <to>')
    .argument('<amount>', 'a whole number', wholeNumber)
    .requiredOption('--owner <file>', 'the payer’s key')
    .action(withSession(transfer))
  client
    .command('backup')
    .description('write a certified copy of the data, while the cluster runs')
    .requiredOption('--out <file>', 'a new file')
    .action(withSession(backup))
  client
    .command('roster')
    .description('show the present members, as the certificates from the given roster prove them')
    .option('--out <file>', 'write the roster, for a newcomer or a client')
    .action(withSession(roster))
  client.command('status').description('show what each replica says of itself').action(withSession(status))
}
