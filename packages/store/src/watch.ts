// Follows a value. Each one that it gives is of a later decision than the last, and a slow reader skips some.
import type { Json } from '#lattice'
import { reaches } from '#objects'
import type { Context } from './pacer.js'
import { problemOf, replicaFull } from './problem.js'
import type { Read, Reading, Readings } from './readings.js'
import type { State } from './state.js'

export interface WatchParts {
  readonly state: State
  readonly readings: Readings
  readonly context: Context
}

/** Only the rows that the threshold names are read until it is reached, so waiting is cheap however large the object. */
async function reached(
  { readings, context }: WatchParts,
  read: Read,
  threshold: Json,
  signal: AbortSignal,
): Promise<Reading | undefined> {
  const settled = await readings.present([read], signal)
  function* check(): Generator<undefined, boolean> {
    return yield* reaches(readings.shown(settled.rows, read), threshold)
  }
  try {
    return (await context.pacer.run('watches', check(), { signal }))
      ? await readings.at(settled, read, signal)
      : undefined
  } finally {
    settled.rows.release()
  }
}

/** With a threshold, it gives only the first value that reaches it. The caller releases each reading. */
export async function* follow(
  parts: WatchParts,
  read: Read,
  threshold: Json | undefined,
  signal: AbortSignal,
): AsyncGenerator<Reading, void, void> {
  const { state, readings, context } = parts
  let [isDue, wake, shown] = [true as boolean, (): void => undefined, '']
  const onChange = (): void => {
    isDue = true
    wake()
  }
  const unwatch = state.watch(read, onChange)
  signal.addEventListener('abort', onChange)
  try {
    for (;;) {
      if (!isDue) await new Promise<void>((resolve) => (wake = resolve))
      isDue = false
      let reading: Reading | undefined
      try {
        reading = await (threshold === undefined
          ? readings.latest(read, signal)
          : reached(parts, read, threshold, signal))
      } catch (error) {
        // A watch waits for room. Ending it would pass for there being nothing more.
        if (problemOf(error).status !== replicaFull().status) throw problemOf(error)
        await context.pacer.sleep(context.limits.retryMs)
        isDue = true
      }
      if (!reading) continue
      if (threshold !== undefined) return yield reading
      const before = shown
      shown = await reading.digest()
      if (shown === before) reading.release()
      else yield reading
    }
  } finally {
    unwatch()
    signal.removeEventListener('abort', onChange)
  }
}
