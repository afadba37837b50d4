import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { temporaryFolder } from './command.js'

/** The path of a file that goes when the running test ends. Only its owner can read it, as a key file requires. */
export function temporaryFile(name, content) {
  const path = join(temporaryFolder(), name)
  writeFileSync(path, content, { mode: 0o600 })
  return path
}
