import { toHex } from '#crypto'
import { OwnerQueues } from './owner-queue.js'
import type { Platform } from './platform.js'

/** One process that calls the store, with what all its clients share. */
export class Caller {
  /** Names it in its reservations. */
  readonly nonce: string
  /** How many of those it has made. */
  reservations = 0
  readonly queues = new OwnerQueues()

  constructor(readonly platform: Platform) {
    this.nonce = this.newNonce()
  }

  newNonce(): string {
    return toHex(this.platform.randomBytes(16))
  }
}
