// How a replica shares out its limit of open files, so that no number of sockets leaves storage without one.
import { InputError } from '#core'
import { linkLimits } from '#mesh'
import { serverLimits } from './limits.js'

export interface SocketBudget {
  /** Sockets at the link port whose key is not yet known. */
  readonly handshakes: number
  /** Sockets at the API, and how many of them may be watches. */
  readonly connections: number
  readonly watches: number
}

interface DiagnosticReport {
  readonly userLimits?: { readonly open_files?: { readonly soft: number | 'unlimited' } }
}

let knownLimit: number | undefined

/** Node raises the soft limit to the hard one as it starts, so this is all that there is. Windows has none. */
function openFileLimit(): number {
  // A report looks up the name of every socket's peer, so it is made once, before the replica has any.
  if (knownLimit === undefined) {
    const soft = (process.report.getReport() as DiagnosticReport).userLimits?.open_files?.soft
    knownLimit = typeof soft === 'number' ? soft : Infinity
  }
  return knownLimit
}

/** For a replica among so many. Throws an `InputError` if the limit is too low for it to work. */
export function socketBudget(replicas: number, limit = openFileLimit()): SocketBudget {
  const { storageFiles, runtimeFiles, filesPerLink, minSockets } = serverLimits
  const reserve = storageFiles + runtimeFiles + filesPerLink * (replicas - 1)
  // Every other member must be able to shake hands at once.
  const minHandshakes = Math.max(minSockets, replicas)
  const least = reserve + minHandshakes + minSockets
  if (limit < least) {
    const full = reserve + linkLimits.maxPendingHandshakes + serverLimits.connections
    throw new InputError(
      `this process may open ${limit} files, but a replica of this cluster needs at least ${least}, and can use ` +
        `${full}: raise the limit with "ulimit -n", or with LimitNOFILE under systemd`,
    )
  }
  const spare = limit - least
  const handshakes = Math.min(minHandshakes + Math.floor(spare / 4), linkLimits.maxPendingHandshakes)
  const connections = Math.min(limit - reserve - handshakes, serverLimits.connections)
  // A watch is never displaced and need never end, so watches must leave room for other callers.
  return { handshakes, connections, watches: Math.min(Math.floor(connections / 2), serverLimits.watches) }
}
