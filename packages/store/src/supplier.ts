// Answers other replicas' requests for batches and for parts of snapshots. Each has a queue of its own, so one that asks for
// much delays itself alone.
import { Archive } from '#agreement/accountable/gsbs/index'
import { savedBy } from '#core'
import type { NoteOf, Post } from './notes.js'
import { type Context, step } from './pacer.js'
import type { Keeper } from './snapshots/keeper.js'
import type { Journal } from './storage/journal.js'

type Request = NoteOf<'fetch' | 'want'>

/** A correct replica has no more open for one lane, or for snapshots. Of more, only the latest are answered. */
const OPEN_REQUESTS = 3

export class Supplier {
  readonly #archive: Archive<Uint8Array>
  readonly #waiting = new Map<string, Request[]>()

  constructor(
    private readonly journal: Journal,
    private readonly keeper: Keeper,
    private readonly post: Post,
    private readonly context: Context,
  ) {
    this.#archive = new Archive(savedBy(0, journal))
  }

  async onRequest(from: string, request: Request): Promise<void> {
    const key = `${request.type === 'fetch' ? request.lane : ''}/${from}`
    const waiting = this.#waiting.get(key) ?? []
    if (waiting.push(request) > OPEN_REQUESTS) waiting.shift()
    if (this.#waiting.has(key)) return
    this.#waiting.set(key, waiting)
    const answerNext = (): void => waiting.splice(0, 1).forEach((next) => this.#answer(from, next))
    while (waiting.length > 0) await this.context.pacer.run(`peer ${from}`, step(answerNext))
    this.#waiting.delete(key)
  }

  #answer(to: string, request: Request): void {
    const { journal, keeper, post } = this
    if (request.type === 'want') {
      const { digest, part } = request
      return post(to, { type: 'part', digest, part, bytes: keeper.shelf.read(to, digest, part) ?? null })
    }
    const floor = journal.floor[request.lane] ?? 0
    if (request.floor < floor) keeper.offerTo(to)
    post(to, this.#archive.supply({ ...request, floor: Math.max(floor, request.floor) }))
  }
}
