// A fork is two peers that each decide without a value that the other has. So a schedule can aim at one by content: it
// keeps some values of each side from the other, lets all else through, and leaves the protocol to find its quorums.
import { someText } from '#adversary'
import type { PeerSpec, SchedulerSpec } from '#lab'
import type { Random } from '#lattice'
import { duration, LONGEST } from './chances.js'
import type { Setup } from './setup.js'

/** The texts in what a peer proposes or writes, by which its values can be told in any message. */
function wordsOf({ propose, proposals, operations = [] }: PeerSpec): string[] {
  const words: string[] = []
  someText([propose, proposals, operations.map(({ value }) => value)], (word) => {
    words.push(word)
    return false
  })
  return words
}

/** Peers that are on neither side, as liars always are, hear both. */
export function drawSecrets(
  { protocol, setting }: Setup,
  random: Random,
  peers: readonly PeerSpec[],
): SchedulerSpec[] {
  const order = random.shuffled(peers.filter(({ behavior }) => !behavior || protocol.faultModel === 'crash'))
  const few = Math.max(1, setting.f)
  const left = order.splice(0, random.pick([1, few, few]))
  const right = order.splice(0, random.pick([1, few, order.length]))
  const lull = duration(random)
  const keep = (own: readonly PeerSpec[], other: readonly PeerSpec[]): SchedulerSpec[] => {
    const words = random.shuffled([...new Set(own.flatMap(wordsOf))]).slice(0, random.pick([1, 1, 2, 3]))
    const from = (blind: readonly PeerSpec[], until: number): SchedulerSpec[] =>
      blind.length === 0
        ? []
        : words.map((mentioning) => ({ use: 'starve', to: blind.map(({ name }) => name), mentioning, until }))
    const unready = random.pick([[], [], order, peers])
    return [...from(other, 2 * LONGEST), ...from(unready, random.chance(0.5) ? lull : duration(random))]
  }
  return [...keep(left, right), ...keep(right, left)]
}
