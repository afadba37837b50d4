// A scenario's restarts of peers and resets of links.
import { itemAt, Notary, parseWords, type Protocol, Reader, ShapeError, type Vocabulary } from '#core'
import { Random } from '#lattice'
import type { Reset, Restart } from '#sim'
import { idealKeys } from '../keys.js'
import type { Plan } from '../plan.js'
import { parsePeers } from './peer-names.js'
import type { WrittenScenario } from './schema.js'

const DEFAULT_DOWN = 50

/** What a restart can be aimed at. */
export function occasionsOf({ paths = [] }: Protocol, types: readonly string[]): string[] {
  return [...paths, ...types, 'decide', 'respond']
}

export function restartsOf(
  { restarts = [], beyondBound }: WrittenScenario,
  protocol: Protocol,
  vocabulary: Vocabulary,
  againByDefault: boolean,
): Restart[] {
  if (restarts.length > 0 && !protocol.durable && !beyondBound) {
    throw new ShapeError(
      ['restarts'],
      `${protocol.id} saves nothing to restart from; use the crash behaviour`,
    )
  }
  return restarts.map(({ peer, at, after, on, skip, down = DEFAULT_DOWN, again = againByDefault }, i) => {
    const place = ['restarts', i]
    if ([at, after, on].filter((given) => given !== undefined).length !== 1)
      throw new ShapeError(place, 'give one of at, after and on')
    if (on !== undefined)
      parseWords(on, 'rare path, message or output', occasionsOf(protocol, vocabulary.types()), [
        ...place,
        'on',
      ])
    else if (skip !== undefined) throw new ShapeError([...place, 'skip'], 'it goes with on; remove it')
    else if (peer === undefined) throw new ShapeError([...place, 'peer'], 'is missing; add it')
    const [id] = peer === undefined ? [] : parsePeers(peer, vocabulary.peers, [...place, 'peer'])
    return { peer: id, at, after, on, skip, down, again }
  })
}

export function resetsOf({ resets = [] }: WrittenScenario, names: readonly string[]): Reset[] {
  return resets.flatMap(({ between, at, down = 0 }, i) => {
    const place = ['resets', i, 'between']
    const [one, ...others] = parsePeers(between, names, place)
    if (one === undefined || others.length > 1 || others.includes(one))
      throw new ShapeError(place, 'give two different peers, or one for all of its links')
    const ends = others.length > 0 ? others : [...names.keys()].filter((peer) => peer !== one)
    return ends.map((other) => ({ between: [one, other] as const, at, down }))
  })
}

const relinking = new WeakMap<Protocol, boolean>()

/** Whether its machines send again what a link has lost. Only a machine can tell, so this makes one. */
export function relinks(plan: Plan): boolean {
  const { protocol } = plan
  let answer = relinking.get(protocol)
  if (answer !== undefined) return answer
  const { cluster, signers } = idealKeys(plan)
  const notary = new Notary(new Reader(cluster), itemAt(signers, 0), 0, 0)
  const own = { self: 0, instance: 0, notary, load: () => undefined, random: new Random(0) }
  try {
    answer = protocol.create({ ...cluster.setting, ...own }).relink !== undefined
  } catch {
    // Its runs will say what it threw.
    answer = true
  }
  relinking.set(protocol, answer)
  return answer
}

export function checkRelinks(plan: Plan): void {
  if (relinks(plan)) return
  throw new ShapeError(
    ['resets'],
    `${plan.protocol.id} has no relink, so it needs links that lose nothing; use a partition`,
  )
}
