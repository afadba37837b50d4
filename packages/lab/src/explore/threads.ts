// Spreads a search's cases over threads. Batches are counted in order, so what is found does not depend on timing.
import { Worker } from 'node:worker_threads'
import { InputError, PluginError } from '#core'
import type { Search } from './cases.js'
import { addTo, type Tally } from './trial.js'

export interface Batch {
  readonly first: number
  readonly count: number
}

export type Reply = { readonly tally: Tally } | { readonly error: Pick<Error, 'name' | 'message' | 'stack'> }

export interface Effort {
  readonly runs: number
  readonly jobs: number
  /** Ends the search with the batches that are counted so far. */
  readonly signal: AbortSignal
  readonly onProgress?: (tally: Tally) => void
}

const BATCH = 20
/** A thread has its next batch at hand when it finishes one. */
const QUEUED = 2
/** Nearly all that a run allocates dies with it, which a large young generation makes cheap. */
const RESOURCES = { maxYoungGenerationSizeMb: 192 }

function revived({ name, message, stack }: Pick<Error, 'name' | 'message' | 'stack'>): Error {
  const Kind = name === 'InputError' ? InputError : name === 'PluginError' ? PluginError : Error
  return Object.assign(new Kind(message), { stack })
}

export async function searchInThreads(
  search: Search,
  { runs, jobs, signal, onProgress }: Effort,
): Promise<Tally> {
  const tally: Tally = { runs: 0, events: 0, paths: {} }
  /** By their first case, the batches that finished before an earlier one. */
  const early = new Map<number, Reply>()
  const threads = Array.from(
    { length: Math.min(jobs, Math.ceil(runs / BATCH)) },
    // What a plugin prints must not mix with a JSON document.
    () =>
      new Worker(new URL('thread.js', import.meta.url), {
        workerData: search,
        stdout: true,
        resourceLimits: RESOURCES,
      }),
  )
  let next = 0
  let stop = (): void => undefined
  try {
    await new Promise<void>((resolve, reject) => {
      signal.addEventListener('abort', (stop = () => resolve()))
      if (signal.aborted) resolve()
      const count = (first: number, reply: Reply): void => {
        early.set(first, reply)
        for (let due; !tally.failure && !signal.aborted && (due = early.get(tally.runs));) {
          early.delete(tally.runs)
          if ('error' in due) return reject(revived(due.error))
          addTo(tally, due.tally)
          onProgress?.(tally)
        }
        if (tally.failure || tally.runs === runs) resolve()
      }
      const feeders = threads.map((thread) => {
        const given: number[] = []
        const feed = (): void => {
          if (next >= runs) return
          given.push(next)
          thread.postMessage({ first: next, count: Math.min(BATCH, runs - next) } satisfies Batch)
          next += BATCH
        }
        thread.stdout.on('data', (text: Buffer) => process.stderr.write(text))
        thread.on('error', reject)
        thread.on('exit', (code) =>
          reject(new PluginError(`a module ended the search with exit code ${code}`)),
        )
        thread.on('message', (reply: Reply) => {
          count(given.shift() ?? -1, reply)
          feed()
        })
        return feed
      })
      for (let turn = 0; turn < QUEUED; turn++) for (const feed of feeders) feed()
    })
    return tally
  } finally {
    signal.removeEventListener('abort', stop)
    await Promise.all(threads.map((thread) => thread.terminate()))
  }
}
