import type { Verifier } from '#crypto'
import { type Json, type Lattice, weightOf } from '#lattice/lattice'
import { encode } from './encoding.js'
import { limits } from './limits.js'
import type { RunnableProtocol, Setting } from './machine.js'

/** One protocol among one set of keys: everything that its peers share. */
export interface Cluster {
  readonly id: string
  readonly protocol: RunnableProtocol
  readonly setting: Setting
  /** By peer. */
  readonly verifiers: readonly Verifier[]
  /** How many independent agreements may run. A long-lived protocol has one. */
  readonly instances: number
  /** Milliseconds in a round of a synchronous protocol. */
  readonly roundLength: number
  /** Given if its peers go through epochs with a cluster for each. A statement of another is then passed over. */
  readonly epoch?: number
  /** For fast simulation: a packet that an unmodified peer made is taken as read. */
  readonly trustsPeers?: boolean
}

/** An upper bound on a value's encoded size that is far cheaper than encoding it. */
function sizeAtMost(value: Json): number {
  if (typeof value === 'string') return 9 + 3 * value.length
  if (typeof value !== 'object' || value === null) return 9
  let size = 9
  if (!Array.isArray(value)) for (const key of Object.keys(value)) size += sizeAtMost(key)
  for (const item of Object.values<Json>(value)) size += sizeAtMost(item)
  return size
}

/** The test of which values may be proposed. `maxBytes` is the protocol's `valueBytes`. */
export function admission(
  lattice: Lattice,
  maxSize = Infinity,
  maxBytes = Infinity,
): (value: Json) => boolean {
  const bytes = Math.min(maxBytes, limits.valueBytes)
  return (value) =>
    weightOf(lattice, value) <= maxSize && (sizeAtMost(value) <= bytes || encode(value).length <= bytes)
}
