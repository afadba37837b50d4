// Output files appear whole or not at all, so a failed write neither misleads a reader nor blocks the next try.
import { randomBytes } from 'node:crypto'
import { link, lstat, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { codeOf, describeFailure } from './text.js'

export interface OutputOptions {
  /** Whether a file that is there gives way. The default is to refuse. */
  readonly replace?: boolean
  readonly mode?: number
}

type Content = string | Iterable<string> | AsyncIterable<Uint8Array>

/** Makes a folder's entries durable. Windows has no way to. */
export async function flushFolder(path: string): Promise<void> {
  if (process.platform === 'win32') return
  const folder = await open(path)
  await folder.sync().finally(() => folder.close())
}

async function refuseIfTaken(path: string): Promise<void> {
  if (await lstat(path).catch(() => undefined)) throw Object.assign(new Error('taken'), { code: 'EEXIST' })
}

/** Unlike a rename, a link fails if its name is taken. Some file systems have no links. */
async function publishNew(draft: string, path: string): Promise<void> {
  await link(draft, path).catch(async (error: unknown) => {
    if (codeOf(error) === 'EEXIST') throw error
    await refuseIfTaken(path)
    await rename(draft, path)
  })
}

async function write(
  path: string,
  content: Content,
  { replace = false, mode }: OutputOptions,
): Promise<void> {
  if (!replace) await refuseIfTaken(path)
  const present = await stat(path).catch(() => undefined)
  // A pipe or a device, such as /dev/stdout, is to be written to and not replaced.
  if (present && !present.isFile()) return writeFile(path, content)
  const target = present ? await realpath(path) : path
  const draft = join(dirname(target), `.hasse-${randomBytes(6).toString('hex')}.part`)
  try {
    await writeFile(draft, content, { flag: 'wx', mode: mode ?? present?.mode, flush: true })
    await (replace ? rename(draft, target) : publishNew(draft, target))
  } finally {
    await rm(draft, { force: true })
  }
  await flushFolder(dirname(target))
}

/** Writes a file durably. If that fails, it throws an `InputError` and leaves things as they were. */
export async function writeWhole(path: string, content: Content, options: OutputOptions = {}): Promise<void> {
  await write(path, content, options).catch((error: unknown) => {
    throw /^E[A-Z]+$/.test(codeOf(error)) ? describeFailure('write', path, error) : error
  })
}
