// Secret keys on disk: readable by their owner alone, never half written, and never in two copies.
import { type FileHandle, link, open, realpath, rename, rm, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { InputError, printable } from '#core'
import { KeyError, keyFromFile, keyToFile, type SecretKey } from '#crypto'
import { flawOf, jsonText } from './json.js'
import { fileLimits } from './limits.js'
import { flushFolder } from './output.js'
import { codeOf, describeFailure, readText } from './text.js'

const OWNER_ONLY = 0o600
/** Windows has no mode bits. */
const POSIX = process.platform !== 'win32'

function failure(action: string, path: string, error: unknown): unknown {
  if (error instanceof KeyError)
    return new InputError(printable(`${path}: ${error.message}`), { cause: error })
  return error instanceof Error && 'syscall' in error ? describeFailure(action, path, error) : error
}

function isTaken(error: unknown): boolean {
  return codeOf(error) === 'EEXIST'
}

/** The parser's own message would quote the secret. */
function parseQuietly(text: string): unknown {
  let data: unknown
  try {
    data = JSON.parse(text)
  } catch {
    throw new KeyError('this is not a key file: it is not JSON')
  }
  if (!flawOf(text)) return data
  throw new KeyError('the key file gives a field twice, or nests too deeply, or has an overlong number')
}

/** Throws an `InputError` for a damaged key, and for one that other users can read. */
export async function readKeyFile(path: string): Promise<SecretKey> {
  try {
    const key = keyFromFile(parseQuietly(await readText(path, fileLimits.keyBytes)))
    if (POSIX && ((await stat(path)).mode & 0o077) !== 0) {
      throw new KeyError('other users have access to this key; make it private with chmod 600')
    }
    return key
  } catch (error) {
    throw failure('read', path, error)
  }
}

/** The draft has a fixed name, so it is also a lock, and one that a crash left behind cannot go unnoticed. */
async function openDraft(draft: string): Promise<FileHandle> {
  try {
    return await open(draft, 'wx', OWNER_ONLY)
  } catch (error) {
    if (!isTaken(error)) throw error
    throw new KeyError(
      `another process is writing this key, or crashed doing so; if none is running, delete ${draft}`,
    )
  }
}

/** `publish` puts the finished draft in place and leaves none behind. */
async function write(
  path: string,
  produce: () => SecretKey | Promise<SecretKey>,
  publish: (draft: string) => Promise<void>,
): Promise<SecretKey> {
  const draft = `${path}.new`
  const file = await openDraft(draft)
  let key: SecretKey
  try {
    key = await produce()
    await file.writeFile(jsonText(keyToFile(key)))
    await file.sync()
    await file.close()
    await publish(draft)
  } catch (error) {
    await file.close()
    await rm(draft, { force: true })
    throw error
  }
  await flushFolder(dirname(path))
  return key
}

/** Writes a new key durably. It never replaces a file. */
export async function createKeyFile(path: string, key: SecretKey): Promise<void> {
  try {
    // Unlike a rename, a link fails if its name is taken.
    await write(
      path,
      () => key,
      (draft) => link(draft, path).then(() => rm(draft)),
    )
  } catch (error) {
    throw failure(
      'create',
      path,
      isTaken(error) ? new KeyError('it exists already, and a key is never overwritten') : error,
    )
  }
}

/**
 * Reads a key, lets `change` evolve it, and replaces the file in one step. A crash leaves the old key or the new.
 * The file is locked from the read on, so a slower writer cannot put an earlier period back.
 */
export async function updateKeyFile(path: string, change: (key: SecretKey) => void): Promise<SecretKey> {
  try {
    // Replacing a symbolic link, or one of several names, would leave the old secret under the other.
    const target = await realpath(path)
    const changed = async (): Promise<SecretKey> => {
      const key = await readKeyFile(target)
      if ((await stat(target)).nlink > 1) {
        throw new KeyError('the file has other hard links, which would keep the old secret; remove them')
      }
      change(key)
      return key
    }
    return await write(target, changed, (draft) => rename(draft, target))
  } catch (error) {
    throw failure('update', path, error)
  }
}
