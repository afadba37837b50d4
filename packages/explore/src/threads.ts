// The threads that run a search's batches.
import { Worker } from 'node:worker_threads'
import { InputError, PluginError } from '#core'
import type { Batch } from './search.js'

export type Reply<Trial> =
  { readonly trials: readonly Trial[] } | { readonly error: Pick<Error, 'name' | 'message' | 'stack'> }

interface Job<Trial, Parent> {
  readonly batch: Batch<Parent>
  resolve(trials: readonly Trial[] | undefined): void
  reject(error: Error): void
}

/** A thread has its next batch at hand when it finishes one. */
const QUEUED = 2
/** A run's garbage should die young. With the default, collecting it takes a tenth of the time. */
const YOUNG_MB = 96

function revived({ name, message, stack }: Pick<Error, 'name' | 'message' | 'stack'>): Error {
  const Kind = name === 'InputError' ? InputError : name === 'PluginError' ? PluginError : Error
  return Object.assign(new Kind(message), { stack })
}

export class Threads<Trial, Parent> {
  /** Each with the jobs that it has been given, in order. */
  readonly #threads = new Map<Worker, Job<Trial, Parent>[]>()
  readonly #waiting: Job<Trial, Parent>[] = []
  #stopped = false

  constructor(
    private readonly program: URL,
    /** All that the program needs to draw the cases. */
    private readonly search: unknown,
    private readonly most: number,
  ) {}

  /** Gives `undefined` if the threads are stopped first. */
  attempt(batch: Batch<Parent>): Promise<readonly Trial[] | undefined> {
    if (this.#stopped) return Promise.resolve(undefined)
    if (this.#threads.size < this.most) this.#start()
    return new Promise((resolve, reject) => {
      this.#waiting.push({ batch, resolve, reject })
      this.#dispatch()
    })
  }

  async stop(): Promise<void> {
    this.#stopped = true
    for (const jobs of [this.#waiting, ...this.#threads.values()])
      for (const job of jobs.splice(0)) job.resolve(undefined)
    await Promise.all([...this.#threads.keys()].map((thread) => thread.terminate()))
  }

  #dispatch(): void {
    for (let depth = 1; depth <= QUEUED; depth++) {
      for (const [thread, jobs] of this.#threads) {
        const job = jobs.length < depth ? this.#waiting.shift() : undefined
        if (job === undefined) continue
        jobs.push(job)
        thread.postMessage(job.batch)
      }
    }
  }

  #start(): void {
    const options = {
      workerData: this.search,
      stdout: true,
      resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MB },
    }
    const thread = new Worker(this.program, options)
    const jobs: Job<Trial, Parent>[] = []
    const fail = (error: Error): void => {
      this.#threads.delete(thread)
      for (const job of [...jobs.splice(0), ...this.#waiting.splice(0)]) job.reject(error)
    }
    this.#threads.set(thread, jobs)
    // What a plugin prints must not mix with a JSON document.
    thread.stdout.on('data', (text: Buffer) => process.stderr.write(text))
    thread.on('error', fail)
    thread.on('exit', (code) => fail(new PluginError(`a module ended the search with exit code ${code}`)))
    thread.on('message', (reply: Reply<Trial>) => {
      if ('error' in reply) jobs.shift()?.reject(revived(reply.error))
      else jobs.shift()?.resolve(reply.trials)
      this.#dispatch()
    })
  }
}
