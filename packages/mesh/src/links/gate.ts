import { type MultiaddrConnection, StreamMessageEvent } from '@libp2p/interface'
import type { Admission } from './carrier.js'
import { linkLimits } from './limits.js'

interface Seat {
  readonly dialsUs: boolean
  allowance: number
  socket?: MultiaddrConnection
}

/** Decides who may connect. It admits nobody until it is given a member, and then holds one socket for each. */
export class Gate implements Admission {
  /** Hears of each key that dialed and has no right to: a stranger's, or that of a member whom this end dials. */
  onRefusal: (peerId: string) => void = () => undefined
  readonly #seats = new Map<string, Seat>()
  /** Inbound sockets whose identity is not yet known, oldest first. */
  readonly #pending = new Set<MultiaddrConnection>()
  /** What each socket may still send before its link stream is open. */
  readonly #handshakeBytesLeft = new WeakMap<MultiaddrConnection, number>()
  #open = false

  constructor(private readonly maxPendingHandshakes: number = linkLimits.maxPendingHandshakes) {}

  addMember(peerId: string, dialsUs: boolean): void {
    this.#open = true
    this.#seats.set(peerId, { dialsUs, allowance: linkLimits.connectionBurst })
  }

  removeMember(peerId: string): void {
    const socket = this.#seats.get(peerId)?.socket
    this.#seats.delete(peerId)
    socket?.abort(new Error('no longer a member'))
  }

  /** The oldest handshake makes room for the newest, so that idle sockets cannot lock members out. */
  admitHandshake(socket: MultiaddrConnection): boolean {
    if (!this.#open) return false
    const [oldest] = this.#pending
    if (this.#pending.size >= this.maxPendingHandshakes) oldest?.abort(new Error('too many handshakes'))
    this.#pending.add(socket)
    socket.addEventListener('close', () => this.#pending.delete(socket), { once: true })
    this.limitHandshake(socket)
    return true
  }

  /**
   * libp2p's protocol negotiation reads an endless length prefix byte by byte without yielding, so a megabyte of
   * 0xff would stop every link for seconds. A listener cannot do the counting: it would consume the bytes that
   * libp2p leaves buffered between the steps of the handshake.
   */
  limitHandshake(socket: MultiaddrConnection): void {
    this.#handshakeBytesLeft.set(socket, linkLimits.handshakeBytes)
    const dispatch = socket.dispatchEvent.bind(socket)
    socket.dispatchEvent = (event) => {
      const left = this.#handshakeBytesLeft.get(socket)
      if (left === undefined || !(event instanceof StreamMessageEvent)) return dispatch(event)
      this.#handshakeBytesLeft.set(socket, left - event.data.byteLength)
      if (event.data.byteLength <= left) return dispatch(event)
      socket.abort(new Error('the handshake is too long'))
      return false
    }
  }

  /** The member's latest socket has opened its link stream. */
  endHandshake(peerId: string): void {
    const socket = this.#seats.get(peerId)?.socket
    if (socket !== undefined) this.#handshakeBytesLeft.delete(socket)
  }

  admitInbound(peerId: string, socket: MultiaddrConnection): boolean {
    this.#pending.delete(socket)
    const seat = this.#seats.get(peerId)
    if (!seat?.dialsUs) this.onRefusal(peerId)
    if (!seat?.dialsUs || seat.allowance === 0) return false
    seat.allowance--
    this.#seat(seat, socket)
    return true
  }

  admitOutbound(peerId: string, socket: MultiaddrConnection): boolean {
    const seat = this.#seats.get(peerId)
    if (seat === undefined || seat.dialsUs) return false
    this.#seat(seat, socket)
    return true
  }

  beat(): void {
    for (const seat of this.#seats.values()) {
      seat.allowance = Math.min(seat.allowance + linkLimits.connectionsPerBeat, linkLimits.connectionBurst)
    }
  }

  close(): void {
    const sockets = [...this.#pending, ...[...this.#seats.values()].map((seat) => seat.socket)]
    this.#open = false
    this.#seats.clear()
    for (const socket of sockets) socket?.abort(new Error('stopped'))
  }

  /** The newer socket wins: a member that connects again has restarted or given up on the older one. */
  #seat(seat: Seat, socket: MultiaddrConnection): void {
    seat.socket?.abort(new Error('replaced by a newer connection'))
    seat.socket = socket
  }
}
