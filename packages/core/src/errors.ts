/** What a user gave cannot be used. The message names the place, the cause and the mend. */
export class InputError extends Error {
  override readonly name: string = 'InputError'
}

/** A user's own code threw. `stack` is the plugin's, which is what its author needs. */
export class PluginError extends Error {
  override readonly name = 'PluginError'

  /** `plugin` reads as the subject of a sentence, such as `behaviour "stutter" of p4`. */
  static from(plugin: string, thrown: unknown): PluginError {
    if (thrown instanceof PluginError) return thrown
    const error = new PluginError(`${plugin} threw: ${asError(thrown).message}`, { cause: thrown })
    if (thrown instanceof Error && thrown.stack !== undefined) error.stack = thrown.stack
    return error
  }
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown))
}

/** For our own mistakes. What another peer sends must never reach a failing assertion. */
export function assert(condition: unknown, claim: string): asserts condition {
  if (!condition) throw new Error(`assertion failed: ${claim}`)
}

/** The item at an index that is known to be in range. */
export function itemAt<T>(items: readonly T[], index: number): T {
  const item = items[index]
  if (item === undefined) throw new RangeError(`assertion failed: no item ${index} among ${items.length}`)
  return item
}
