import { fileURLToPath } from 'node:url'
import { type Command, InvalidArgumentError, Option } from 'commander'

interface Flags {
  readonly dir: string
  readonly behavior?: readonly unknown[]
  readonly logLevel: string
}

/** The script that a replica's process runs. */
export const PROGRAM = fileURLToPath(new URL('../../bin/hasse.js', import.meta.url))

function behaviors(text: string, earlier: readonly unknown[] = []): unknown[] {
  try {
    return [...earlier, text.startsWith('{') ? JSON.parse(text) : text]
  } catch {
    throw new InvalidArgumentError('Give a name, a file, or JSON such as {"use":"delay","by":"1s"}.')
  }
}

export function logLevelOption(): Option {
  return new Option('--log-level <level>', 'how much to log, as JSON lines on stderr')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .default('info')
}

async function node({ dir, behavior, logLevel }: Flags): Promise<void> {
  // V8 counts short-lived buffers as growth of the heap, and by default would mark all of it every few dozen batches.
  const { setFlagsFromString } = await import('node:v8')
  setFlagsFromString('--heap-growing-percent=200')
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
    .option(
      '--behavior <name>',
      'make it faulty: a behaviour, a plugin file, or {"use":…} with options; repeatable',
      behaviors,
    )
    .addOption(logLevelOption())
    .action(node)
}
