// This replica's lane: the commands that wait for its next batch.
import {
  type Archive,
  type Cargo,
  type CertifiedCut,
  gsbsLimits,
  type HaltReason,
} from '#agreement/accountable/gsbs/index'
import { nodeLimits } from './limits.js'
import { payloadOf } from './payload.js'
import { Problem } from './problem.js'

/** The brackets of the array. */
const ROOM = gsbsLimits.payloadBytes - 2

interface Ticket {
  readonly commands: readonly string[]
  /** With the commas between them. */
  readonly bytes: number
  sealed(height: number): void
}

export interface LaneEvents {
  /** The engine's archive, which has the newest batches in memory. */
  opened(archive: Archive<Uint8Array>): void
  /** There is something to seal. */
  wake(): void
  delivered(decision: CertifiedCut): void
  halted(reason: HaltReason): void
}

export class Lane implements Cargo<Uint8Array> {
  /** A copy of a folder may have been made before its first start. */
  readonly wary = true
  lying = false
  readonly #waiting = new Set<Ticket>()

  constructor(readonly events: LaneEvents) {}

  get waiting(): number {
    return this.#waiting.size
  }

  /** Gives the height of the batch that takes the commands, which is sealed after this call even if there are none. */
  submit(commands: readonly string[], signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      const bytes = commands.reduce((sum, text) => sum + Buffer.byteLength(text) + 1, -1)
      if (bytes > ROOM)
        throw new Problem(
          413,
          `once written out, the updates are over the ${gsbsLimits.payloadBytes} bytes of a batch`,
        )
      const giveUp = (): void => {
        this.#waiting.delete(ticket)
        reject(signal?.reason as Error)
      }
      const sealed = (height: number): void => {
        signal?.removeEventListener('abort', giveUp)
        resolve(height)
      }
      const ticket = { commands, bytes, sealed }
      signal?.throwIfAborted()
      signal?.addEventListener('abort', giveUp)
      if (this.#waiting.add(ticket).size === 1) this.events.wake()
    })
  }

  start(_: unknown, delivered: CertifiedCut): void {
    this.events.delivered(delivered)
  }

  /** The commands are here already. A proposal only makes the engine look. */
  propose(): void {}

  take(_: unknown, height: number): Uint8Array | undefined {
    if (this.#waiting.size === 0) return undefined
    const commands: string[] = []
    let room = ROOM
    for (const ticket of this.#waiting) {
      if (ticket.bytes > room || commands.length + ticket.commands.length > nodeLimits.batchCommands) break
      room -= ticket.bytes + 1
      commands.push(...ticket.commands)
      this.#waiting.delete(ticket)
      ticket.sealed(height)
    }
    return payloadOf(commands)
  }

  /** Malformed commands are skipped when they are applied, so no vouch waits for parsing. */
  admits(): boolean {
    return true
  }

  deliver(_: unknown, decision: CertifiedCut): void {
    this.events.delivered(decision)
  }

  halt(_: unknown, reason: HaltReason): void {
    this.events.halted(reason)
  }
}
