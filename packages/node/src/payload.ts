// A batch's payload is a JSON array of commands, in UTF-8. The protocol moves it as bytes and never parses it.
import { isList } from '#core'

const utf8 = new TextDecoder('utf-8', { fatal: true })

/** Each part is the text of any number of commands, with commas between them. */
export function payloadOf(parts: readonly string[]): Uint8Array {
  return Buffer.from(`[${parts.filter((part) => part !== '').join()}]`)
}

/** A faulty replica may seal any bytes. Those that are no list count as one malformed command, at every replica. */
export function commandsIn(payload: Uint8Array): readonly unknown[] {
  try {
    const commands: unknown = JSON.parse(utf8.decode(payload))
    return isList(commands) ? commands : [null]
  } catch {
    return [null]
  }
}
