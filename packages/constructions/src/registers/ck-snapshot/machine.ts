// A single-writer snapshot that is Byzantine linearizable. Shared registers, n > 2f.
// Cohen and Keidar, "Tame the Wild with Byzantine Linearizability", section 7.
// The algorithm is in ../snapshot.ts, and the descriptor lists where it departs from the printed one.
import type { Context, Operation } from '#core'
import type { Json } from '#lattice'
import { parseSnapshotOperation, scanResult } from '../../snapshots/operations.js'
import { Broadcast } from '../broadcast.js'
import type { Content } from '../messages.js'
import { Process, type Program } from '../process.js'
import { Snapshot } from '../snapshot.js'

export class CkSnapshot extends Process {
  readonly #snapshot: Snapshot

  constructor(private readonly context: Context<Content>) {
    super()
    this.#snapshot = new Snapshot(context, this, new Broadcast(context, this))
  }

  protected *perform(operation: Operation): Program<Json> {
    const call = parseSnapshotOperation(operation)
    if (call.op === 'update') {
      yield* this.#snapshot.update({ value: call.value, deliveries: [] })
      return null
    }
    const entries = yield* this.#snapshot.scan()
    return scanResult(
      this.context,
      entries.map((entry) => entry?.content ?? null),
    )
  }

  protected help(): Program {
    return this.#snapshot.help()
  }
}
