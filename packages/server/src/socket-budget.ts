// How a replica shares out its limit of open files, so that no number of sockets leaves storage without one.
import { linkLimits } from '#mesh'
import { checkFileLimit, fileLimit } from './file-limit.js'
import { serverLimits } from './limits.js'

export interface SocketBudget {
  /** Sockets at the link port whose key is not yet known. */
  readonly handshakes: number
  /** Sockets at the API, and how many of them may be watches. */
  readonly connections: number
  readonly watches: number
}

/** For a replica among so many. Throws an `InputError` if the limit is too low for it to work. */
export function socketBudget(replicas: number, limit = fileLimit()): SocketBudget {
  const { storageFiles, runtimeFiles, filesPerLink, minSockets } = serverLimits
  const reserve = storageFiles + runtimeFiles + filesPerLink * (replicas - 1)
  // Every other member must be able to shake hands at once.
  const minHandshakes = Math.max(minSockets, replicas)
  const least = reserve + minHandshakes + minSockets
  checkFileLimit(least, limit)
  const spare = limit - least
  const handshakes = Math.min(minHandshakes + Math.floor(spare / 4), linkLimits.maxPendingHandshakes)
  const connections = Math.min(limit - reserve - handshakes, serverLimits.connections)
  // A watch is never displaced and need never end, so watches must leave room for other callers.
  return { handshakes, connections, watches: Math.min(Math.floor(connections / 2), serverLimits.watches) }
}
