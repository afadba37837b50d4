// A batch's payload is a JSON array of commands, in UTF-8. The protocol moves it as bytes and never parses it.
import { isList, isRecord } from '#core'
import { isEnvelope } from '#objects'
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

/** The items and fields at every depth. They cost far more to parse, check and store than their bytes suggest. */
function partsOf(command: unknown): number {
  let count = 0
  for (const open = [command]; open.length > 0;) {
    const value = open.pop()
    const parts = isList(value) ? value : isRecord(value) ? Object.values(value) : []
    count += parts.length
    for (const part of parts) if (typeof part === 'object') open.push(part)
  }
  return count
}

/** It depends on the command alone, and not on a type's module, so every replica finds the same. */
export function weightOf(command: unknown): number {
  const { signatureWeight, partsPerWeight, commandWeight } = batchLimits
  const leastOf = (each: unknown): number => (isSigned(each) ? signatureWeight : 1)
  const inside = isEnvelope(command) && isList(command.commands) ? [command.grant, ...command.commands] : []
  const least = inside.reduce<number>((sum, each) => sum + leastOf(each), leastOf(command))
  return Math.min(commandWeight, least + Math.floor(partsOf(command) / partsPerWeight))
}
