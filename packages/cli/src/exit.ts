export const exitCodes = { holds: 0, violated: 1, badInput: 2, inconclusive: 3 } as const

/** Errors that are nobody's mistake. They go by name, so that reporting one loads no package. */
const MISHAPS = [
  'LaunchError',
  'ReplicaError',
  'DiskError',
  'NodeError',
  'OutcomeUnknownError',
  'UnavailableError',
]

/** Says what went wrong, and gives the exit code. Only a mistake in code comes with its stack. */
export async function reportFailure(error: unknown): Promise<number> {
  const { InputError, PluginError, printableLines } = await import('#core')
  const say = (text: string): void => console.error(`hasse: ${printableLines(text)}`)
  if (error instanceof InputError) {
    say(error.message)
    return exitCodes.badInput
  }
  if (error instanceof Error && error.name === 'RefusedError') {
    say(`refused: ${error.message}`)
    return exitCodes.badInput
  }
  if (error instanceof PluginError) {
    say(`plugin error: ${error.message}\n${error.stack ?? ''}`)
    return exitCodes.badInput
  }
  if (error instanceof Error && MISHAPS.includes(error.name)) say(error.message)
  else say(`internal error: ${error instanceof Error ? (error.stack ?? error.message) : String(error)}`)
  return exitCodes.inconclusive
}

const LAST_LINES_MS = 1000

/** For a service that has stopped. Log lines that nobody reads would keep its process alive. */
export function exitSoon(): void {
  setTimeout(() => process.exit(), LAST_LINES_MS).unref()
}
