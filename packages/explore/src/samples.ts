// Messages of a run, and rules that hold them back by the values of their fields.
import { isRecord, itemAt, type Message, type PeerId } from '#core'
import type { RuleSpec } from '#lab'
import type { Json, Random } from '#lattice'
import { duration, LONGEST } from './chances.js'
import type { Setup } from './setup.js'

export interface Sample {
  readonly from: PeerId
  readonly to: PeerId
  readonly type: string
  /** Some of its numbers and words. */
  readonly where: Readonly<Record<string, Json>>
}

/** Longer text is a digest, which may depend on the keys, and those are other ones in the run that is kept. */
const WORD_LENGTH = 32

export function sampleOf(from: PeerId, to: PeerId, message: Message, random: Random): Sample {
  const where: Record<string, Json> = {}
  function visit(data: unknown, path: string): void {
    if (isRecord(data))
      for (const key of Object.keys(data).sort()) visit(data[key], path ? `${path}.${key}` : key)
    const isSmall = typeof data === 'number' || (typeof data === 'string' && data.length <= WORD_LENGTH)
    if (isSmall && path !== 'type' && random.chance(0.7)) where[path] = data
  }
  visit(message, '')
  return { from, to, type: message.type, where }
}

/** It holds that message, and perhaps those like it from or to other peers. */
export function ruleAgainst({ from, to, type, where }: Sample, { setting }: Setup, random: Random): RuleSpec {
  return {
    ...(random.chance(0.7) && { from: [itemAt(setting.members, from).name] }),
    ...(random.chance(0.75) && { to: [itemAt(setting.members, to).name] }),
    type,
    ...(Object.keys(where).length > 0 && { where }),
    before: 5 * LONGEST,
    delay: random.chance(0.4) ? random.int(1, 8) : duration(random),
  }
}
