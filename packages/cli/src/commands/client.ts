import { type Command, Option } from 'commander'
import { withConnectionFlags } from '../connection.js'
import { exitCodes, exitSoon } from '../exit.js'
import { repeated, wholeNumber } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { type Session, withSession } from '../session.js'
import { plural, table } from '../terminal.js'
import { listCommands } from './client-lists.js'

type Paying = Session<{ readonly id?: string; readonly memo?: string }>
type Writing = Session<{ readonly out?: string }>

const OWNED = ['snapshot', 'log', 'ledger']

async function read(
  session: Session<{ readonly local?: boolean; readonly receipt?: string }>,
  type: string,
  name: string,
): Promise<void> {
  // It could only ever read as empty.
  if (type === 'ledger' && !/\.[0-9a-f]{64}$/.test(name))
    console.error('hasse: warning: no ledger can have this name; give the full one that `open` printed')
  const {
    key,
    flags: { local, receipt: out, space },
  } = session
  const consistency = local ? 'local' : 'linearizable'
  if (out === undefined) {
    session.show(await session.scope.read({ type, name }, { key, consistency }))
    return
  }
  const { jsonText, writeWhole } = await import('#files')
  const receipt = await session.client.receipt({ type, name, space }, { key })
  await writeWhole(out, jsonText(receipt))
  session.show({ value: receipt.value, cut: receipt.cut })
}

async function update(session: Session, type: string, name: string, text: string): Promise<void> {
  const { client, flags, values } = session
  const operation = values.jsonObject('the operation', text)
  const { owner, space } = flags
  const isOwned = space === undefined || (OWNED.includes(type) && operation.op !== 'open')
  if (owner === undefined || !isOwned) return session.update(type, name, operation)
  const { signOperation } = await import('#objects')
  return session.update(
    type,
    name,
    signOperation(await session.owner(), client.roster.cluster, { type, name, space }, operation),
  )
}

function watch(session: Session<{ readonly atLeast?: string }>, type: string, name: string): Promise<void> {
  const { scope, flags, key, terminal, values } = session
  const threshold = flags.atLeast === undefined ? undefined : values.jsonOrText('--at-least', flags.atLeast)
  return interruptible(async (interrupted) => {
    const signal = AbortSignal.any([interrupted, terminal.readerGone()])
    const onTrouble = (reason: string): void =>
      console.error(`hasse: still trying, as no replica serves the watch: ${reason}`)
    const options = { key, signal, onTrouble }
    try {
      if (threshold !== undefined) session.show(await scope.waitFor({ type, name }, threshold, options))
      else
        for await (const result of scope.watch({ type, name }, options)) {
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
  { scope, flags, terminal, printable, values }: Session<{ readonly issuer?: string[] }>,
  label: string,
  text: string,
): Promise<void> {
  const balances = values.jsonObject('the balances', text) as Record<string, number>
  const { name } = (await scope.openLedger(label, balances, flags.issuer)).object
  terminal.answer({ name }, () => [printable(name)])
}

async function transfer(session: Paying, name: string, to: string, amount: number): Promise<void> {
  const [{ RefusedError }, { id, memo }] = [await import('#client'), session.flags]
  const applied = await session.scope.ledger(name).transfer(await session.owner(), to, amount, { id, memo })
  if (!applied) throw new RefusedError(`the owner has less than ${amount}`)
  session.terminal.answer({ applied }, () => ['Transferred.'])
}

async function mint(session: Paying, name: string, to: string, amount: number): Promise<void> {
  const { id, memo } = session.flags
  await session.scope.ledger(name).mint(await session.owner(), to, amount, { id, memo })
  session.terminal.answer({ applied: true }, () => ['Minted.'])
}

async function grant(
  session: Session<{ readonly prefix: string; readonly lastEpoch: number; readonly out: string }>,
  to: string,
): Promise<void> {
  const [{ InputError }, { jsonText, writeWhole }, { ObjectError, signGrant }] = await Promise.all([
    import('#core'),
    import('#files'),
    import('#objects'),
  ])
  const [key, { prefix, lastEpoch, out }] = [await session.owner(), session.flags]
  try {
    const granted = signGrant(key, session.client.roster.cluster, { to, prefix, lastEpoch })
    await writeWhole(out, jsonText(granted))
    session.terminal.answer(granted, () => [
      `Wrote ${out}. It holds until epoch ${lastEpoch} ends, and cannot be revoked.`,
    ])
  } catch (error) {
    throw error instanceof ObjectError ? new InputError(error.message) : error
  }
}

async function status({ client, terminal }: Session): Promise<void> {
  const { diagnose, statusView } = await import('../views/status.js')
  const replicas = diagnose(await client.survey('/v1/status'), client.roster)
  terminal.answer({ replicas }, () => statusView(replicas, client.roster))
  if (replicas.some(({ problems }) => problems.length > 0)) process.exitCode = exitCodes.inconclusive
}

async function backup({ client, flags, terminal }: Writing): Promise<void> {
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

async function roster({ client, flags, terminal, printable }: Writing): Promise<void> {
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
    .option('--space <public-key>', 'the space that the object is in')
    .option(
      '--owner <file>',
      'a key to sign with: a space’s or its delegate’s, or an owner’s in a snapshot, log or ledger',
    )
    .option('--grant <file>', 'what lets that key write in another’s space')
    .option('--json', 'print the answer as JSON')
  const onObject = (verb: string, description: string): Command =>
    client.command(verb).description(description).argument('<type>').argument('<name>')

  withPart(onObject('read', 'print an object’s value'))
    .option('--local', 'skip agreement; the value may be stale')
    .addOption(
      new Option('--receipt <file>', 'write proof of the answer, which hasse audit checks').conflicts(
        'local',
      ),
    )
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
    .action(withSession(update, true))
  withPart(onObject('watch', 'print an object’s value as it changes'))
    .option('--at-least <value>', 'print only the first value that reaches this, and end')
    .action(withSession(watch))
  client
    .command('open')
    .description('open a ledger, and print its full name')
    .argument('<label>')
    .argument('<balances>', 'a JSON object of amounts by public key')
    .option('--issuer <public-key>', 'one who may mint; repeatable', repeated)
    .action(withSession(open))
  const paying = (verb: string, description: string): Command =>
    client
      .command(verb)
      .description(description)
      .arguments('<ledger> <to>')
      .argument('<amount>', 'a whole number', wholeNumber)
      .option('--id <text>', 'makes it safe to repeat: the owner’s payments with one id are one')
      .option('--memo <text>', 'a note for the history')
  paying('transfer', 'pay from the account of --owner').action(withSession(transfer, true))
  paying('mint', 'make new money, as the issuer --owner').action(withSession(mint, true))
  listCommands(client)
  client
    .command('grant')
    .description('let another key write in the space of --owner')
    .argument('<public-key>')
    .requiredOption('--prefix <text>', 'what the names of the objects start with; "" for all')
    .requiredOption('--last-epoch <number>', 'the last epoch in which it holds', wholeNumber)
    .requiredOption('--out <file>', 'a new file')
    .action(withSession(grant, true))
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
