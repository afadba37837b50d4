import { randomBytes } from 'node:crypto'
import { type Command, Option } from 'commander'
import type { SecretKey } from '#crypto'
import { wholeNumber } from '../flags.js'
import { Terminal } from '../terminal.js'

interface Output {
  readonly json?: boolean
}

const DEFAULT_DEPTH = 12
/** From this depth on, making a key takes long enough to say so. */
const SLOW_DEPTH = 16

async function show(path: string, key: SecretKey, terminal: Terminal): Promise<void> {
  const { keyReport, keyView } = await import('../views/key.js')
  const report = keyReport(key)
  if (report.warning !== undefined) console.error(`hasse: warning: ${report.warning}`)
  terminal.answer(report, () => keyView(path, report, terminal))
}

async function make(path: string, flags: Output & { depth: number; plain?: boolean }): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ InputError }, { Ed25519Key, ForwardSecureKey, MAX_KEY_DEPTH }, { createKeyFile }] =
    await Promise.all([import('#core'), import('#crypto'), import('#files')])
  const { depth, plain } = flags
  if (depth > MAX_KEY_DEPTH) throw new InputError(`--depth: give at most ${MAX_KEY_DEPTH}, not ${depth}`)
  if (depth >= SLOW_DEPTH) terminal.progress(`Making the keys of ${2 ** depth} periods…`)
  const seed = randomBytes(32)
  const key = plain ? new Ed25519Key(seed) : ForwardSecureKey.generate(seed, depth)
  seed.fill(0)
  await createKeyFile(path, key)
  await show(path, key, terminal)
}

async function inspect(path: string, flags: Output): Promise<void> {
  const { readKeyFile } = await import('#files')
  await show(path, await readKeyFile(path), new Terminal(flags))
}

async function evolve(path: string, flags: Output & { to?: number }): Promise<void> {
  const [{ ForwardSecureKey, KeyError }, { updateKeyFile }] = await Promise.all([
    import('#crypto'),
    import('#files'),
  ])
  const evolved = await updateKeyFile(path, (key) => {
    if (!(key instanceof ForwardSecureKey))
      throw new KeyError('a plain key cannot evolve; make one without --plain')
    key.evolve(flags.to ?? key.period + 1)
  })
  await show(path, evolved, new Terminal(flags))
}

export function keyCommand(program: Command): void {
  const key = program.command('key').description('make, inspect and evolve signing keys')
  const subcommand = (name: string, description: string): Command =>
    key
      .command(name)
      .description(description)
      .argument('<file>', 'the key file')
      .option('--json', 'print the key’s public parts as JSON')
  subcommand('new', 'make a forward-secure key, in a file that only its owner can read')
    .option(
      '--depth <d>',
      'give it 2^d periods; each further level doubles the wait',
      wholeNumber,
      DEFAULT_DEPTH,
    )
    .addOption(new Option('--plain', 'make a plain Ed25519 key instead').conflicts('depth'))
    .action(make)
  subcommand('inspect', 'check a key file, and show its public key and period').action(inspect)
  subcommand('evolve', 'move a key to a later period, and erase the earlier ones for good')
    .option('--to <period>', 'the period (default: the next)', wholeNumber)
    .action(evolve)
}
