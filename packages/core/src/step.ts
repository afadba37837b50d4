import type { Json } from '#lattice'
import type { PeerId } from './roster.js'
import type { Proof } from './statement.js'

/** `'all'` includes the sender, who gets its own messages at once. */
export type Recipients = PeerId | readonly PeerId[] | 'all'

export interface Contribution {
  readonly origin: PeerId
  readonly value: Json
}

export interface Decision {
  readonly value: Json
  /**
   * The proposals that `value` joins; for a long-lived protocol, those that are new since the peer's last
   * decision. A Byzantine protocol must give them, since nothing else says what the liars contributed.
   */
  readonly parts?: readonly Contribution[]
  /** Anything else that belongs to the decision, such as a configuration. */
  readonly detail?: Json
  /** The value is that of the peer's last decision joined with the parts, and is costly to read. */
  readonly isIncrement?: true
}

/** Adds fields to a decision. Spreading it would work out the value of an increment. */
export function withFields<D extends Decision, F extends object>(decision: D, fields: F): D & F {
  if (!decision.isIncrement) return { ...fields, ...decision }
  return Object.defineProperties({ ...fields }, Object.getOwnPropertyDescriptors(decision)) as D & F
}

export type Output =
  | ({ readonly type: 'decide' } & Decision)
  /** Ends the peer's running operation. */
  | { readonly type: 'respond'; readonly result: Json }
  /** For the program that the machine is part of, which alone knows what it means. */
  | { readonly type: 'notice'; readonly notice: unknown }

/** What a machine has found out, which changes nothing in the protocol. */
export type Finding =
  | { readonly type: 'fault'; readonly culprit: PeerId; readonly name: string }
  | { readonly type: 'proof'; readonly proof: Proof }
  | { readonly type: 'measure'; readonly name: string; readonly value: number }
  | { readonly type: 'reach'; readonly path: string }
  | { readonly type: 'milestone'; readonly label: string; readonly detail: Json }
  | { readonly type: 'round'; readonly round: number; readonly missed: readonly PeerId[] }

/** One atomic step on shared registers. Each register has one owner, who alone writes it. */
export type Access<M> =
  | { readonly type: 'read'; readonly owner: PeerId; readonly register: string }
  /** Into the peer's own register that the protocol names for this message. */
  | { readonly type: 'write'; readonly message: M }
  /** Waits unless a register has been written since the peer's last watch ended. It stands for polling in vain. */
  | { readonly type: 'watch' }

/** All that follows from one input to a machine. `saves` are durable before anything else here takes effect. */
export class Step<M, O = Output> {
  readonly saves: { readonly key: string; readonly data: unknown }[] = []
  readonly sends: { readonly to: Recipients; readonly message: M }[] = []
  readonly outputs: O[] = []
  readonly findings: Finding[] = []
  /** The round whose deadline the machine now waits for, in place of any earlier one. `Infinity` waits for none. */
  awaitedRound: number | undefined
  /** What the machine does next to the shared registers, in place of anything that is still to come. */
  access: Access<M> | undefined
  /** By name, the timers that it starts, with their milliseconds, and those that it cancels. */
  timers: Map<string, number | undefined> | undefined

  /** `undefined` deletes the key. */
  save(key: string, data: unknown): this {
    this.saves.push({ key, data })
    return this
  }

  /** The message must never change afterwards: in the simulator, its receivers may hold the same object. */
  send(to: Recipients, message: M): this {
    this.sends.push({ to, message })
    return this
  }

  /** Starts a timer, in place of any that runs under this name. When it ends, the machine's `timeout` gets the name. */
  after(milliseconds: number, name: string): this {
    if (!(milliseconds >= 0) || typeof name !== 'string')
      throw new TypeError('a timer takes milliseconds from 0, and then a name')
    ;(this.timers ??= new Map()).set(name, milliseconds)
    return this
  }

  cancel(name: string): this {
    ;(this.timers ??= new Map()).set(name, undefined)
    return this
  }

  output(output: O): this {
    this.outputs.push(output)
    return this
  }

  decide(this: Step<M>, decision: Decision): Step<M> {
    return this.output(withFields(decision, { type: 'decide' } as const))
  }

  respond(this: Step<M>, result: Json): Step<M> {
    return this.output({ type: 'respond', result })
  }

  /** Names what a peer did that no correct peer does. A run fails if a correct peer is ever blamed. */
  blame(culprit: PeerId, name: string): this {
    return this.find({ type: 'fault', culprit, name })
  }

  prove(proof: Proof): this {
    return this.find({ type: 'proof', proof })
  }

  /** A run reports the largest value that a correct peer gave for each name, and holds it to the bounds. */
  measure(name: string, value: number): this {
    return this.find({ type: 'measure', name, value })
  }

  /** Marks a rare path, so that a search can tell whether it got there. */
  reach(path: string): this {
    return this.find({ type: 'reach', path })
  }

  /** Marks something that a reader of the run should see, such as a new configuration. */
  milestone(label: string, detail: Json = null): this {
    return this.find({ type: 'milestone', label, detail })
  }

  find(finding: Finding): this {
    this.findings.push(finding)
    return this
  }

  /** Takes over the step of an inner machine, wrapping its messages, and returns its outputs for the caller. */
  nest<Inner, Result>(inner: Step<Inner, Result>, wrap: (message: Inner) => M): readonly Result[] {
    for (const save of inner.saves) this.saves.push(save)
    for (const { to, message } of inner.sends) this.send(to, wrap(message))
    for (const finding of inner.findings) this.findings.push(finding)
    if (inner.timers) this.timers = new Map([...(this.timers ?? []), ...inner.timers])
    this.awaitedRound = inner.awaitedRound ?? this.awaitedRound
    return inner.outputs
  }

  /** Adds all of another step of the same machine. */
  merge(other: Step<M, O>): this {
    for (const output of this.nest(other, (message) => message)) this.outputs.push(output)
    return this
  }
}
