// Counts work from outside the code under test, by wrapping the platform's functions for as long as a run lasts. The
// work takes simulated time in whichever process does it, so code that slices itself by its clock does so here too.
import crypto, { type KeyObject } from 'node:crypto'
import { assert } from '#core'
import { defaultBackend } from '#crypto'
import type { Timeline } from '#sim'
import { costs } from './limits.js'
import { Memo } from './memo.js'

const UNHANDLED = ['unhandledRejection', 'uncaughtException'] as const
const verdicts = new Memo<boolean>()
const exported = new WeakMap<KeyObject, Buffer>()
let isMetering = false

export class Meter {
  #isFree = false

  constructor(private readonly timeline: Timeline) {}

  chargeBytes(bytes: number): void {
    if (!this.#isFree) this.timeline.running?.spend(costs.call + bytes * costs.byte)
  }

  /** Making or checking an ideal one costs what a real one does. */
  signature<T>(action: () => T): T {
    if (!this.#isFree) this.timeline.running?.spend(costs.signature)
    return action()
  }

  /** For the simulation's own work in a replica's step. */
  free<T>(action: () => T): T {
    const wasFree = this.#isFree
    this.#isFree = true
    try {
      return action()
    } finally {
      this.#isFree = wasFree
    }
  }

  /** An error that nothing handles would end a real process, so it is an error of the one that was running. */
  async during<T>(run: () => Promise<T>): Promise<T> {
    assert(!isMetering, 'a thread simulates one store at a time')
    // Its self-test would be charged to whichever run came first.
    defaultBackend()
    const { parse, stringify } = JSON
    const { hash, verify } = crypto
    const onUnhandled = (error: unknown): void => {
      if (!this.timeline.running) throw error
      this.timeline.running.onError(error)
    }
    Object.assign(JSON, {
      parse: (...given: Parameters<typeof parse>): unknown => {
        this.chargeBytes(given[0].length)
        return parse(...given)
      },
      stringify: (...given: Parameters<typeof stringify>) => {
        const text = stringify(...given) as string | undefined
        this.chargeBytes(text?.length ?? 0)
        return text
      },
    })
    Object.assign(crypto, {
      hash: (algorithm: string, data: Buffer | string, encoding?: 'buffer') => {
        this.chargeBytes(data.length)
        return hash(algorithm, data, encoding)
      },
      verify: (algorithm: null, data: Uint8Array, key: KeyObject, signature: Uint8Array) => {
        this.chargeBytes(data.length)
        const bytes = exported.get(key) ?? Buffer.from(key.export({ format: 'jwk' }).x ?? '')
        exported.set(key, bytes)
        return this.signature(() =>
          verdicts.get([bytes, signature, data], () => verify(algorithm, data, key, signature)),
        )
      },
    })
    for (const event of UNHANDLED) process.on(event, onUnhandled)
    isMetering = true
    try {
      return await run()
    } finally {
      isMetering = false
      for (const event of UNHANDLED) process.off(event, onUnhandled)
      Object.assign(JSON, { parse, stringify })
      Object.assign(crypto, { hash, verify })
    }
  }
}
