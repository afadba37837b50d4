// Gets a certified snapshot from one replica after another. It trusts none of them: the roster vouches for every byte.
import { itemAt } from '#core'
import { heightsOf, isUnder } from '#evidence/gsbs/index'
import { BackupError, backupHead, openBackup } from '#store/snapshots/backup'
import type { Header } from '#store/snapshots/format'
import { causeOf, type Endpoint, isAboutReplica, refusalByAll, troublesOf } from './endpoint.js'
import { RefusedError, UnavailableError } from './errors.js'
import { clientLimits } from './limits.js'
import type { Members } from './members.js'
import type { Platform } from './platform.js'

export interface BackupTask {
  /** Keeps all the pieces, or none if they end in an error. It may be called again. */
  readonly keep: (pieces: AsyncIterable<Uint8Array>) => Promise<void>
  /** Told of each attempt and each chunk. There is no header while the cluster takes the snapshot. */
  readonly onProgress?: (replica: string, bytes: number, header?: Header) => void
  readonly signal?: AbortSignal
}

/** The snapshot covers `cut`. A replica may take `timeout` for each chunk, and many times that for the first. */
export async function backUp(
  platform: Platform,
  members: Members,
  cut: readonly number[],
  timeout: number,
  { keep, onProgress, signal }: BackupTask,
): Promise<Header> {
  const refusals = new Map<Endpoint, RefusedError>()
  for (let attempt = 0; ; attempt++) {
    const { endpoints, chain } = members.view
    const round = Math.floor(attempt / endpoints.length)
    if (refusals.size >= endpoints.length) throw refusalByAll(refusals)
    if (round >= clientLimits.backupRounds)
      throw new UnavailableError(`no replica gave a backup (${troublesOf(endpoints)})`)
    const [endpoint, wait] = [itemAt(endpoints, attempt % endpoints.length), new AbortController()]
    const stop = (): void => wait.abort()
    const patience = timeout * clientLimits.backupPatience ** round
    let cancel = platform.after(clientLimits.backupPatience * patience, stop)
    let isReplicasFault = true
    signal?.throwIfAborted()
    signal?.addEventListener('abort', stop)
    try {
      onProgress?.(endpoint.name, 0)
      const backup = await openBackup(await endpoint.stream('/v1/backup', wait.signal), chain)
      const { header } = backup.snapshot
      if (!isUnder(cut, heightsOf(header.cut))) throw new BackupError('its snapshot is stale')
      async function* pieces(): AsyncGenerator<Uint8Array> {
        yield backupHead(backup.chain, backup.snapshot)
        for (let bytes = 0; ;) {
          cancel()
          cancel = platform.after(patience, stop)
          isReplicasFault = true
          const part = await backup.parts.next()
          isReplicasFault = false
          cancel()
          if (part.done) return
          onProgress?.(endpoint.name, Math.min(header.bytes, (bytes += part.value.length)), header)
          yield part.value
        }
      }
      isReplicasFault = false
      await keep(pieces())
      return header
    } catch (error) {
      signal?.throwIfAborted()
      if (!isReplicasFault) throw error
      if (error instanceof RefusedError && isAboutReplica(error)) refusals.set(endpoint, error)
      endpoint.trouble = wait.signal.aborted ? 'it took too long' : causeOf(error)
    } finally {
      cancel()
      signal?.removeEventListener('abort', stop)
      stop()
    }
  }
}
