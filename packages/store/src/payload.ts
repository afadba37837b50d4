// A batch's payload is a JSON array of commands, in UTF-8. The protocol moves it as bytes and never parses it.
import { isList } from '#core'
import { storeLimits } from './limits.js'

const utf8 = new TextDecoder('utf-8', { fatal: true })

/** From the text of each command. */
export function payloadOf(commands: readonly string[]): Uint8Array {
  return Buffer.from(`[${commands.join()}]`)
}

/** A faulty replica may seal any bytes. Those that are no list, or too long a one, count as one malformed command, at every replica. */
export function commandsIn(payload: Uint8Array): readonly unknown[] {
  try {
    const commands: unknown = JSON.parse(utf8.decode(payload))
    return isList(commands) && commands.length <= storeLimits.batchCommands ? commands : [null]
  } catch {
    return [null]
  }
}
