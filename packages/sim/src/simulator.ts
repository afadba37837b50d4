// A network, a clock and a disk for each peer, all simulated. The same world always gives the same events.
import {
  type Actor,
  applyWrites,
  type Conditions,
  type Dispatcher,
  type Input,
  itemAt,
  type Message,
  Network,
  type Observer,
  type Packet,
  type PeerId,
  type Port,
  type Registers,
  type TimedInput,
} from '#core'
import { Random } from '#lattice'
import { EventQueue, type Timed } from './event-queue.js'
import { SharedMemory } from './shared-memory.js'

/** A peer loses all that it has not saved, and comes back after `down` milliseconds. */
export interface Restart {
  /** With `on`, it may be left to whoever gets there first. */
  readonly peer?: PeerId
  readonly at?: number
  /** It goes down once it has made this many saves and sends, just before the next. */
  readonly after?: number
  /** It goes down at the end of the step in which it reaches this rare path, sends this type, or has this output. */
  readonly on?: string
  /** How many such steps pass first. */
  readonly skip?: number
  readonly down: number
  /** Whether it is then given all its earlier proposals again, and not only those that it never took. */
  readonly again?: boolean
}

/** The link between two peers loses all that is on it, and all that is sent until it is up again. */
export interface Reset {
  readonly between: readonly [PeerId, PeerId]
  readonly at: number
  readonly down: number
}

export interface World {
  readonly seed: number
  readonly conditions: Conditions
  /** By peer. */
  readonly inputs: readonly (readonly TimedInput[])[]
  readonly restarts: readonly Restart[]
  readonly resets?: readonly Reset[]
  /** Called again for each restart. */
  actor(peer: PeerId, port: Port): Actor
  /** What a scheduler may know of a packet. */
  messageOf(packet: Packet): Message | undefined
  /** Present if peers share registers in place of links: the one that a message is written to. */
  readonly registerOf?: (message: Message) => string
}

/** One life of a peer. Whatever is addressed to a life that has ended is lost. */
interface Life {
  readonly peer: PeerId
  actor?: Actor
  ended: boolean
}

interface Arrival extends Timed {
  readonly life: Life
  readonly from: PeerId
  readonly seq: number
  readonly packet: Packet
}

interface Task extends Timed {
  readonly life?: Life
  action: (() => void) | undefined
}

/** What outlasts a restart. */
interface Host {
  life: Life
  readonly disk: Map<string, Uint8Array>
  /** Its proposals and its unanswered operations, and whether it lived through the step that took each. */
  readonly given: { readonly input: Input; isTaken: boolean }[]
  isDown: boolean
  timers: number
  effects: number
}

export class Simulator {
  readonly #world: World
  readonly #observe: Observer
  readonly #network: Network
  readonly #upcoming = new EventQueue<Arrival | Task>()
  readonly #hosts: readonly Host[]
  /** By link: how many packets it has been given, how many of the first are lost, and how many resets keep it down. */
  readonly #sent: number[]
  readonly #lost: number[]
  readonly #outages: number[]
  /** The restarts that wait for a step, with how many they have yet to skip and the event of the last. */
  readonly #aimed: { readonly restart: Restart; left: number; event: number }[]
  readonly #memory = new SharedMemory()
  readonly #dispatcher: Dispatcher<Arrival> | undefined
  #isDispatching = false
  #willRelease = false
  #order = 0
  #events = 0
  #active = 0
  #now = 0

  constructor(world: World, observe: Observer) {
    const n = world.inputs.length
    this.#world = world
    this.#observe = (time, peer, event) => observe(time, (this.#active = peer), event)
    this.#network = new Network(world.conditions, n, new Random(world.seed, 'network'))
    this.#dispatcher = world.conditions.dispatcher?.()
    this.#sent = Array<number>(n * n).fill(0)
    this.#lost = [...this.#sent]
    this.#outages = [...this.#sent]
    this.#aimed = world.restarts.flatMap((restart) =>
      restart.on === undefined ? [] : { restart, left: restart.skip ?? 0, event: -1 },
    )
    this.#hosts = world.inputs.map((_, peer) => ({
      life: { peer, ended: false },
      disk: new Map(),
      given: [],
      isDown: false,
      timers: 0,
      effects: 0,
    }))
    for (const host of this.#hosts) this.#at(0, () => this.#boot(host))
    this.#hosts.forEach((host, peer) => {
      for (const { at, input } of itemAt(world.inputs, peer)) this.#at(at, () => this.#give(host, input))
    })
    for (const restart of world.restarts)
      if (restart.at !== undefined) this.#at(restart.at, () => this.#restart(restart.peer ?? 0, restart))
    for (const reset of world.resets ?? []) this.#at(reset.at, () => this.#reset(reset))
  }

  /** The time of the latest event. */
  get now(): number {
    return this.#now
  }

  /** When the next event is due, or `undefined` if nothing will ever happen again. */
  get next(): number | undefined {
    return this.#first()?.time
  }

  /** How many events have run. */
  get events(): number {
    return this.#events
  }

  /** Runs the events that are due by a time, but no more than `budget` of them. */
  run(until: number, budget: number): void {
    const last = this.#events + budget
    for (let event; this.#events < last && (event = this.#first()) && event.time <= until;) {
      this.#events++
      this.#upcoming.removeFirst()
      this.#now = event.time
      if ('packet' in event) this.#deliver(event)
      else event.action?.()
    }
  }

  /** The peer whose code ran last. If `run` throws, it is the one that threw. */
  get active(): PeerId {
    return this.#active
  }

  crash(peer: PeerId): void {
    this.#end(itemAt(this.#hosts, peer).life)
  }

  #first(): Arrival | Task | undefined {
    for (;;) {
      const event = this.#upcoming.peek()
      if (event === undefined || (!event.life?.ended && ('packet' in event || event.action))) return event
      this.#upcoming.removeFirst()
    }
  }

  #at(time: number, action: () => void, life?: Life): Task {
    const task = { time, order: this.#order++, life, action }
    this.#upcoming.add(task)
    return task
  }

  #deliver({ life, from, seq, packet }: Arrival): void {
    const link = from * this.#hosts.length + life.peer
    if (life.ended || seq < (this.#lost[link] ?? 0) || this.#outages[link] !== 0) return
    this.#observe(this.#now, life.peer, { type: 'receive', from, seq, packet })
    life.actor?.receive(from, packet)
  }

  #dispatchSoon(dispatcher: Dispatcher<Arrival>): void {
    if (this.#isDispatching) return
    this.#isDispatching = true
    this.#at(Math.min(this.#now + dispatcher.pace, dispatcher.until), () => {
      this.#isDispatching = false
      if (this.#now >= dispatcher.until) return this.#release(dispatcher)
      const arrival = dispatcher.next(this.#now)
      if (arrival) {
        this.#dispatchSoon(dispatcher)
        this.#deliver(arrival)
      } else if (dispatcher.isHolding && !this.#willRelease) {
        this.#willRelease = true
        this.#at(dispatcher.until, () => this.#release(dispatcher))
      }
    })
  }

  #release(dispatcher: Dispatcher<Arrival>): void {
    this.#willRelease = false
    for (const arrival of dispatcher.release()) this.#upcoming.add({ ...arrival, order: this.#order++ })
  }

  #boot(host: Host): void {
    const { life } = host
    this.#active = life.peer
    life.actor = this.#world.actor(life.peer, this.#portOf(host, life))
    life.actor.start()
  }

  #give(host: Host, input: Input): void {
    const { life } = host
    if (life.ended && !host.isDown && !this.#world.restarts.some(({ peer }) => peer === life.peer)) return
    this.#observe(this.#now, life.peer, { type: 'input', input })
    this.#dispatcher?.given(life.peer, input)
    const given = { input, isTaken: false }
    if (this.#world.restarts.length > 0) host.given.push(given)
    this.#hand(life, given)
  }

  #hand(life: Life, given: Host['given'][number]): void {
    if (!life.ended) life.actor?.input(given.input)
    given.isTaken ||= !life.ended
  }

  #end(life: Life): void {
    if (life.ended) return
    life.ended = true
    this.#observe(this.#now, life.peer, { type: 'crash' })
  }

  #restart(peer: PeerId, { down, again = false }: Restart): void {
    const host = itemAt(this.#hosts, peer)
    if (host.life.ended) return
    this.#end(host.life)
    host.isDown = true
    this.#at(this.#now + down, () => {
      const life = (host.life = { peer, ended: false })
      host.isDown = false
      this.#observe(this.#now, peer, { type: 'restart' })
      this.#boot(host)
      for (const other of this.#hosts) {
        if (other === host) continue
        this.#relink(life, other.life.peer)
        this.#relink(other.life, peer)
      }
      // A client repeats what got no answer. A proposal that was taken is the peer's to remember.
      for (const given of [...host.given])
        if (again || !given.isTaken || given.input.type === 'invoke') this.#hand(life, given)
    })
  }

  /** A step of the peer has done something that a restart may wait for. */
  #aim(life: Life, what: string | undefined): void {
    for (const aimed of this.#aimed) {
      const { on, peer = life.peer } = aimed.restart
      if (on !== what || peer !== life.peer || aimed.event === this.#events) continue
      aimed.event = this.#events
      if (aimed.left-- !== 0) continue
      // Before all else that is due now.
      this.#upcoming.add({
        time: this.#now,
        order: -1,
        life,
        action: () => this.#restart(peer, aimed.restart),
      })
    }
  }

  #reset({ between: [a, b], down }: Reset): void {
    const links = [a * this.#hosts.length + b, b * this.#hosts.length + a]
    for (const link of links) this.#outages[link] = itemAt(this.#outages, link) + 1
    this.#at(this.#now + down, () => {
      for (const link of links) {
        this.#outages[link] = itemAt(this.#outages, link) - 1
        this.#lost[link] = itemAt(this.#sent, link)
      }
      this.#relink(itemAt(this.#hosts, a).life, b)
      this.#relink(itemAt(this.#hosts, b).life, a)
    })
  }

  #relink(life: Life, other: PeerId): void {
    if (life.ended) return
    this.#observe(this.#now, life.peer, { type: 'relink', other })
    life.actor?.relink(other)
  }

  /** Whether the peer lives to make one more save or send. */
  #survives(host: Host, life: Life): boolean {
    if (life.ended) return false
    if (this.#world.restarts.length === 0) return true
    const made = host.effects++
    const restart = this.#world.restarts.find(({ peer, after }) => peer === life.peer && after === made)
    if (restart) this.#restart(life.peer, restart)
    return restart === undefined
  }

  #send(from: PeerId, to: PeerId, packet: Packet): void {
    if (this.#world.registerOf) return this.#write(from, packet, this.#world.registerOf)
    const link = from * this.#hosts.length + to
    const seq = this.#sent[link] ?? 0
    this.#sent[link] = seq + 1
    const [now, message] = [this.#now, () => this.#world.messageOf(packet)]
    const dispatcher =
      this.#dispatcher && (now < this.#dispatcher.until || this.#isDispatching || this.#willRelease)
        ? this.#dispatcher
        : undefined
    const due = dispatcher?.until ?? this.#network.arrival(from, to, now, message)
    this.#observe(now, from, { type: 'send', to, seq, due, packet })
    const arrival = { time: due, order: this.#order++, life: itemAt(this.#hosts, to).life, from, seq, packet }
    if (dispatcher === undefined) return this.#upcoming.add(arrival)
    dispatcher.hold({ from, to, now, message: message() }, arrival)
    this.#dispatchSoon(dispatcher)
  }

  /** The writer is the peer that the packet came from, whatever it claims. Bytes that are no message fit no register. */
  #write(owner: PeerId, packet: Packet, registerOf: (message: Message) => string): void {
    const message = this.#world.messageOf(packet)
    if (message === undefined) return
    const register = registerOf(message)
    this.#observe(this.#now, owner, { type: 'write', register, packet })
    this.#memory.write(owner, register, packet)
  }

  /** An access takes as long as a packet from the peer to the register's owner would. */
  #registersOf(life: Life): Registers {
    const at = (time: number, action: () => void): (() => void) => {
      const task = this.#at(time, action, life)
      return () => (task.action = undefined)
    }
    return {
      schedule: (owner, written, access) =>
        at(
          this.#network.arrival(life.peer, owner, this.#now, () => written),
          access,
        ),
      read: (owner, register) => this.#memory.read(owner, register),
      watch: (action) => {
        let cancel = (): void => this.#memory.unwatch(life.peer)
        this.#memory.watch(life.peer, () => (cancel = at(this.#now, action)))
        return () => cancel()
      },
    }
  }

  #portOf(host: Host, life: Life): Port {
    const { peer } = life
    return {
      now: () => this.#now,
      after: (milliseconds, action) => {
        const id = host.timers++
        const fire = (): void => {
          this.#observe(this.#now, peer, { type: 'timer', id })
          action()
        }
        const task = this.#at(this.#now + milliseconds, fire, life)
        return () => (task.action = undefined)
      },
      load: (key) => host.disk.get(key),
      save: (writes) => {
        if (this.#survives(host, life)) applyWrites(host.disk, writes)
      },
      send: (to, packet) => {
        if (!this.#survives(host, life)) return
        this.#send(peer, to, packet)
        if (this.#aimed.length > 0) this.#aim(life, this.#world.messageOf(packet)?.type)
      },
      report: (report) => {
        if (life.ended) return
        const answered =
          report.type === 'respond' ? host.given.findIndex(({ input }) => input.type === 'invoke') : -1
        if (answered >= 0) host.given.splice(answered, 1)
        if (report.type === 'decide' || report.type === 'respond') this.#dispatcher?.finished(peer)
        this.#observe(this.#now, peer, report)
        if (report.type === 'reach') this.#aim(life, report.path)
        else if (report.type === 'decide' || report.type === 'respond') this.#aim(life, report.type)
      },
      tell: (to, data) => {
        if (life.ended) return
        const listener = itemAt(this.#hosts, to).life
        const deliver = (): void => {
          this.#observe(this.#now, to, { type: 'told', from: peer, data })
          listener.actor?.told?.(peer, data)
        }
        this.#at(this.#now, deliver, listener)
      },
      crash: () => this.#end(life),
      registers: this.#world.registerOf && this.#registersOf(life),
    }
  }
}
