// What Node does faster than a browser, or needs and a browser does not.
import { concatBytes } from '#crypto'

const { process: found } = globalThis as { process?: Partial<NodeJS.Process> }

/** Absent in a browser. */
export const node = found?.getBuiltinModule ? (found as NodeJS.Process) : undefined

const events = node?.getBuiltinModule('node:events')
const [encoder, decoder] = [new TextEncoder(), new TextDecoder()]

export function bytesOf(text: string): Uint8Array {
  return node ? Buffer.from(text) : encoder.encode(text)
}

export function byteLengthOf(text: string): number {
  return node ? Buffer.byteLength(text) : encoder.encode(text).length
}

export function textIn(bytes: Uint8Array): string {
  return decoder.decode(bytes)
}

export function joined(chunks: readonly Uint8Array[]): Uint8Array {
  return node
    ? Buffer.concat(chunks)
    : chunks.reduce((all, chunk) => concatBytes(all, chunk), new Uint8Array())
}

/** For a signal that any number may listen to, which Node would warn of. */
export function sharedController(): AbortController {
  const controller = new AbortController()
  events?.setMaxListeners(0, controller.signal)
  return controller
}
