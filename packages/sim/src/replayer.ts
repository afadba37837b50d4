// Runs peers again with no clock and no network of their own: each step is caused by an event from a record.
import {
  type Actor,
  applyWrites,
  type Input,
  itemAt,
  type Observer,
  type Packet,
  type PeerId,
  type Port,
} from '#core'

/** What made a peer take a step. It names its packet or timer, whose content the peers make afresh. */
export type Cause =
  | { readonly type: 'input' | 'repeat'; readonly input: Input }
  | { readonly type: 'restart' }
  | { readonly type: 'receive'; readonly from: PeerId; readonly seq: number }
  | { readonly type: 'timer'; readonly id: number }
  | { readonly type: 'told'; readonly from: PeerId }
  | { readonly type: 'relink'; readonly other: PeerId }
  | { readonly type: 'crash'; readonly unstarted?: true }

interface Host {
  /** By receiver: how many packets it has sent, and those that are not yet received. */
  readonly sent: number[]
  readonly underway: Map<string, Packet>
  /** By sender, what its accomplices have told it that it has not yet heard. */
  readonly news: unknown[][]
  readonly timers: Map<number, () => void>
  readonly disk: Map<string, Uint8Array>
  crashed: boolean
}

export class Replayer {
  readonly #observe: Observer
  readonly #hosts: readonly Host[]
  readonly #actors: Actor[]
  #now = 0

  constructor(
    n: number,
    private readonly actor: (peer: PeerId, port: Port) => Actor,
    observe: Observer,
  ) {
    this.#observe = observe
    this.#hosts = Array.from({ length: n }, () => ({
      sent: [],
      underway: new Map(),
      news: [],
      timers: new Map(),
      disk: new Map(),
      crashed: false,
    }))
    this.#actors = this.#hosts.map((_, peer) => actor(peer, this.#portOf(peer)))
    for (const started of this.#actors) started.start()
  }

  /** For a step whose cause it does not know. */
  at(time: number): void {
    this.#now = time
  }

  /** False if the cause does not exist this time, since the peers have left the record. */
  apply(time: number, peer: PeerId, cause: Cause): boolean {
    const [host, actor] = [itemAt(this.#hosts, peer), itemAt(this.#actors, peer)]
    this.#now = time
    if (host.crashed !== (cause.type === 'restart')) return cause.type === 'crash'
    switch (cause.type) {
      case 'restart':
        host.crashed = false
        host.timers.clear()
        this.#observe(time, peer, cause)
        ;(this.#actors[peer] = this.actor(peer, this.#portOf(peer))).start()
        return true
      case 'repeat':
      case 'input':
        this.#observe(time, peer, cause)
        actor.input(cause.input)
        return true
      case 'receive': {
        const packet = taken(itemAt(this.#hosts, cause.from).underway, `${peer}/${cause.seq}`)
        if (packet === undefined) return false
        this.#observe(time, peer, { ...cause, packet })
        actor.receive(cause.from, packet)
        return true
      }
      case 'timer': {
        const action = taken(host.timers, cause.id)
        if (action === undefined) return false
        this.#observe(time, peer, cause)
        action()
        return true
      }
      case 'told': {
        const news = host.news[cause.from]
        if (!news?.length) return false
        const data = news.shift()
        this.#observe(time, peer, { ...cause, data })
        actor.told?.(cause.from, data)
        return true
      }
      case 'relink':
        this.#observe(time, peer, cause)
        actor.relink(cause.other)
        return true
      case 'crash':
        if (cause.unstarted) {
          host.disk.clear()
          host.sent.length = 0
        }
        this.#crash(peer)
        return true
    }
  }

  #crash(peer: PeerId): void {
    const host = itemAt(this.#hosts, peer)
    if (!host.crashed) this.#observe(this.#now, peer, { type: 'crash' })
    host.crashed = true
  }

  #portOf(peer: PeerId): Port {
    const host = itemAt(this.#hosts, peer)
    const { disk } = host
    let timers = 0
    return {
      now: () => this.#now,
      after(_, action) {
        const id = timers++
        host.timers.set(id, action)
        return () => void host.timers.delete(id)
      },
      load: (key) => disk.get(key),
      save: (writes) => applyWrites(disk, writes),
      send: (to, packet) => {
        if (host.crashed) return
        const seq = host.sent[to] ?? 0
        host.sent[to] = seq + 1
        host.underway.set(`${to}/${seq}`, packet)
        this.#observe(this.#now, peer, { type: 'send', to, seq, due: this.#now, packet })
      },
      report: (report) => {
        if (!host.crashed) this.#observe(this.#now, peer, report)
      },
      tell: (to, data) => {
        if (!host.crashed) (itemAt(this.#hosts, to).news[peer] ??= []).push(data)
      },
      crash: () => this.#crash(peer),
    }
  }
}

function taken<K, V>(map: Map<K, V>, key: K): V | undefined {
  const value = map.get(key)
  map.delete(key)
  return value
}
