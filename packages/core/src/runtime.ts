// The contract between a peer and whatever runs it: the simulator, a mesh process or a durable node.
import type { Json } from '#lattice'
import type { Operation } from './machine.js'
import type { Packet } from './packet.js'
import type { PeerId } from './roster.js'
import type { Message } from './statement.js'
import type { Decision, Finding } from './step.js'

export type Input =
  | { readonly type: 'propose'; readonly instance: number; readonly value: Json }
  | { readonly type: 'invoke'; readonly operation: Operation }

/** An input and when it is due, in milliseconds from the start. */
export interface TimedInput {
  readonly at: number
  readonly input: Input
}

/** What a behaviour did to a message. `before` is absent for one that it made up, and `after` for one that it dropped. */
export interface Tampering {
  readonly type: 'tamper'
  readonly behavior: string
  readonly direction: 'outgoing' | 'incoming'
  /** The peer at the other end. */
  readonly other: PeerId
  readonly before?: Message
  readonly after?: Message
  readonly delay?: number
}

/** What an actor tells its runtime. */
export type Report =
  | ({ readonly type: 'decide'; readonly instance: number } & Decision)
  | { readonly type: 'invoke'; readonly operation: Operation }
  | { readonly type: 'respond'; readonly result: Json }
  | { readonly type: 'notice'; readonly instance: number; readonly notice: unknown }
  | {
      readonly type: 'timeout'
      readonly instance: number
      readonly name: string
      readonly milliseconds: number
    }
  | (Finding & { readonly instance?: number })
  /** How many statements the peer signed since it last said. */
  | { readonly type: 'signed'; readonly count: number }
  | Tampering
  /** A plugin has been shown a message, or has acted in a way that no tampering shows. It is counted, and not traced. */
  | { readonly type: 'tally'; readonly behavior: string; readonly what: 'saw' | 'changed' }

/**
 * All that happens to a peer. `seq` counts the packets of one link and `id` the timers of one peer, both from 0.
 * `due` is when the scenario's network lets a packet arrive. Under a dispatcher it is the latest time.
 */
export type PeerEvent =
  | Report
  | { readonly type: 'input'; readonly input: Input }
  | {
      readonly type: 'send'
      readonly to: PeerId
      readonly seq: number
      readonly due: number
      readonly packet: Packet
    }
  | { readonly type: 'receive'; readonly from: PeerId; readonly seq: number; readonly packet: Packet }
  | { readonly type: 'write'; readonly register: string; readonly packet: Packet }
  | { readonly type: 'timer'; readonly id: number }
  | { readonly type: 'told'; readonly from: PeerId; readonly data: unknown }
  | { readonly type: 'relink'; readonly other: PeerId }
  /** A process that is killed `unstarted` has not committed even its first step. */
  | { readonly type: 'crash'; readonly unstarted?: true }
  | { readonly type: 'restart' }
  /** An input that a restarted peer is given again. */
  | { readonly type: 'repeat'; readonly input: Input }
  /** From now on it has these behaviours, as a scenario writes them. */
  | { readonly type: 'corrupt'; readonly behavior: unknown; readonly liars: readonly PeerId[] }

/** Gets every event of a run, with each send before its receipt. */
export type Observer = (time: number, peer: PeerId, event: PeerEvent) => void

export interface Write {
  readonly key: string
  /** `undefined` deletes the key. */
  readonly bytes: Uint8Array | undefined
}

/** For a runtime whose disk is in memory. */
export function applyWrites(disk: Map<string, Uint8Array>, writes: readonly Write[]): void {
  for (const { key, bytes } of writes) {
    // A small buffer may be a slice of a pool, all of which it would keep alive.
    if (bytes) disk.set(key, bytes.length < bytes.buffer.byteLength ? new Uint8Array(bytes) : bytes)
    else disk.delete(key)
  }
}

/** Shared memory. Whatever a peer sends, and to whomever, goes into one of its own registers. */
export interface Registers {
  /** Runs an access to an owner's registers when the schedule allows. Returns a function that cancels. */
  readonly schedule: (owner: PeerId, written: Message | undefined, access: () => void) => () => void
  readonly read: (owner: PeerId, register: string) => Packet | undefined
  /** Runs once a register has been written since this peer's last watch ended. Returns a function that cancels. */
  readonly watch: (action: () => void) => () => void
}

/** An actor's whole view of the world. No method calls back into the actor before it returns. */
export interface Port {
  /** Milliseconds since the common start. */
  readonly now: () => number
  /** A delay of 0 runs once the inputs that have already arrived are handled. Returns a function that cancels. */
  readonly after: (milliseconds: number, action: () => void) => () => void
  /** Sees all earlier saves, durable or not. */
  readonly load: (key: string) => Uint8Array | undefined
  /** Writes all or none. Nothing sent or reported afterwards may leave before these are durable. */
  readonly save: (writes: readonly Write[]) => void
  readonly send: (to: PeerId, packet: Packet) => void
  readonly report: (report: Report) => void
  /** The side channel among faulty peers. */
  readonly tell: (to: PeerId, data: unknown) => void
  /** Ends this peer, once what it has sent is on its way. */
  readonly crash: () => void
  /** Present if the protocol uses registers in place of links. */
  readonly registers?: Registers
}

/** A peer, alone or inside behaviours. */
export interface Actor {
  start(): void
  input(input: Input): void
  receive(from: PeerId, packet: Packet): void
  relink(peer: PeerId): void
  instruct?(instruction: unknown): void
  told?(from: PeerId, data: unknown): void
}
