// Parsers for the values of flags.
import { InvalidArgumentError } from 'commander'

export function wholeNumber(text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw new InvalidArgumentError('Give a whole number, such as 4.')
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text]
}
