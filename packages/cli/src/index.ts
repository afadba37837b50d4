// The command line: arguments in, text out. A command imports what is heavy only when it runs, so help is quick.
import { readFileSync } from 'node:fs'
import { Command, CommanderError } from 'commander'
import { auditCommand } from './commands/audit.js'
import { behaviorsCommand } from './commands/behaviors.js'
import { benchCommand } from './commands/bench.js'
import { clientCommand } from './commands/client.js'
import { clusterCommand } from './commands/cluster.js'
import { exploreCommand } from './commands/explore.js'
import { keyCommand } from './commands/key.js'
import { nodeCommand } from './commands/node.js'
import { compareCommand } from './commands/compare.js'
import { protocolsCommand } from './commands/protocols.js'
import { replayCommand } from './commands/replay.js'
import { reportCommand } from './commands/report.js'
import { runCommand } from './commands/run.js'
import { exitCodes, reportFailure } from './exit.js'
import { checkValues, usageError } from './usage.js'

/** Each adds itself to the program. */
const commands: readonly ((program: Command) => void)[] = [
  runCommand,
  auditCommand,
  exploreCommand,
  replayCommand,
  keyCommand,
  reportCommand,
  compareCommand,
  protocolsCommand,
  behaviorsCommand,
  clusterCommand,
  nodeCommand,
  clientCommand,
  benchCommand,
]

const EXIT_CODES = `
Exit codes:
  0  all properties held, or all proofs are valid
  1  a property was violated, or a proof is invalid
  2  bad arguments or input, or a plugin threw
  3  inconclusive: out of time, out of step, or unable to start`

export async function main(argv: readonly string[]): Promise<void> {
  const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8')
  const program = new Command('hasse')
    .description('Byzantine lattice agreement: run it, attack it, audit it, and keep data in it')
    .version((JSON.parse(manifest) as { version: string }).version)
    .addHelpText('after', EXIT_CODES)
    .showHelpAfterError('(add --help to see what the command takes)')
    .configureOutput({ outputError: (text, write) => write(usageError(text)) })
    .hook('preAction', (_, command) => checkValues(command))
    .exitOverride()
  for (const add of commands) add(program)
  // A reader such as `head` may close the pipe early.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') throw error
  })
  try {
    await program.parseAsync(argv)
  } catch (error) {
    if (error instanceof CommanderError)
      process.exitCode = error.exitCode === 0 ? exitCodes.holds : exitCodes.badInput
    else process.exitCode = await reportFailure(error)
  }
}
