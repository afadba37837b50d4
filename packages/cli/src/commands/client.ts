import { type Command, InvalidArgumentError, Option } from 'commander'
import type { Client, Result } from '#client'
import type { Signer } from '#crypto'
import type { Json } from '#lattice'
import { connect, type ConnectionFlags, withConnectionFlags } from '../connection.js'
import { exitCodes } from '../exit.js'
import { wholeNumber } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { table, Terminal } from '../terminal.js'

interface Flags extends ConnectionFlags {
  readonly json?: boolean
  readonly key?: string
  readonly member?: Json
  readonly local?: boolean
  readonly atLeast?: Json
  readonly owner?: string
}

type Fields = Readonly<Record<string, Json>>

function jsonOrText(text: string): Json {
  try {
    return JSON.parse(text) as Json
  } catch {
    if (/^\s*[[{"]/.test(text)) throw new InvalidArgumentError('This starts as JSON does, but is not JSON.')
    return text
  }
}

function jsonObject(text: string): Fields {
  const value = jsonOrText(text)
  if (typeof value === 'object' && value !== null && !Array.isArray(value)) return value as Fields
  throw new InvalidArgumentError('Give a JSON object.')
}

async function ownerKey({ owner = '' }: Flags): Promise<Signer> {
  return (await import('#files')).readKeyFile(owner)
}

class Session {
  constructor(
    readonly client: Client,
    readonly flags: Flags,
    readonly terminal: Terminal,
    readonly printable: (text: string) => string,
  ) {}

  get key(): Json | undefined {
    return this.flags.key ?? this.flags.member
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
    const [client, { printable }] = await Promise.all([connect(flags), import('#core')])
    try {
      await action(new Session(client, flags, terminal, printable), ...(this.processedArgs as never[]))
    } finally {
      client.close()
    }
  }
}

async function read(session: Session, type: string, name: string): Promise<void> {
  const consistency = session.flags.local ? 'local' : 'linearizable'
  session.show(await session.client.read({ type, name }, { key: session.key, consistency }))
}

async function update(session: Session, type: string, name: string, operation: Fields): Promise<void> {
  const { client, flags } = session
  if (flags.owner === undefined) return session.update(type, name, operation)
  const { signOperation } = await import('#objects')
  return session.update(
    type,
    name,
    signOperation(await ownerKey(flags), client.roster.cluster, { type, name }, operation),
  )
}

function watch(session: Session, type: string, name: string): Promise<void> {
  const { client, flags, key } = session
  return interruptible(async (signal) => {
    try {
      if (flags.atLeast !== undefined)
        session.show(await client.waitFor({ type, name }, flags.atLeast, { key, signal }))
      else for await (const result of client.watch({ type, name }, { key, signal })) session.show(result)
    } catch (error) {
      if (!signal.aborted) throw error
      if (flags.atLeast !== undefined) process.exitCode = exitCodes.inconclusive
    }
  })
}

async function open(
  { client, terminal, printable }: Session,
  label: string,
  balances: Record<string, number>,
): Promise<void> {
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

async function status({ client, terminal, printable }: Session): Promise<void> {
  const { isRecord, quoted } = await import('#core')
  const replicas = await client.survey('/v1/status')
  const rows = replicas.map(({ name, answer, error = '' }) => {
    if (!isRecord(answer)) return [printable(name), printable(error)]
    const state = answer.halted ? `halted: ${quoted(answer.halted)}` : 'serving'
    return [printable(name), state, `cut ${quoted(answer.cut)}`, `accuses ${quoted(answer.accused)}`]
  })
  terminal.answer({ replicas }, () => table(rows, ''))
  if (replicas.some(({ error }) => error !== undefined)) process.exitCode = exitCodes.inconclusive
}

function withPart(command: Command): Command {
  return command
    .option('--key <key>', 'one key, as text')
    .addOption(new Option('--member <value>', 'one member').argParser(jsonOrText).conflicts('key'))
}

const VALUE = ['<value>', 'JSON, or else text', jsonOrText] as const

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
      withSession((session, type: string, name: string, value: Json) =>
        session.update(type, name, { op: 'add', value }),
      ),
    )
  client
    .command('put')
    .description('set a key of a map')
    .arguments('<name> <key>')
    .argument(...VALUE)
    .action(
      withSession((session, name: string, key: string, value: Json) =>
        session.update('map', name, { op: 'put', key, value }),
      ),
    )
  onObject('update', 'make any update')
    .argument('<operation>', 'such as {"op":"raise"}', jsonObject)
    .option('--owner <file>', 'a key to sign it with, for a snapshot, log or ledger')
    .action(withSession(update))
  withPart(onObject('watch', 'print an object’s value as it changes'))
    .option('--at-least <value>', 'print only the first value that reaches this, and end', jsonOrText)
    .action(withSession(watch))
  client
    .command('open')
    .description('open a ledger, and print its full name')
    .argument('<label>')
    .argument('<balances>', 'a JSON object of amounts by public key', jsonObject)
    .action(withSession(open))
  client
    .command('transfer')
    .description('pay from an account of a ledger')
    .arguments('<ledger> <to>')
    .argument('<amount>', 'a whole number', wholeNumber)
    .requiredOption('--owner <file>', 'the payer’s key')
    .action(withSession(transfer))
  client.command('status').description('show what each replica says of itself').action(withSession(status))
}
