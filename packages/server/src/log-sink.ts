// Where log lines go. A reader that stalls costs lines, and never holds up the process or fills its memory.
import { serverLimits } from './limits.js'

type Stderr = NodeJS.WriteStream & { readonly _handle?: { setBlocking?(blocking: boolean): void } }

export class LogSink {
  /** Lines dropped in all. */
  dropped = 0
  #reported = 0

  /** A write to a full pipe waits in the stream's buffer. It does not block, as one straight to the descriptor would. */
  constructor(private readonly stream: Stderr = process.stderr) {
    stream.on('error', () => undefined).on('drain', () => this.#report())
  }

  write(line: string): void {
    const { stream } = this
    if (!stream.writable || stream.writableLength >= serverLimits.logBufferBytes) {
      this.dropped++
      return
    }
    // Replicas under `cluster up` share a pipe, and one that exits puts it back to blocking for all.
    if (!stream.isTTY) stream._handle?.setBlocking?.(false)
    stream.write(line)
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
