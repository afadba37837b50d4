// Shares the replica's one thread. Long work is a generator that yields often. It runs in slices, with links and requests
// served in between, and each queue of work gets an equal share of the time.
import type { Clock, Host } from './host.js'
import type { StoreLimits } from './limits.js'

export type Job<T = void> = Iterator<unknown, T>

/** What the parts of one replica share. */
export interface Context {
  readonly clock: Clock
  readonly pacer: Pacer
  readonly limits: StoreLimits
  readonly warn: (message: string) => void
  readonly fail: Host['fail']
}

export interface JobOptions {
  readonly signal?: AbortSignal
  /** Told the milliseconds of each slice. */
  readonly onSpent?: (milliseconds: number) => void
}

interface Task extends JobOptions {
  readonly job: Job<unknown>
  readonly queue: string
  spent: number
  resolve(result: unknown): void
  reject(error: unknown): void
}

interface Queue {
  readonly name: string
  readonly tasks: Task[]
  spent: number
}

/** A job of one step. */
export function step<T>(action: () => T): IterableIterator<unknown, T> {
  const job = { next: () => ({ done: true as const, value: action() }), [Symbol.iterator]: () => job }
  return job
}

export class Pacer {
  readonly #queues = new Map<string, Queue>()
  readonly #stopping = new AbortController()
  readonly #sleepers = new Set<() => void>()
  /** In this turn of the event loop. */
  #spent = 0
  /** What the queue that ran last had spent. One that was idle starts from here, and so saves nothing up. */
  #level = 0
  #turnDue = false
  #running = false

  constructor(
    private readonly clock: Clock,
    private readonly sliceMs: number,
  ) {}

  /** Aborts when the replica stops. */
  get signal(): AbortSignal {
    return this.#stopping.signal
  }

  /** The job begins at once if the present slice has room. */
  run<T>(queue: string, job: Job<T>, options: JobOptions = {}): Promise<T> {
    return new Promise((resolve, reject) => {
      this.#queueNamed(queue).tasks.push({ ...options, job, queue, spent: 0, resolve, reject })
      this.#work()
    })
  }

  /** Ends early, and throws, if the replica stops. */
  async sleep(milliseconds: number): Promise<void> {
    this.signal.throwIfAborted()
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        cancel()
        this.#sleepers.delete(wake)
        resolve()
      }
      const cancel = this.clock.after(milliseconds, wake)
      this.#sleepers.add(wake)
    })
    this.signal.throwIfAborted()
  }

  /** Every job, and every later one, ends with this reason. */
  stop(reason: Error): void {
    this.#stopping.abort(reason)
    for (const wake of this.#sleepers) wake()
    this.#work()
  }

  #queueNamed(name: string): Queue {
    const queue = this.#queues.get(name) ?? { name, tasks: [], spent: this.#level }
    this.#queues.set(name, queue)
    return queue
  }

  #work(): void {
    if (this.#running) return
    this.#running = true
    while (this.#queues.size > 0 && (this.#spent < this.sliceMs || this.signal.aborted)) {
      const queue = [...this.#queues.values()].reduce((least, other) =>
        other.spent < least.spent ? other : least,
      )
      this.#level = queue.spent
      const task = queue.tasks.shift()
      if (task && !this.#advance(queue, task)) {
        // What has proved long takes turns with its like, so that it holds up nothing short.
        if (task.spent > this.sliceMs) this.#queueNamed(`${task.queue}, long`).tasks.push(task)
        else queue.tasks.unshift(task)
      }
      if (queue.tasks.length === 0) this.#queues.delete(queue.name)
    }
    this.#running = false
    if (this.#turnDue || this.signal.aborted) return
    this.#turnDue = true
    this.clock.after(0, () => {
      this.#turnDue = false
      this.#spent = 0
      if (this.#queues.size > 0) this.#work()
    })
  }

  /** Runs a task until it ends or the slice does, and tells whether it has ended. */
  #advance(queue: Queue, task: Task): boolean {
    const began = this.clock.now()
    try {
      this.signal.throwIfAborted()
      task.signal?.throwIfAborted()
      do {
        const next = task.job.next()
        if (!next.done) continue
        task.resolve(next.value)
        return true
      } while (this.#spent + (this.clock.now() - began) < this.sliceMs)
      return false
    } catch (error) {
      task.job.return?.(undefined)
      task.reject(error)
      return true
    } finally {
      const spent = this.clock.now() - began
      this.#spent += spent
      queue.spent += spent
      task.spent += spent
      task.onSpent?.(spent)
    }
  }
}
