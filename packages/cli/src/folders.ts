import { randomBytes } from 'node:crypto'
import { join } from 'node:path'

/** A name under `runs/` that sorts by time and that no earlier run has. */
export function freshFolder(label: string): string {
  const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, '').replace('T', '-')
  return join(
    'runs',
    `${time}-${label.replace(/[^\w-]/g, '_').slice(0, 40)}-${randomBytes(2).toString('hex')}`,
  )
}
