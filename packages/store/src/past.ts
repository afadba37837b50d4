// The rows of some objects as of an earlier cut: a checkpoint, and their commands from there on.
import type { Placed } from '#agreement/accountable/gsbs/index'
import type { ObjectName, Objects, Rows } from '#objects'
import type { Load } from './applier.js'
import { originOf } from './commands.js'
import type { Membership } from './epochs/membership.js'
import { Mutex } from './mutex.js'
import type { Context, Job } from './pacer.js'
import { PrunedError } from './participant.js'
import { commandsIn } from './payload.js'
import { replicaFull } from './problem.js'
import { EVERY_OBJECT } from './queries.js'
import type { RowStore } from './storage/row-store.js'
import { View } from './storage/view.js'
import type { Budget } from './text.js'

/** About what a row takes in memory, for each byte of it. */
const OVERHEAD = 3

export class Past {
  /** One batch is in memory at a time, and whoever has replayed much lets the others go first. */
  readonly #replaying = new Mutex()

  constructor(
    private readonly membership: Membership,
    private readonly objects: Objects,
    private readonly store: RowStore,
    private readonly load: Load,
    private readonly budget: Budget,
    private readonly context: Context,
  ) {}

  /** The cut must have been applied. */
  async look<T>(
    cut: readonly number[],
    objects: readonly ObjectName[],
    signal: AbortSignal,
    look: (rows: Rows) => Promise<T>,
  ): Promise<T> {
    const { heights, rows } = this.store.before(cut) ?? {}
    if (!heights || !rows) throw new PrunedError()
    const view = new View([new Map()], rows.hold().runs)
    const names = new Set<unknown>(objects.map(({ name }) => name))
    let [charged, spent] = [0, 0]
    const charge = (): void => {
      this.budget.bytes += OVERHEAD * view.bytes - charged
      charged = OVERHEAD * view.bytes
      if (this.budget.refuses(view.bytes)) throw replicaFull()
    }
    const options = { signal, onSpent: (milliseconds: number) => void (spent += milliseconds) }
    try {
      for (const [lane, top] of cut.entries()) {
        for (let height = (heights[lane] ?? 0) + 1; height <= top; height++) {
          await this.#replaying.run(
            async () => {
              const batch = await this.load(lane, height, signal)
              await this.context.pacer.run('reads', this.#replay(batch, names, view, charge), options)
            },
            this.context.clock.now() + spent,
            signal,
          )
        }
      }
      await this.context.pacer.run('reads', this.#resume(view, objects, charge), options)
      return await look(view)
    } finally {
      this.budget.bytes -= charged
      rows.release()
    }
  }

  *#replay(batch: Placed<Uint8Array>, names: ReadonlySet<unknown>, view: View, charge: () => void): Job {
    const origin = originOf(this.membership.chain, batch)
    const isWanted = names.has(EVERY_OBJECT.name) ? undefined : (name: string): boolean => names.has(name)
    for (const command of this.objects.unpack(commandsIn(batch.payload), origin, isWanted)) {
      yield
      this.objects.apply(view, command, origin)
      charge()
    }
  }

  *#resume(view: View, objects: readonly ObjectName[], charge: () => void): Job {
    for (const object of objects) {
      while (this.objects.isResuming(view, object)) {
        this.objects.resume(view)
        charge()
        yield
      }
      yield
    }
  }
}
