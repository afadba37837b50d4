// Draws a case from a search's seed and the case's number. Each uses only some types and mishaps, and so uses those heavily.
import { Random } from '#lattice'
import { drawSeed, magnitude, several } from '../chances.js'
import {
  type Abuse,
  type CallSpec,
  type ClientSpec,
  liarsIn,
  type Mishap,
  STORE,
  type StoreCase,
} from './case.js'
import { drawChanges } from './changes.js'
import { bounded, drawLies } from './lies.js'
import { storeSearchLimits } from './limits.js'
import { isOwned } from './operations.js'
import { type Theme, themes } from './themes.js'

/** All that a thread needs to draw the cases. What it leaves out is drawn. */
export interface StoreSearch extends Partial<Pick<StoreCase, 'peers' | 'faults' | 'lies'>> {
  readonly seed: number
}

interface Frame {
  readonly theme: Theme
  readonly random: Random
  readonly peers: number
  /** About how long one update takes. */
  readonly beat: number
}

const CRASHES: readonly Mishap['use'][] = ['kill', 'power-cut', 'blackout']

function some<T>(items: readonly T[], most: number, random: Random): T[] {
  return random.shuffled(items).slice(0, random.int(1, most))
}

function drawClients({ theme, random, peers, beat }: Frame): ClientSpec[] {
  const [verifying, hasty] = [random.pick(theme.verifying), random.pick(theme.hasty)]
  const processes = random.pick([1, storeSearchLimits.processes, storeSearchLimits.processes])
  return several(random.int(2, 5), () => ({
    process: random.int(0, processes - 1),
    ...(!random.chance(verifying) && { prefers: random.int(0, peers - 1) }),
    timeout: random.chance(hasty) ? magnitude(random, beat, 5 * beat) : storeSearchLimits.patienceMs,
  }))
}

function drawSessions({ theme, random, beat }: Frame, clients: readonly ClientSpec[]): CallSpec[][] {
  const types = some(theme.types, random.pick([1, 2, 4]), random)
  const [keys, shares, echoing] = [random.int(1, 3), random.pick([0, 0.5, 1]), random.pick(theme.echoing)]
  const padding = random.chance(0.5) ? 0 : magnitude(random, 1, 3000)
  const sessions = several(random.int(1, 4), (): CallSpec[] => [])
  const updates = new Map<string, number>()
  for (let left = random.pick(theme.calls); left > 0; left--) {
    const [type, action] = [random.pick(types), random.pick(theme.actions)]
    const client = random.int(0, clients.length - 1)
    const made = updates.get(type) ?? 0
    const [object, serial] = [Math.floor(made / storeSearchLimits.updates), made % storeSearchLimits.updates]
    const call = {
      client,
      ...(random.chance(0.3) && { pause: magnitude(random, 1, 3 * beat) }),
      action,
      type,
      object,
    }
    const key = random.int(
      0,
      type === 'set' ? serial : isOwned(call) ? storeSearchLimits.processes : keys - 1,
    )
    const removes = (type === 'map' || type === 'removable-set') && random.chance(0.3)
    if (action === 'update') updates.set(type, made + 1)
    // A verifying watch polls, which is too costly to keep up for a whole run.
    const polls = action === 'watch' && clients[client]?.prefers === undefined
    random.pick(sessions).push(
      action === 'update'
        ? {
            ...call,
            key,
            ...(!removes && { value: serial }),
            ...(padding > 0 && { padding }),
            ...(isOwned(call) ? random.chance(shares) && { shared: true } : { retries: random.int(0, 3) }),
            ...(random.chance(echoing) && { echoes: true }),
          }
        : { ...call, ...(random.chance(0.3) && { key }), ...(polls && { lasts: random.int(1, 300) }) },
    )
  }
  return sessions.filter(({ length }) => length > 0)
}

function drawMishaps({ theme, random, peers, beat }: Frame, span: number): Mishap[] {
  const uses = some(theme.mishaps, random.pick([2, 4, 8]), random)
  const victim = random.int(0, peers - 1)
  const mishaps = several(random.pick(theme.mishapCounts), (): Mishap[] => {
    const [use, at] = [random.pick(uses), random.int(0, span)]
    const replica = random.chance(0.4) ? victim : random.int(0, peers - 1)
    const lasts = random.chance(0.02)
      ? magnitude(random, span, 15_000 + span)
      : magnitude(random, span >> 5, span)
    const mishap = { use, at, replica, lasts }
    if (CRASHES.includes(use)) return [{ ...mishap, lasts: lasts >> 2, after: magnitude(random, 0, 60) }]
    if (use === 'distance')
      return [{ ...mishap, at: at >> 1, lasts: span, after: magnitude(random, beat >> 1, 4 * beat) }]
    if (use === 'delay-requests') return [{ ...mishap, lasts: random.int(span >> 2, span) }]
    if (use === 'full-disk') return [{ ...mishap, after: magnitude(random, 0, 5000) }]
    if (use === 'reset' || use === 'hold')
      return [{ ...mishap, ...(random.chance(0.6) && { other: random.int(0, peers - 1) }) }]
    if (!use.startsWith('flip')) return [mishap]
    // Much of a disk is read only at a start. What is damaged late is read at the last one, before it can be rewritten.
    if (random.chance(0.5)) return [{ ...mishap, at: at + random.pick([0, 4 * span]) }]
    return [mishap, { ...mishap, use: random.pick(['kill', 'kill', 'erase-rows']), lasts: lasts >> 2 }]
  })
  return mishaps.flat().sort((a, b) => a.at - b.at)
}

function drawAbuses({ theme, random, peers }: Frame, liars: readonly number[], span: number): Abuse[] {
  return several(random.pick(theme.abuseCounts), () => ({
    use: random.pick(theme.abuses),
    at: random.int(0, span),
    replica: liars.length > 0 && random.chance(0.5) ? random.pick(liars) : random.int(0, peers - 1),
    size: magnitude(random, ...theme.abuseSizes),
  }))
}

export function drawCase(search: StoreSearch, index: number): StoreCase {
  const random = new Random(search.seed, STORE, index)
  const theme = random.pick(themes)
  const { peers = search.faults === undefined ? random.pick(theme.peers) : 3 * search.faults + 1 } = search
  const { faults = Math.floor((peers - 1) / 3) } = search
  const timing = {
    delay: random.pick([0.2, 1, 5]),
    jitter: random.pick(theme.jitters),
    sync: random.pick([0.2, 1, 5, 15]),
  }
  const beat = Math.ceil(2 + 6 * timing.sync + (peers > 1 ? 3 * timing.delay : 0) + 2 * timing.jitter)
  const frame = { theme, random, peers, beat }
  const clients = drawClients(frame)
  const sessions = drawSessions(frame, clients)
  // The mishaps should strike while the calls are under way.
  const beatsOf = (call: CallSpec): number => (call.action !== 'update' ? 0.5 : isOwned(call) ? 4 : 1.5)
  const span = Math.ceil(
    beat * Math.max(...sessions.map((calls) => calls.reduce((sum, call) => sum + beatsOf(call), 1))),
  )
  const drawn = search.lies ?? (random.chance(theme.lying) ? drawLies(peers, faults, theme.lies, random) : [])
  const lies = drawn.map((lie) => bounded(lie, beat, random))
  const membership = random.chance(theme.changing) ? drawChanges({ peers, faults, lies }, span, random) : {}
  const mishaps = drawMishaps({ ...frame, peers: peers + (membership.newcomers ?? 0) }, span)
  return {
    version: 1,
    protocol: STORE,
    seed: drawSeed(random),
    peers,
    faults,
    scale: random.pick(theme.scales),
    ...(random.chance(0.1) && { encodes: true }),
    ...timing,
    lies,
    distances: several(storeSearchLimits.processes, () =>
      random.pick([0.1, 0.1, 1, magnitude(random, 1, 3 * beat)]),
    ),
    clients,
    sessions,
    abuses: drawAbuses(frame, liarsIn({ lies }), span),
    mishaps,
    ...membership,
    ...(random.chance(0.1) && { keepsHistory: true }),
  }
}
