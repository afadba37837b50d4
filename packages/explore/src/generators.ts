// The inputs and network of each kind of template.
import { everyPeer } from '#core'
import type { NetworkSpec, PeerSpec } from '#lab'
import type { Random } from '#lattice'
import { LONGEST } from './chances.js'
import { withPlainInputs, withStreams, withWriters } from './inputs.js'
import { drawNetwork } from './schedule.js'
import type { Setup } from './setup.js'

export interface CaseGenerator {
  /** The last peers will lie. */
  inputs(setup: Setup, random: Random): readonly PeerSpec[]
  network(setup: Setup, random: Random, peers: readonly PeerSpec[]): NetworkSpec
}

export const plain: CaseGenerator = { inputs: withPlainInputs, network: drawNetwork }

export function ambushed(use: string): CaseGenerator {
  return {
    inputs: withPlainInputs,
    network: ({ protocol }) => ({ delay: 1, reorder: !protocol.fifo, scheduler: [{ use }] }),
  }
}

/** Values that come as fast as messages do can keep a peer from ever catching up. */
export const streamed: CaseGenerator = {
  inputs: withStreams,
  network: (_, random) => ({ delay: random.int(1, 3), jitter: random.int(0, 1) }),
}

/**
 * The covering argument of the lower bounds for shared memory. Readers are stopped just before their first write, and
 * f writers work one after another. The writers then stop, and the readers finish with the liars alone.
 */
export const covered: CaseGenerator = {
  inputs(setup, random) {
    const { n, f } = setup.setting
    const writers = random.shuffled(everyPeer(n - f)).slice(0, f)
    const starts = new Map(writers.map((peer, turn) => [peer, ((turn + 1) * LONGEST) / (f + 1)]))
    return withWriters(setup, starts, 1, random).map((peer, id) =>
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
