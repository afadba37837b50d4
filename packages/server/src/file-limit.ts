// The process's limit of open files. This loads little, so that it can be checked before the rest of a replica is loaded.
import { InputError } from '#core'
import { serverLimits } from './limits.js'

interface DiagnosticReport {
  readonly userLimits?: { readonly open_files?: { readonly soft: number | 'unlimited' } }
}

let known: number | undefined

/** Node raises the soft limit to the hard one as it starts, so this is all that there is. Windows has none. */
export function fileLimit(): number {
  // A report looks up the name of every socket's peer, so it is made once, before the replica has any.
  if (known === undefined) {
    const soft = (process.report.getReport() as DiagnosticReport).userLimits?.open_files?.soft
    known = typeof soft === 'number' ? soft : Infinity
  }
  return known
}

/** Throws an `InputError` if the limit is under what is needed, or under what any replica needs. */
export function checkFileLimit(needed = 0, limit = fileLimit()): void {
  const least = Math.max(needed, serverLimits.minOpenFiles)
  if (limit >= least) return
  throw new InputError(
    `this process may open ${limit} files, but the replica needs at least ${least}: ` +
      'raise the limit with "ulimit -n", or with LimitNOFILE under systemd',
  )
}
