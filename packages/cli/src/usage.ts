// Mistakes in the arguments themselves.
import { stripVTControlCharacters } from 'node:util'
import type { Command } from 'commander'

/** Flags that take a user's data. */
const ANY_TEXT = /<(key|value)>/

/** Commander's own complaint, in the form of ours. */
export function usageError(text: string): string {
  const mend = /unknown command '.*\.(ya?ml|json)'/i.test(text) ? '(a scenario goes after `hasse run`)\n' : ''
  return stripVTControlCharacters(text).replace(/^error:/, 'hasse:') + mend
}

/** Commander takes whatever follows a flag as its value, so `--out --json` would make a folder of that name. */
export function checkValues(command: Command): void {
  const flags = command.options.map(({ long }) => long)
  for (const option of command.options.filter((each) => each.required && !ANY_TEXT.test(each.flags))) {
    const given: unknown[] = [command.getOptionValue(option.attributeName())].flat()
    if (given.some((value) => value === '' || (typeof value === 'string' && flags.includes(value))))
      command.error(`error: option '${option.flags}' argument missing`)
  }
  if (command.parent) checkValues(command.parent)
}
