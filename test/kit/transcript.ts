import { applyWrites, equalData, Notary, Packet, Peer, readable, Reader } from '#core'
import { resolveScenario } from '#lab'
import { idealKeys } from '#lab/keys'

/** Compact, and without what differs with every key or hash. */
function show(data) {
  return JSON.stringify(readable(data))
    .replace(/"[0-9a-f]{64,}"/g, '#')
    .replace(/"(\w+)":/g, '$1:')
}

function isAmong(wanted, value) {
  return wanted === undefined || [wanted].flat().includes(value)
}

/**
 * Real peers on a network that the test works by hand, with a line of text for all that they say.
 * A filter is `{ from, to, type }`, each one value or a list, and any fields that the message must have.
 */
export class Transcript {
  #lines = []
  #flights = []
  #timers = []
  #now = 0

  /** Behaviours and the network of the scenario are ignored. */
  static async of(scenario) {
    return new Transcript(await resolveScenario(scenario))
  }

  constructor(plan) {
    const { cluster, signers } = idealKeys(plan)
    this.plan = plan
    this.signers = signers
    this.reader = new Reader(cluster)
    this.names = plan.peers.map(({ name }) => name)
    this.disks = this.names.map(() => new Map())
    this.peers = []
    for (const name of this.names) this.restart(name)
  }

  /** Gives peers the inputs that the scenario has for them. With no names, gives all peers theirs. */
  start(...names) {
    this.plan.peers.forEach(({ name, inputs }, id) => {
      if (names.length === 0 || names.includes(name))
        for (const { input } of inputs) this.peers[id].input(input)
    })
    return this.#settle()
  }

  propose(name, value) {
    this.peers[this.names.indexOf(name)].input({ type: 'propose', instance: 0, value })
    return this.#settle()
  }

  invoke(name, operation) {
    this.peers[this.names.indexOf(name)].input({ type: 'invoke', operation })
    return this.#settle()
  }

  /** Delivers what matches, and then whatever that causes and matches too, until nothing does. */
  deliver(filter = {}) {
    for (let waves = 0; this.#flights.some((flight) => this.#matches(filter, flight)); waves++) {
      if (waves > 10_000) throw new Error('the peers never stop sending')
      this.wave(filter)
    }
    return this
  }

  /** Delivers only what matches and is in flight now: one message delay. */
  wave(filter = {}) {
    for (const { from, to, packet } of this.#remove(filter)) this.peers[to].receive(from, packet)
    return this.#settle()
  }

  drop(filter = {}) {
    this.#remove(filter)
    return this
  }

  /** The matching messages in flight. */
  pending(filter = {}) {
    return this.#flights
      .filter((flight) => this.#matches(filter, flight))
      .map(({ packet }) => packet.said.message)
  }

  /** A message as a peer would sign it, with its `signed` and `endorsement` forms. */
  sign(name, message) {
    const id = this.names.indexOf(name)
    return new Notary(this.reader, this.signers[id], id, 0).sign(message)
  }

  /** Delivers a message that the test made up, validly signed by its sender. */
  inject(from, to, message) {
    const packet = Packet.of(this.sign(from, message))
    for (const name of [to].flat())
      this.peers[this.names.indexOf(name)].receive(this.names.indexOf(from), packet)
    return this.#settle()
  }

  /** Moves the clock to the next timers, which ends a synchronous round. */
  tick() {
    this.#now = Math.min(...this.#timers.map(({ at }) => at))
    return this.#settle()
  }

  /** The peer loses all that it did not save. */
  restart(name) {
    const self = this.names.indexOf(name)
    this.#timers = this.#timers.filter(({ peer }) => peer !== self)
    this.peers[self] = new Peer({ self, signer: this.signers[self], reader: this.reader }, this.#portOf(self))
    this.peers[self].start()
    return this.#settle()
  }

  /** The lines since the last call. Given types of message, it leaves out the sends of all others. */
  take(...types) {
    const lines = this.#lines
      .splice(0)
      .filter(({ type }) => !type || types.length === 0 || types.includes(type))
    return lines.map(({ peer, to, text }) => [peer, ...(to ? ['→', to.join(',')] : []), text].join(' '))
  }

  #matches({ from, to, type, ...fields }, flight) {
    const { message } = flight.packet.said
    return (
      isAmong(from, this.names[flight.from]) &&
      isAmong(to, this.names[flight.to]) &&
      isAmong(type, message.type) &&
      Object.entries(fields).every(([key, value]) => equalData(message[key], value))
    )
  }

  #remove(filter) {
    const removed = this.#flights.filter((flight) => this.#matches(filter, flight))
    this.#flights = this.#flights.filter((flight) => !this.#matches(filter, flight))
    return removed
  }

  #settle() {
    for (let index; (index = this.#timers.findIndex(({ at }) => at <= this.#now)) >= 0;) {
      this.#timers.splice(index, 1)[0].action()
    }
    return this
  }

  #describe(report) {
    if (report.type === 'decide') return `decides ${show(report.value)}`
    if (report.type === 'respond') return `returns ${show(report.result)}`
    if (report.type === 'fault') return `blames ${this.names[report.culprit]} for ${report.name}`
    if (report.type === 'proof') return `proves ${report.proof.kind} of ${report.proof.accused}`
    return report.type === 'milestone' ? `reaches ${report.label} ${show(report.detail)}` : undefined
  }

  #portOf(self) {
    const peer = this.names[self]
    return {
      now: () => this.#now,
      after: (milliseconds, action) => {
        const timer = { peer: self, at: this.#now + milliseconds, action }
        this.#timers.push(timer)
        return () => (this.#timers = this.#timers.filter((other) => other !== timer))
      },
      load: (key) => this.disks[self].get(key),
      save: (writes) => applyWrites(this.disks[self], writes),
      send: (to, packet) => {
        this.#flights.push({ from: self, to, packet })
        const { type, ...body } = packet.said.message
        if (this.#lines.at(-1)?.packet === packet) this.#lines.at(-1).to.push(this.names[to])
        else this.#lines.push({ peer, to: [this.names[to]], packet, type, text: `${type} ${show(body)}` })
      },
      report: (report) => {
        const text = this.#describe(report)
        if (text) this.#lines.push({ peer, text })
      },
    }
  }
}
