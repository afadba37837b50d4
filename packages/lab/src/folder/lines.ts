import { appendFileSync, writeFileSync } from 'node:fs'
import { describeFailure } from '#files'

const BUFFER_LENGTH = 64 * 1024

/** A file of JSON lines, of bounded size. Writes are synchronous, so that a simulation cannot outrun the disk. */
export class Lines {
  #buffer = ''
  #room: number
  #failure: Error | undefined

  constructor(
    private readonly path: string,
    maxBytes: number,
  ) {
    this.#room = maxBytes
    writeFileSync(path, '')
  }

  get isFull(): boolean {
    return this.#room < 0
  }

  add(line: object): void {
    if (this.isFull) return
    const text = JSON.stringify(line)
    this.#room -= text.length + 1
    this.#buffer += `${this.#room < 0 ? '{"type":"truncated"}' : text}\n`
    if (this.#buffer.length > BUFFER_LENGTH) this.#flush()
  }

  /** A failed write is thrown from here, where it cannot be taken for a peer's exception. */
  close(): void {
    this.#flush()
    this.#room = -1
    if (this.#failure) throw this.#failure
  }

  #flush(): void {
    try {
      if (this.#buffer !== '') appendFileSync(this.path, this.#buffer)
    } catch (error) {
      this.#failure ??= describeFailure('write', this.path, error)
      this.#room = -1
    }
    this.#buffer = ''
  }
}
