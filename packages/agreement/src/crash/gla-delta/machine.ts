// GLA_Δ: long-lived lattice agreement whose messages do not grow with history. It is asynchronous, for a majority
// of peers that do not crash.
// Zheng, Garg and Kaippallimalil, "Linearizable Replicated State Machines with Lattice Agreement", section IV.
//
// It is GLA_α with two changes. A peer drops what it learned one instance ago from its accepted set (Δ1), and takes
// up the commands in others' proposals in place of forwarding (Δ2). What it has learned is the union of all its
// instances. As printed it is not safe, not live and never quiet; the descriptor lists the mends.
// As in the paper, the log of instances is cut only behind the slowest peer, so it grows while any peer is down.
import { assert, type Context, type Machine, type PeerId, type Step } from '#core'
import type { Json, Lattice } from '#lattice'
import { joinValues } from '../../shared/decision.js'
import { Instances } from '../gla-alpha/instances.js'
import { CommandRecord, type Commands, commandSets, without } from './commands.js'
import type { GlaDeltaMessage } from './messages.js'

type GlaStep = Step<GlaDeltaMessage>

export class GlaDelta implements Machine<GlaDeltaMessage> {
  readonly #self: PeerId
  readonly #lattice: Lattice
  readonly #instances: Instances<Commands>
  #serial = 0
  readonly #learned = new CommandRecord()
  #learnedValue: Json
  #learnedLast: Commands = []
  /** By instance, what this peer learned there, for as long as a slower peer may ask. */
  readonly #log = new Map<number, Commands>()

  constructor(context: Pick<Context, 'n' | 'f' | 'self' | 'lattice'>) {
    this.#self = context.self
    this.#lattice = context.lattice
    this.#learnedValue = context.lattice.bottom
    this.#instances = new Instances(context, commandSets, {
      unlearned: (commands) => this.#unlearned(commands),
      learn: (sequence, commands, accepted, step) => {
        step.measure('logEntries', this.#log.set(sequence, commands).size)
        this.#apply(commands, step)
        return this.#truncate(commands, accepted)
      },
      recall: (sequence) => this.#recall(sequence),
      forget: (before) => this.#truncateLog(before),
    })
  }

  propose(value: Json): GlaStep {
    return this.#instances.buffer([{ origin: this.#self, serial: this.#serial++, value }])
  }

  receive(from: PeerId, message: GlaDeltaMessage): GlaStep {
    const step = this.#instances.receive(from, message)
    // Δ2, for every proposal: a peer that rejects one in time may otherwise never hear of its commands again.
    return message.type === 'proposal' ? step.merge(this.#instances.buffer(message.value)) : step
  }

  relink(peer: PeerId): GlaStep {
    return this.#instances.relink(peer)
  }

  #unlearned(commands: Commands): Commands {
    return commands.filter((command) => !this.#learned.has(command))
  }

  /** A command recurs in up to three instances, and is applied in the first. */
  #apply(commands: Commands, step: GlaStep): void {
    const lattice = this.#lattice
    const fresh = this.#unlearned(commands)
    for (const command of fresh) this.#learned.add(command)
    step.measure('instanceCommands', commands.length)
    const added = joinValues(lattice, fresh)
    if (lattice.leq(added, this.#learnedValue)) return
    this.#learnedValue = lattice.join(this.#learnedValue, added)
    step.decide({ value: this.#learnedValue })
  }

  /** Δ1. Others may have learned less in this instance, so its commands stay for one more. */
  #truncate(learnedNow: Commands, accepted: Commands): Commands {
    const kept = without(accepted, this.#learnedLast)
    this.#learnedLast = learnedNow
    return kept
  }

  #recall(sequence: number): Commands {
    const commands = this.#log.get(sequence)
    assert(commands, 'the log reaches back to the latest instance of every proposer')
    return commands
  }

  #truncateLog(before: number): void {
    for (const sequence of this.#log.keys()) {
      if (sequence >= before) return
      this.#log.delete(sequence)
    }
  }
}
