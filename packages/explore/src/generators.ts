// The inputs and network of each kind of plot.
import { everyPeer } from '#core'
import type { Random } from '#lattice'
import type { NetworkSpec, PeerSpec } from '#lab/scenario/types'
import { LONGEST } from './chances.js'
import { withPlainInputs, withStreams, withWriters } from './inputs.js'
import { drawNetwork } from './schedule.js'
import type { Stage } from './stage.js'

export interface Staging {
  /** The last peers will lie. */
  inputs(stage: Stage, random: Random): readonly PeerSpec[]
  network(stage: Stage, random: Random, peers: readonly PeerSpec[]): NetworkSpec
}

export const plain: Staging = { inputs: withPlainInputs, network: drawNetwork }

export function ambushed(use: string): Staging {
  return {
    inputs: withPlainInputs,
    network: ({ protocol }) => ({ delay: 1, reorder: !protocol.fifo, scheduler: [{ use }] }),
  }
}

/** Values that come as fast as messages do can keep a peer from ever catching up. */
export const streamed: Staging = {
  inputs: withStreams,
  network: (_, random) => ({ delay: random.int(1, 3), jitter: random.int(0, 1) }),
}

/**
 * The covering argument of the lower bounds for shared memory. Readers are stopped just before their first write, and
 * f writers work one after another. The writers then stop, and the readers finish with the liars alone.
 */
export const covered: Staging = {
  inputs(stage, random) {
    const { n, f } = stage.setting
    const writers = random.shuffled(everyPeer(n - f)).slice(0, f)
    const starts = new Map(writers.map((peer, turn) => [peer, ((turn + 1) * LONGEST) / (f + 1)]))
    return withWriters(stage, starts, 1, random).map((peer, id) =>
      id < n - f ? peer : { ...peer, operations: [] },
    )
  },
  network({ types }, _, peers) {
    const names = (test: (peer: PeerSpec) => unknown): string[] => peers.filter(test).map(({ name }) => name)
    const writers = names(({ operations }) => operations?.some(({ at }) => at !== 0))
    const scheduler = [
      { use: 'starve', from: names(({ name }) => !writers.includes(name)), types, until: LONGEST },
      { use: 'starve', from: names(({ behavior }) => behavior), until: LONGEST },
      { use: 'starve', from: writers, since: LONGEST, until: 5 * LONGEST },
    ]
    return { delay: 1, scheduler: scheduler.filter(({ from }) => from.length > 0) }
  },
}
