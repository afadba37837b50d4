// Simulated time for asynchronous code. Each event runs in a callback of its own, so Node settles every promise
// between two events, and what runs in between belongs to the process whose event it was.
import { EventQueue, type Timed } from '../event-queue.js'

/** What runs after an event, until all its promises have settled. */
export interface Running {
  /** Takes this many milliseconds. */
  spend(milliseconds: number): void
  /** An exception that nothing caught. */
  onError(error: unknown): void
  endStep(): void
}

interface Event extends Timed {
  action: (() => void) | undefined
}

/** Callbacks for one turn of Node's event loop. A turn costs far more than a callback. */
const BURST = 256

export class Timeline {
  /** In milliseconds. */
  time = 0
  events = 0
  running: Running | undefined
  /** Depends on the time of every event so far. */
  fingerprint = 0
  readonly #queue = new EventQueue<Event>()
  #order = 0

  /** Returns a function that cancels. */
  at(time: number, action: () => void): () => void {
    const event: Event = { time: Math.max(time, this.time), order: this.#order++, action }
    this.#queue.add(event)
    return () => (event.action = undefined)
  }

  /** Runs events until the condition holds between two, or the next is after the deadline. Tells whether it held. */
  runUntil(condition: () => boolean, deadline: number): Promise<boolean> {
    return new Promise((resolve, reject) => {
      let isOver = false
      const step = (): void => {
        this.#endStep()
        if (isOver) return
        try {
          const holds = condition()
          if (!holds && this.#runNext(deadline)) return
          resolve(holds)
        } catch (error) {
          reject(error instanceof Error ? error : new Error(String(error)))
        }
        isOver = true
      }
      const burst = (): void => {
        this.#endStep()
        if (isOver) return
        for (let i = 0; i < BURST; i++) setImmediate(step)
        setImmediate(burst)
      }
      burst()
    })
  }

  #endStep(): void {
    this.running?.endStep()
    this.running = undefined
  }

  #runNext(deadline: number): boolean {
    for (let event; (event = this.#queue.peek()) && event.time <= deadline;) {
      this.#queue.removeFirst()
      if (!event.action) continue
      this.time = event.time
      this.events++
      this.fingerprint = (Math.imul(this.fingerprint, 31) + Math.floor(event.time * 1000)) | 0
      event.action()
      return true
    }
    this.time = Math.max(this.time, deadline)
    return false
  }
}
