// The command line: arguments in, text out. A command imports what is heavy only when it runs, so help is quick.
import { readFileSync } from 'node:fs'
import { Command, CommanderError } from 'commander'
import { exitCodes, reportFailure } from './exit.js'
import { checkValues, usageError } from './usage.js'

type Add = (program: Command) => void

/** In the order that help lists them. */
const commands: Readonly<Record<string, () => Promise<Add>>> = {
  run: async () => (await import('./commands/run.js')).runCommand,
  peer: async () => (await import('./commands/peer.js')).peerCommand,
  agent: async () => (await import('./commands/agent.js')).agentCommand,
  audit: async () => (await import('./commands/audit.js')).auditCommand,
  explore: async () => (await import('./commands/explore.js')).exploreCommand,
  replay: async () => (await import('./commands/replay.js')).replayCommand,
  key: async () => (await import('./commands/key.js')).keyCommand,
  report: async () => (await import('./commands/report.js')).reportCommand,
  compare: async () => (await import('./commands/compare.js')).compareCommand,
  protocols: async () => (await import('./commands/protocols.js')).protocolsCommand,
  behaviors: async () => (await import('./commands/behaviors.js')).behaviorsCommand,
  cluster: async () => (await import('./commands/cluster.js')).clusterCommand,
  node: async () => (await import('./commands/node.js')).nodeCommand,
  client: async () => (await import('./commands/client.js')).clientCommand,
  bench: async () => (await import('./commands/bench.js')).benchCommand,
}

/** The command that is named, or else all of them, for help and for suggestions. */
function commandsFor(word = ''): Promise<Add[]> {
  const named = Object.entries(commands).filter(([name]) => name === word || !Object.hasOwn(commands, word))
  return Promise.all(named.map(([, load]) => load()))
}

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
  for (const add of await commandsFor(argv[2])) add(program)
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
