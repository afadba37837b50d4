import { createHash } from 'node:crypto'
import { storeSearchLimits } from './limits.js'

/** Remembers the results of a costly function of bytes. */
export class Memo<T> {
  readonly #results = new Map<string, T>()

  get(input: readonly Uint8Array[], compute: () => T): T {
    const key = input
      .reduce((hash, part) => hash.update(`${part.length}:`).update(part), createHash('sha256'))
      .digest('base64')
    const result = this.#results.get(key) ?? compute()
    if (this.#results.size >= storeSearchLimits.signatures) this.#results.clear()
    this.#results.set(key, result)
    return result
  }
}
