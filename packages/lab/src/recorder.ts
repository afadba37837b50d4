// Keeps, of all the events of a run, what the checks and the result need.
import {
  type Accusation,
  type Blame,
  type Call,
  type Conduct,
  type Decided,
  type Happening,
  type History,
  itemAt,
  type Milestone,
  type Observer,
  type Operation,
  type Packet,
  type PeerEvent,
  type PeerId,
  type Proposed,
  type Reader,
  type Said,
  withFields,
} from '#core'
import { Crossing } from '#evidence'
import { Meter } from './meter.js'
import { PluginTally } from './plugin-tally.js'
import { conductOf, type Plan } from './plan.js'

/** A correct peer's message that missed its round. */
export interface Lateness {
  readonly sender: PeerId
  readonly receiver: PeerId
  readonly round: number
}

export class Recorder implements History {
  readonly setting: History['setting']
  readonly conduct: Conduct[]
  readonly proposals: Proposed[] = []
  readonly requests: (Happening & { readonly operation: Operation })[] = []
  readonly decisions: Decided[] = []
  readonly calls: Call[] = []
  readonly accusations: Accusation[] = []
  readonly crossings: Accusation[] = []
  readonly blames: Blame[] = []
  readonly milestones: Milestone[] = []
  /** By peer that does not lie, the last thing it said that certifies the chain of configurations. */
  readonly successions = new Map<PeerId, Said>()
  readonly meter: Meter
  readonly plugins: PluginTally
  /** By peer, the names of all the behaviours that it has had. */
  readonly behaviors: string[][]
  lateness: Lateness | undefined
  hasRestarts = false

  readonly #reader: Reader
  readonly #protocol: Plan['protocol']
  readonly #crossing: Crossing
  /** By peer. */
  readonly #running: (Call | undefined)[] = []
  /** For each instance and receiver, the peers that have missed a round, and the first that each missed. */
  readonly #absent = new Map<string, Map<PeerId, number>>()
  #lastSent: Packet | undefined
  #events = 0
  /** The peers that count as crashed only because they are down. */
  readonly #killed = new Set<PeerId>()

  constructor(reader: Reader, plan: Plan) {
    const { protocol, peers } = plan
    this.plugins = new PluginTally(plan)
    this.behaviors = peers.map(({ faults }) => faults.map(({ behavior }) => behavior.name))
    this.#reader = reader
    this.#crossing = new Crossing(undefined, reader)
    this.#protocol = protocol
    this.setting = reader.cluster.setting
    this.conduct = peers.map(conductOf)
    this.meter = new Meter(this.conduct, !reader.cluster.trustsPeers)
  }

  /** The position that the next event will have. */
  get events(): number {
    return this.#events
  }

  /** For a mesh, whose peers may be killed, brought back and corrupted. `plan` has their present behaviours. */
  followConduct(peer: PeerId, { type }: PeerEvent, plan: Plan): void {
    const { conduct } = this
    if (type === 'crash' && conduct[peer] === 'correct') {
      conduct[peer] = 'crash'
      this.#killed.add(peer)
    }
    if (type === 'restart' && this.#killed.delete(peer)) conduct[peer] = 'correct'
    this.hasRestarts ||= type === 'restart'
    if (type !== 'corrupt') return
    const changed = itemAt(plan.peers, peer)
    // Whoever has lied stays a liar.
    if (conduct[peer] !== 'byzantine' && changed.faults.length > 0) conduct[peer] = conductOf(changed)
    this.plugins.expect(peer, changed)
    itemAt(this.behaviors, peer).push(...changed.faults.map(({ behavior }) => behavior.name))
  }

  readonly observe: Observer = (time, peer, event) => {
    if (event.type === 'tally' || event.type === 'tamper') this.plugins.add(peer, event)
    if (event.type === 'tally') return
    const position = this.#events++
    this.meter.observe(time, peer, event)
    if (event.type === 'receive') {
      // What an honest peer says is crossed as it leaves, since a liar could show it to an auditor too.
      if (this.conduct[event.from] !== 'byzantine' || this.conduct[peer] !== 'correct') return
      this.#cross(event.from, event.packet, { peer, time, event: position })
    } else if (event.type === 'send') {
      if (this.conduct[peer] === 'byzantine' || event.packet === this.#lastSent) return
      this.#lastSent = event.packet
      this.#cross(peer, event.packet, { peer, time, event: position })
    } else if (event.type === 'write') this.#cross(peer, event.packet, { peer, time, event: position })
    else this.#record(event, { peer, time, event: position })
  }

  #cross(sender: PeerId, packet: Packet, at: Happening): void {
    const said = packet.said?.from === sender ? packet.said : this.#reader.inspect(packet)
    if (typeof said === 'string') return
    const isHonest = this.conduct[sender] !== 'byzantine'
    if (isHonest && this.#protocol.certifiesMembers?.(said.message)) this.successions.set(sender, said)
    const proof = this.#crossing.see(said)
    if (proof) this.crossings.push({ ...at, proof })
  }

  #record(event: PeerEvent, at: Happening): void {
    switch (event.type) {
      case 'input': {
        const { input } = event
        if (input.type === 'invoke') this.requests.push({ ...at, operation: input.operation })
        else this.proposals.push({ ...at, instance: input.instance, value: input.value })
        break
      }
      case 'decide': {
        const { instance, parts, detail, isIncrement } = event
        this.decisions.push(
          isIncrement ? withFields(event, at) : { ...at, instance, value: event.value, parts, detail },
        )
        break
      }
      case 'invoke': {
        // A peer that restarts begins its unanswered operation again, which is still the one call.
        const last = this.#running[at.peer]
        if (last && !last.response && this.conduct[at.peer] !== 'byzantine') break
        this.calls.push((this.#running[at.peer] = { ...at, operation: event.operation }))
        break
      }
      case 'respond': {
        const call = this.#running[at.peer]
        if (call) call.response ??= { ...at, result: event.result }
        break
      }
      case 'proof':
        this.accusations.push({ ...at, proof: event.proof, instance: event.instance })
        break
      case 'fault':
        this.blames.push({ ...at, culprit: event.culprit, name: event.name })
        break
      case 'milestone':
        this.milestones.push({ ...at, label: event.label, detail: event.detail })
        break
      case 'round':
        if (this.conduct[at.peer] !== 'byzantine') this.#checkRound(at.peer, event)
        break
      default:
    }
  }

  /** A peer that may crash was late, not down, if it is heard from in a later round. */
  #checkRound(
    receiver: PeerId,
    { instance = 0, round, missed }: Extract<PeerEvent, { type: 'round' }>,
  ): void {
    const key = `${instance}/${receiver}`
    const absent = this.#absent.get(key) ?? new Map<PeerId, number>()
    for (const [sender, since] of absent) {
      if (!missed.includes(sender)) this.lateness ??= { sender, receiver, round: since }
    }
    for (const sender of missed) {
      if (this.conduct[sender] === 'correct') this.lateness ??= { sender, receiver, round }
      if (this.conduct[sender] === 'crash' && !absent.has(sender))
        this.#absent.set(key, absent.set(sender, round))
    }
  }
}
