// One simulated process with one thread. Its work takes time, during which its other events wait in order.
import type { Running, Timeline } from './timeline.js'

export interface ProcessOptions {
  onError(error: unknown): void
  /** Told of the work in each step, in milliseconds. */
  onStep?(work: number): void
}

interface Task {
  action: (() => void) | undefined
}

/** Without it, a process that keeps yielding would stop time. */
const STEP_MS = 0.005

export class Process implements Running {
  #alive = true
  #busyUntil = 0
  #work = 0
  #inbox: Task[] = []
  #taken = 0

  constructor(
    private readonly timeline: Timeline,
    private readonly options: ProcessOptions,
  ) {}

  get alive(): boolean {
    return this.#alive
  }

  /** It moves on within a step, as the work is done. */
  now(): number {
    return this.timeline.running === this ? this.#busyUntil : this.timeline.time
  }

  /** Runs the action at that time or, if the process is busy, once it has done what came before. */
  at(time: number, action: () => void): () => void {
    const task: Task = { action }
    const cancel = this.timeline.at(time, () => this.#arrive(task))
    return () => {
      task.action = undefined
      cancel()
    }
  }

  after(milliseconds: number, action: () => void): () => void {
    return this.at(this.now() + milliseconds, action)
  }

  /** As under SIGSTOP. */
  pause(milliseconds: number): void {
    this.#busyUntil = Math.max(this.#busyUntil, this.timeline.time + milliseconds)
  }

  /** The present step runs on, so whatever takes its effects must ask whether the process is alive. */
  kill(): void {
    this.#alive = false
  }

  spend(milliseconds: number): void {
    this.#work += milliseconds
    this.#busyUntil += milliseconds
  }

  onError(error: unknown): void {
    if (this.#alive) this.options.onError(error)
  }

  endStep(): void {
    if (this.#alive) this.options.onStep?.(this.#work)
  }

  #arrive(task: Task): void {
    if (!this.#alive) return
    if (this.#inbox.length === 0 && this.#busyUntil <= this.timeline.time) this.#run(task)
    else if (this.#inbox.push(task) === 1) this.timeline.at(this.#busyUntil, this.#wake)
  }

  readonly #wake = (): void => {
    if (!this.#alive) return
    const task = this.#busyUntil <= this.timeline.time ? this.#inbox[this.#taken++] : undefined
    if (this.#taken === this.#inbox.length) [this.#inbox, this.#taken] = [[], 0]
    if (task) this.#run(task)
    if (this.#inbox.length > 0) this.timeline.at(this.#busyUntil, this.#wake)
  }

  #run({ action }: Task): void {
    if (!action) return
    this.timeline.running = this
    this.#busyUntil = this.timeline.time + STEP_MS
    this.#work = 0
    try {
      action()
    } catch (error) {
      this.onError(error)
    }
  }
}
