import { type Command, Option } from 'commander'
import { repeated } from '../flags.js'

interface Flags {
  readonly dir: string
  readonly behavior?: readonly string[]
  readonly logLevel: string
}

export function logLevelOption(): Option {
  return new Option('--log-level <level>', 'how much to log, as JSON lines on stderr')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
}

async function node({ dir, behavior, logLevel }: Flags): Promise<void> {
  const { Replica, SERVING } = await import('#node')
  const replica = await Replica.start({ dir, behaviors: behavior, logLevel })
  const stop = (): void => replica.stop()
  // Ctrl-C under `cluster up` brings two signals, so a second one must not cut the shutdown short.
  process.on('SIGINT', stop).on('SIGTERM', stop).on('disconnect', stop)
  process.send?.(SERVING, (error: Error | null) => error && stop())
  await replica.stopped.finally(() => process.off('disconnect', stop))
}

export function nodeCommand(program: Command): void {
  program
    .command('node')
    .description('run one replica of a store')
    .requiredOption('--dir <dir>', 'the replica’s folder, such as store/p1')
    .option('--behavior <name>', 'make it faulty: a behaviour, or a plugin file; repeatable', repeated)
    .addOption(logLevelOption())
    .action(node)
}
