// The operations of a single-writer snapshot, whichever protocol provides it.
import * as v from 'valibot'
import { nameOf } from '#agreement/shared/members'
import { anyValue, parseOperation } from '#agreement/shared/procedures/arguments'
import type { Segments } from '#agreement/shared/procedures/segments'
import { mapping, type Operation, type Operations, type Setting } from '#core'
import type { Json } from '#lattice'

export type SnapshotOperation = { readonly op: 'update'; readonly value: Json } | { readonly op: 'scan' }

const forms = {
  update: mapping({ op: v.literal('update'), value: anyValue }),
  scan: mapping({ op: v.literal('scan') }),
}

export function parseSnapshotOperation(operation: Operation): SnapshotOperation {
  return parseOperation(forms, operation)
}

export const snapshotOperations: Operations = {
  parse: parseSnapshotOperation,
  // No two updates write the same value, so a scan shows exactly which it saw.
  draw: (peer, _, random) => [
    ...Array.from({ length: random.int(1, 4) }, (_, i): Operation =>
      random.chance(0.6) ? { op: 'update', value: `v${peer + 1}.${i + 1}` } : { op: 'scan' },
    ),
    { op: 'scan' },
  ],
}

/** What a scan returns: the value of each peer that has written one, under its name. */
export function scanResult(setting: Pick<Setting, 'members'>, segments: Segments<Json>): Json {
  return Object.fromEntries(
    segments.flatMap((segment, peer) => (segment ? [[nameOf(setting, peer), segment.value]] : [])),
  )
}
