// Reads all that the replica stores, slowly, so that damage is mended while peers still have what it takes.
import { encode } from '#core'
import type { Load } from './applier.js'
import type { Job } from './pacer.js'
import { PrunedError } from './participant.js'
import { LIST } from './snapshots/format.js'
import type { Shelf } from './snapshots/shelf.js'
import type { State } from './state.js'
import type { Hole } from './storage/history.js'
import type { Storage } from './storage/index.js'

/** The record which says that nothing is missing for want of a hole any more. */
export function mendedKey({ file, offset }: Hole): string {
  return `mended/${file}/${offset}`
}

export class Scrubber {
  /** Time that it has worked since it last rested. */
  #worked = 0

  constructor(
    private readonly storage: Storage,
    private readonly state: State,
    private readonly shelf: Shelf,
    private readonly load: Load,
  ) {}

  /** Until the replica stops. */
  async run(): Promise<never> {
    await this.state.until(() => true)
    for (;;) {
      await this.#scrub()
      await this.storage.context.pacer.sleep(this.storage.context.limits.scrubEveryMs)
    }
  }

  async #scrub(): Promise<void> {
    const [{ journal, store, context }, { state, shelf }] = [this.storage, this]
    const { base } = shelf
    const isLacking =
      base && (!base.files.read(LIST) || (await this.#slowly(base.files.lacking())).length > 0)
    if (isLacking && base === shelf.base) shelf.markDamaged()
    await this.#slowly(store.tree.verify())
    await this.#slowly(journal.history.index.verify())
    const holes = (await this.#slowly(journal.history.holes())).filter(
      (hole) => !journal.load(mendedKey(hole)),
    )
    for (const [lane, top] of [...state.heights].entries()) {
      for (let height = (journal.floor[lane] ?? 0) + 1; height <= top; height++) {
        const began = context.clock.now()
        await this.load(lane, height).catch((error: unknown) => {
          if (!(error instanceof PrunedError)) throw error
        })
        await this.#rest(Math.min(context.clock.now() - began, context.limits.freeMs))
      }
    }
    for (const hole of holes) {
      if (!hole.isTail)
        context.warn(
          `${hole.file} is unreadable at byte ${hole.offset}; every batch that is needed is there again`,
        )
      journal.save([{ key: mendedKey(hole), bytes: encode(true) }])
    }
  }

  async #slowly<T>(job: Job<T>): Promise<T> {
    const { clock, pacer, limits } = this.storage.context
    function* slice(): Job<IteratorResult<unknown, T>> {
      const until = clock.now() + limits.sliceMs
      for (; ; yield) {
        const next = job.next()
        if (next.done || clock.now() >= until) return next
      }
    }
    for (;;) {
      const next = await pacer.run('scrub', slice())
      if (next.done) return next.value
      await this.#rest(limits.sliceMs)
    }
  }

  async #rest(worked: number): Promise<void> {
    const { pacer, limits } = this.storage.context
    if ((this.#worked += worked) < limits.sliceMs) return
    await pacer.sleep(limits.scrubRest * this.#worked)
    this.#worked = 0
  }
}
