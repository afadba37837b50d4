import { ClassicLevel, type DatabaseOptions } from 'classic-level'
import { InputError, printable } from '#core'

/** The version of what the two databases hold. */
export const STORAGE_VERSION = 1

/** The disk failed, or the replica must not go on. It is no mistake in the arguments. */
export class ReplicaError extends Error {
  override readonly name = 'ReplicaError'
}

export function writeFailure(cause: unknown): ReplicaError {
  return new ReplicaError(`a write to the disk failed, so the replica stops: ${String(cause)}`, { cause })
}

export async function openDatabase<V>(
  path: string,
  options: DatabaseOptions<string, V>,
): Promise<ClassicLevel<string, V>> {
  // LevelDB maps each open table into memory, so few open files keep a large store's footprint flat.
  // Both databases share one thread for compaction, so each buffers enough to wait for the other.
  const database = new ClassicLevel<string, V>(path, {
    maxOpenFiles: 74,
    writeBufferSize: 16 << 20,
    ...options,
  })
  try {
    await database.open()
    return database
  } catch (error) {
    const cause =
      error instanceof Error && error.cause instanceof Error ? error.cause : new Error(String(error))
    const locked = 'code' in cause && cause.code === 'LEVEL_LOCKED'
    const problem = locked
      ? 'another process is using it; a folder serves one replica at a time'
      : cause.message
    throw new InputError(printable(`cannot open ${path}: ${problem}`), { cause })
  }
}
