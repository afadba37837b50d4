// A batch's payload is a JSON array of commands, in UTF-8. The protocol moves it as bytes and never parses it.
import { isList, isRecord } from '#core'
import { batchLimits } from './limits.js'

const utf8 = new TextDecoder('utf-8', { fatal: true })

/** From the text of each command. */
export function payloadOf(commands: readonly string[]): Uint8Array {
  return Buffer.from(`[${commands.join()}]`)
}

/** Nothing for bytes that are no list, or too long a one. */
export function listIn(payload: Uint8Array): readonly unknown[] | undefined {
  try {
    const commands: unknown = JSON.parse(utf8.decode(payload))
    return isList(commands) && commands.length <= batchLimits.commands ? commands : undefined
  } catch {
    return undefined
  }
}

/** A stored payload that is no list counts as one malformed command, at every replica. */
export function commandsIn(payload: Uint8Array): readonly unknown[] {
  return listIn(payload) ?? [null]
}

export function isSigned(command: unknown): boolean {
  return isRecord(command) && 'signature' in command
}

/** It depends on the command alone, and not on a type's module, so every replica finds the same. */
export function weightOf(command: unknown): number {
  return isSigned(command) ? batchLimits.signatureWeight : 1
}
