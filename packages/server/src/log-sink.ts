// Where log lines go. A reader that stalls costs lines, and never holds up the process or fills its memory.
import type { Writable } from 'node:stream'
import { serverLimits } from './limits.js'

export class LogSink {
  /** Lines dropped in all. */
  dropped = 0
  #reported = 0

  /** A write to a full pipe waits in the stream's buffer. It does not block, as one straight to the descriptor would. */
  constructor(private readonly stream: Writable = process.stderr) {
    stream.on('error', () => undefined).on('drain', () => this.#report())
  }

  write(line: string): void {
    if (this.stream.writable && this.stream.writableLength < serverLimits.logBufferBytes)
      this.stream.write(line)
    else this.dropped++
  }

  #report(): void {
    const lines = this.dropped - this.#reported
    if (lines === 0) return
    this.#reported = this.dropped
    const note = {
      level: 'warn',
      time: Date.now(),
      pid: process.pid,
      lines,
      msg: 'log lines were dropped, as nobody read them',
    }
    this.write(`${JSON.stringify(note)}\n`)
  }
}
