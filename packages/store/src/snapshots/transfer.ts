// Fetches a certified snapshot's files from several peers at once. Every chunk is checked, so a liar can only waste its own
// turn. Files that are there already are kept, which resumes a transfer and mends a damaged snapshot.
import { digestOf } from '#core'
import type { Blame, NoteOf, Post } from '../notes.js'
import type { Context } from '../pacer.js'
import type { SnapshotFiles } from './files.js'
import { LIST } from './format.js'

interface Asking {
  readonly digest: string
  readonly part: number
  answer(bytes: Uint8Array | null): void
}

export class Transfers {
  /** A peer is asked for one part at a time. */
  readonly #asking = new Map<string, Asking>()

  constructor(
    private readonly post: Post,
    private readonly blame: Blame,
    private readonly context: Context,
  ) {}

  onPart(from: string, { digest, part, bytes }: NoteOf<'part'>): void {
    const asking = this.#asking.get(from)
    if (asking?.digest === digest && asking.part === part) asking.answer(bytes)
  }

  /** The request or its answer may have been lost. */
  relink(peer: string): void {
    const { digest, part } = this.#asking.get(peer) ?? {}
    if (digest !== undefined && part !== undefined) this.post(peer, { type: 'want', digest, part })
  }

  /** Tells whether all of it is now on disk. So many peers are asked at a time, and one that fails is not asked again. */
  async fetch(files: SnapshotFiles, peers: readonly string[], atOnce: number): Promise<boolean> {
    const digest = digestOf(files.header)
    const willing = new Set(peers)
    const fetchAll = async (wanted: readonly number[]): Promise<boolean> => {
      // By file, how many peers are at it. At the end all work on the same few, so that a slow one holds nothing up.
      const lacking = new Map(wanted.map((file) => [file, 0]))
      const [idle, writes] = [[...willing], [] as Promise<void>[]]
      const work = async (): Promise<void> => {
        for (let peer = idle.shift(); peer !== undefined && lacking.size > 0;) {
          const [file, busy] = [...lacking].reduce((least, other) => (other[1] < least[1] ? other : least))
          lacking.set(file, busy + 1)
          const parts = await this.#fetchFile(peer, files, digest, file, () => lacking.has(file))
          if (!lacking.has(file)) continue
          if (parts) {
            lacking.delete(file)
            if (lacking.size === 0) for (const asking of this.#asking.values()) asking.answer(null)
            writes.push(files.write(file, parts, this.context))
            await writes.at(-1)
          } else {
            lacking.set(file, (lacking.get(file) ?? 1) - 1)
            willing.delete(peer)
            peer = idle.shift()
          }
        }
      }
      await Promise.all(Array.from({ length: atOnce }, work))
      return lacking.size === 0
    }
    if (!files.read(LIST) && !(await fetchAll([LIST]))) return false
    if (!(await fetchAll(await this.context.pacer.run('snapshots', files.lacking())))) return false
    await files.sync()
    return true
  }

  async #fetchFile(
    peer: string,
    files: SnapshotFiles,
    digest: string,
    file: number,
    isWanted: () => boolean,
  ): Promise<Uint8Array[] | undefined> {
    const parts: Uint8Array[] = []
    for (const part of file === LIST ? [LIST] : files.chunksOf(file)) {
      const bytes = isWanted() ? await this.#ask(peer, digest, part) : null
      if (!bytes) return undefined
      if (!files.fits(part, bytes)) {
        this.blame(peer, 'false-chunk')
        return undefined
      }
      parts.push(bytes)
    }
    return parts
  }

  async #ask(peer: string, digest: string, part: number): Promise<Uint8Array | null> {
    const { clock, limits, pacer } = this.context
    const bytes = await new Promise<Uint8Array | null>((resolve) => {
      const cancel = clock.after(limits.chunkMs, () => answer(null))
      const answer = (given: Uint8Array | null): void => {
        cancel()
        this.#asking.delete(peer)
        resolve(given)
      }
      this.#asking.set(peer, { digest, part, answer })
      this.post(peer, { type: 'want', digest, part })
    })
    pacer.signal.throwIfAborted()
    return bytes
  }
}
