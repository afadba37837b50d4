// Flags that commands share, and parsers for their values.
import { InvalidArgumentError } from 'commander'

/** Of a command that leaves a folder. */
export interface OutputFlags {
  readonly out?: string
  readonly force?: boolean
  readonly json?: boolean
}

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number, such as 4.')
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text]
}
