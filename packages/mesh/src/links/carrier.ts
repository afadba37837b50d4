// What links need of libp2p, whether the node is their own or a user's.
import type { Stream } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import type { PlainCause } from './diagnosis.js'
import type { VersionMismatch } from './versions.js'

/** A link's stream. */
export interface Channel {
  readonly stream: Stream
  readonly rostersDiffer: boolean
  readonly version: number
  /** Calls back when what is beneath the stream ends, which may know better why. */
  onClose?(listener: (error?: Error) => void): void
  close(reason: string): void
}

/** Decides who may open a link. */
export interface Admission {
  /** Hears of each key that dialed and has no right to. */
  onRefusal: (peerId: string) => void
  addMember(peerId: string, dialsUs: boolean): void
  removeMember(peerId: string): void
  beat(): void
}

export interface Carrier {
  readonly linkKey: Uint8Array
  /** 0 if the links have none of their own. */
  readonly port: number
  readonly gate: Admission
  /** Hands over each stream that an admitted member opens, or the reason why it can carry no messages. */
  accept(onOutcome: (peerId: string, outcome: Channel | VersionMismatch) => void): Promise<void>
  /** Gives the cause if the member cannot be linked now. */
  dial(address: Multiaddr, cancel: AbortSignal): Promise<Channel | VersionMismatch | PlainCause>
  /** The member has been removed. */
  forget?(peerId: string): Promise<void>
  stop(): Promise<void>
}

/** Not `AbortSignal.any`, which on Node 20 leaves a trace of each dial in the signal that outlives it. */
export async function within<T>(
  milliseconds: number,
  cancel: AbortSignal,
  attempt: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController()
  const giveUp = (): void => controller.abort()
  const timer = setTimeout(giveUp, milliseconds).unref()
  cancel.addEventListener('abort', giveUp)
  try {
    return await attempt(controller.signal)
  } finally {
    clearTimeout(timer)
    cancel.removeEventListener('abort', giveUp)
  }
}
