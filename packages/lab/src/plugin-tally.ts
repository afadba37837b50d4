// What each of a user's behaviours saw and did.
import type { PeerEvent, PeerId } from '#core'
import type { Plan } from './plan.js'
import type { PluginResult } from './result.js'

type Counts = { -readonly [Key in keyof PluginResult]: PluginResult[Key] }

export class PluginTally {
  readonly #counts = new Map<string, Counts>()

  constructor({ peers }: Plan) {
    peers.forEach((peer, id) => this.expect(id, peer))
  }

  get results(): PluginResult[] {
    return [...this.#counts.values()].map((counts) => ({ ...counts }))
  }

  expect(id: PeerId, { name: peer, faults }: Plan['peers'][number]): void {
    for (const { plugin, behavior } of faults) {
      const key = `${id}/${behavior.name}`
      if (plugin && !this.#counts.has(key))
        this.#counts.set(key, { peer, name: behavior.name, saw: 0, changed: 0, dropped: 0, sent: 0 })
    }
  }

  add(peer: PeerId, event: Extract<PeerEvent, { type: 'tally' | 'tamper' }>): void {
    const counts = this.#counts.get(`${peer}/${event.behavior}`)
    if (counts)
      counts[
        event.type === 'tally' ? event.what : !event.before ? 'sent' : event.after ? 'changed' : 'dropped'
      ]++
  }
}

/** A run in which an attack never happened shows nothing about it. */
export function warningsOf(plugins: readonly PluginResult[]): string[] {
  return plugins
    .filter(({ changed, dropped, sent }) => changed + dropped + sent === 0)
    .map(({ peer, name, saw }) => {
      const hint =
        saw > 0
          ? `it passed on all ${saw} messages unchanged; \`hasse protocols ID\` lists their types and fields`
          : 'no message reached its hooks'
      return `the plugin ${name} of ${peer} did nothing: ${hint}`
    })
}
