// What a launcher and an agent say over a command's standard input and output.
import type { Readable, Writable } from 'node:stream'
import { deserialize, serialize } from 'node:v8'
import type { PeerId } from '#core'
import type { Command } from './control.js'
import { meshLimits } from './limits.js'
import type { Word } from './site.js'

export type ToAgent =
  | { readonly type: 'ping'; readonly sent: bigint }
  | { readonly type: 'command'; readonly peer: PeerId; readonly command: Command }
  | { readonly type: 'kill'; readonly peer: PeerId }

export type FromAgent =
  /** `now` is on the agent's monotonic clock. */
  | { readonly type: 'pong'; readonly sent: bigint; readonly now: bigint }
  | { readonly type: 'word'; readonly peer: PeerId; readonly word: Word }

/** An agent begins with a line of this and its version, which every release can read. A login may print others first. */
export const GREETING = 'hasse agent '

export function writeFrame(stream: Writable, data: ToAgent | FromAgent): void {
  const [length, bytes] = [Buffer.alloc(4), serialize(data)]
  length.writeUInt32BE(bytes.length)
  if (stream.writable) stream.write(Buffer.concat([length, bytes]))
}

/** `onEnd` is told if the bytes are no frames. With `onLine`, lines come first, until it returns true. */
export function readFrames(
  stream: Readable,
  onFrame: (data: unknown) => void,
  onEnd: (problem: string) => void,
  onLine?: (line: string) => boolean,
): void {
  let [chunks, held, needed] = [[] as Buffer[], 0, 1]
  function take(bytes: Buffer): number {
    if (onLine) {
      const end = bytes.indexOf('\n') + 1
      if (end === 0 && bytes.length > meshLimits.greetingBytes) throw new Error('it printed no greeting')
      if (end > 0 && onLine(bytes.toString('utf8', 0, end).trim())) onLine = undefined
      return end
    }
    const length = bytes.length < 4 ? 0 : bytes.readUInt32BE()
    if (length > meshLimits.frameBytes)
      throw new Error('its output is damaged; the command must pass bytes on unchanged, with no terminal')
    needed = 4 + length
    if (bytes.length < needed) return 0
    onFrame(deserialize(Buffer.from(bytes.subarray(4, needed))))
    needed = 1
    return 4 + length
  }
  stream.on('data', (chunk: Buffer) => {
    chunks.push(chunk)
    if ((held += chunk.length) < needed) return
    let bytes = Buffer.concat(chunks)
    try {
      for (let used; (used = take(bytes)) > 0;) bytes = bytes.subarray(used)
    } catch (error) {
      stream.destroy()
      onEnd(error instanceof Error ? error.message : String(error))
    }
    ;[chunks, held] = [[bytes], bytes.length]
  })
}
