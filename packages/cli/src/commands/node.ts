import { fileURLToPath } from 'node:url'
import { type Command, Option } from 'commander'
import { exitSoon } from '../exit.js'
import { repeated } from '../flags.js'

interface Flags {
  readonly dir: string
  readonly behavior?: readonly string[]
  readonly logLevel: string
}

/** The script that a replica's process runs. */
export const PROGRAM = fileURLToPath(new URL('../../bin/hasse.js', import.meta.url))

export function logLevelOption(): Option {
  return new Option('--log-level <level>', 'how much to log, as JSON lines on stderr')
    .choices(['debug', 'info', 'warn', 'error', 'silent'])
    .env('HASSE_LOG_LEVEL')
    .default('info')
}

async function node({ dir, behavior = [], logLevel }: Flags): Promise<void> {
  // V8 counts short-lived buffers as growth of the heap, and by default would mark all of it every few dozen batches.
  const { setFlagsFromString } = await import('node:v8')
  setFlagsFromString('--heap-growing-percent=200')
  // Under too low a limit the next import would fail, with an error that names no cause.
  const { checkFileLimit } = await import('#server/file-limit')
  checkFileLimit()
  const [{ Server, SERVING }, { parseJson }] = await Promise.all([import('#server'), import('#files')])
  const behaviors = behavior.map((text) => (text.startsWith('{') ? parseJson('--behavior', text) : text))
  const replica = await Server.start({ dir, behaviors, logLevel })
  const stop = (): void => replica.stop()
  // Ctrl-C under `cluster up` brings two signals, so a second one must not cut the shutdown short.
  process.on('SIGINT', stop).on('SIGTERM', stop).on('disconnect', stop)
  process.on('SIGHUP', () => void replica.reload())
  process.send?.(SERVING, (error: Error | null) => error && stop())
  await replica.stopped.finally(() => process.off('disconnect', stop))
}

export function nodeCommand(program: Command): void {
  program
    .command('node')
    .description('run one replica of a store')
    .addOption(
      new Option('--dir <dir>', 'the replica’s folder, such as store/p1')
        .env('HASSE_DIR')
        .makeOptionMandatory(),
    )
    .option(
      '--behavior <name>',
      'make it faulty: a behaviour, a plugin file, or {"use":…} with options; repeatable',
      repeated,
    )
    .addOption(logLevelOption())
    .action((flags: Flags) => node(flags).finally(exitSoon))
}
