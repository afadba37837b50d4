import { open } from 'node:fs/promises'
import { asError, InputError, printable } from '#core'
import { fileLimits } from './limits.js'
import { decodeText } from './parse.js'

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file or folder; check the path',
  EISDIR: 'it is a folder; give a file',
  ENOTDIR: 'part of the path is a file, not a folder',
  EEXIST: 'a file is in the way',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  ELOOP: 'its symbolic links go round in a circle',
  ENAMETOOLONG: 'the name is too long',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be larger than the system allows',
}

/** The system's name for a failure, such as `ENOENT`, or else nothing. */
export function codeOf(error: unknown): string {
  return error instanceof Error && 'code' in error ? String(error.code) : ''
}

/** Words a failure of the file system. `action` reads as in "cannot read". */
export function describeFailure(action: string, path: string, error: unknown): InputError {
  const cause = CAUSES[codeOf(error)] ?? asError(error).message
  return new InputError(printable(`cannot ${action} ${path}: ${cause}`), { cause: error })
}

export function tooLarge(path: string, maxBytes: number, mend = ''): InputError {
  const limit = maxBytes % 2 ** 20 === 0 ? `${maxBytes / 2 ** 20} MiB` : `${maxBytes} bytes`
  return new InputError(`${printable(path)} is over the limit of ${limit}${mend}`)
}

/** Reads in pieces, because a pipe or a device has no size to check first. */
async function readBytes(path: string, maxBytes: number): Promise<Buffer | undefined> {
  const file = await open(path)
  try {
    if ((await file.stat()).size > maxBytes) return undefined
    const chunks: Buffer[] = []
    let length = 0
    for await (const chunk of file.createReadStream({ autoClose: false }) as AsyncIterable<Buffer>) {
      if ((length += chunk.length) > maxBytes) return undefined
      chunks.push(chunk)
    }
    return Buffer.concat(chunks)
  } finally {
    await file.close()
  }
}

export async function readText(path: string, maxBytes: number = fileLimits.bytes): Promise<string> {
  const bytes = await readBytes(path, maxBytes).catch((error: unknown) => {
    throw describeFailure('read', path, error)
  })
  if (bytes === undefined) throw tooLarge(path, maxBytes)
  return decodeText(path, bytes)
}
