// The scenarios that are one step simpler than a given one. Many are not valid, which resolving them shows.
import { isList, isRecord, type Path } from '#core'
import type { PeerSpec, Scenario } from '#lab'

/** Without one of these a scenario would be another, not a simpler one. */
const ESSENTIAL: readonly unknown[] = [
  'protocol',
  'seed',
  'faults',
  'peers',
  'name',
  'use',
  'op',
  'delay',
  'timeout',
]
/** These go whole or not at all. */
const WHOLE: readonly unknown[] = ['propose', 'lattice', 'admit', 'options', 'times', 'value', 'during']

function* placesIn(data: unknown, at: Path): Iterable<{ at: Path; size: number }> {
  const [key, parent] = [at.at(-1), at.at(-2)]
  if (WHOLE.includes(key) || parent === 'proposals' || parent === 'operations') return
  const parts = isList(data) ? [...data.entries()] : isRecord(data) ? Object.entries(data) : []
  for (const [name, part] of parts) {
    if (part === undefined) continue
    if (!ESSENTIAL.includes(name)) yield { at: [...at, name], size: JSON.stringify(part).length }
    yield* placesIn(part, [...at, name])
  }
}

function without(data: unknown, [key = '', ...rest]: Path): unknown {
  if (isList(data))
    return rest.length > 0 ? data.with(+key, without(data[+key], rest)) : data.toSpliced(+key, 1)
  const { [key]: part, ...others } = data as Record<string, unknown>
  return rest.length > 0 ? { ...(data as object), [key]: without(part, rest) } : others
}

/** Other peers' behaviours and the schedulers may name those who leave. */
function withoutPeers(
  scenario: Scenario,
  peers: readonly PeerSpec[],
  leaving: readonly PeerSpec[],
): Scenario {
  const isGone = (item: unknown): boolean => leaving.some(({ name }) => name === item)
  const kept = {
    ...scenario,
    peers: peers.filter((peer) => !leaving.includes(peer)),
    restarts: scenario.restarts?.filter(({ peer }) => !isGone(peer)),
    resets: scenario.resets?.filter(({ between }) => ![between].flat().some(isGone)),
  }
  return JSON.parse(JSON.stringify(kept), (key, part: unknown) =>
    isList(part) && ['to', 'from', 'reach', 'left', 'right'].includes(key)
      ? part.filter((item) => !isGone(item))
      : part,
  ) as Scenario
}

/** The largest steps come first. */
export function* simplerThan(scenario: Scenario, resilience: number): Iterable<Scenario> {
  const { faults = 0 } = scenario
  const peers = scenario.peers as readonly PeerSpec[]
  const replicas = peers.filter(({ role = 'replica' }) => role === 'replica').toReversed()
  if (faults > 0) {
    const faulty = replicas.filter(({ behavior }) => behavior).slice(0, 1)
    const leaving = [...faulty, ...replicas.filter(({ behavior }) => !behavior)].slice(
      0,
      Math.floor(resilience),
    )
    yield { ...withoutPeers(scenario, peers, leaving), faults: faults - 1 }
  }
  // With too few replicas for its f, any protocol fails, and `beyondBound` would let that pass for the same failure.
  const canSpare = replicas.length - 1 > resilience * faults
  for (const peer of peers.toReversed())
    if (canSpare || !replicas.includes(peer)) yield withoutPeers(scenario, peers, [peer])
  for (const { at } of [...placesIn(scenario, [])].sort((a, b) => b.size - a.size)) {
    const [section, peer = 0, field, ...rest] = at
    if (section === 'peers' && field === undefined) continue
    const simpler = without(scenario, at)
    const isTimed = field === 'proposals' && peers[+peer]?.times
    yield (isTimed ? without(simpler, ['peers', peer, 'times', ...rest]) : simpler) as Scenario
  }
}
