// trace.jsonl, which has every event, and logs/, which has what each peer received, reported and printed.
import { join } from 'node:path'
import {
  bare,
  itemAt,
  type Observer,
  type Packet,
  type PeerEvent,
  type PeerId,
  readable,
  type Reader,
  unframe,
} from '#core'
import { toHex } from '#crypto'
import { evidenceOf } from '#evidence'
import { labLimits } from '../limits.js'
import { microseconds } from '../peer-results.js'
import { Lines } from './lines.js'

/** Of bytes that are no statement, only so many are kept. */
const RAW_BYTES = 256

/** Any name gives a file name that is safe and, by its number, unique. */
function logNameOf(name: string, peer: PeerId): string {
  return `${peer + 1}-${name.replace(/[^\p{L}\p{N}_-]/gu, '_').replace(/^(.{40}).+/u, '$1')}.jsonl`
}

function signedIn(packet: Packet): object {
  const signed = packet.said?.signed ?? unframe(packet)
  if (signed === undefined) return { raw: toHex(packet.bytes.subarray(0, RAW_BYTES)) }
  return { bytes: toHex(signed.bytes), signature: toHex(signed.signature) }
}

export class Trace {
  readonly #names: readonly string[]
  readonly #lines: Lines
  readonly #logs: readonly Lines[]
  readonly #packetIds = new WeakMap<Packet, number>()
  #packets = 0
  #events = 0
  #decidedBytes = 0

  constructor(folder: string, names: readonly string[]) {
    this.#names = names
    this.#lines = new Lines(join(folder, 'trace.jsonl'), labLimits.traceBytes)
    this.#lines.add({ type: 'trace', version: 1 })
    this.#logs = names.map((name, peer) => {
      const log = new Lines(join(folder, 'logs', logNameOf(name, peer)), labLimits.logBytes / names.length)
      log.add({ type: 'log', version: 1, peer: name })
      return log
    })
  }

  observer(reader: Reader): Observer {
    return (at, peer, event) => {
      if (event.type === 'tally') return
      const place = { event: this.#events++, time: microseconds(at) }
      const log = itemAt(this.#logs, peer)
      if (this.#lines.isFull && log.isFull) return
      const line = this.#lineOf(event, reader)
      this.#lines.add({ ...place, peer: this.#names[peer], ...line })
      if (log.isFull || ['send', 'signed', 'timer'].includes(event.type)) return
      log.add({ ...place, ...line, ...(event.type === 'receive' && signedIn(event.packet)) })
    }
  }

  output(peer: PeerId, text: string): void {
    itemAt(this.#logs, peer).add({ type: 'output', text })
  }

  close(): void {
    for (const lines of [this.#lines, ...this.#logs]) lines.close()
  }

  /** A packet has a line of its own before its first use, since a broadcast uses it many times. */
  #idOf(packet: Packet, reader: Reader): number {
    const known = this.#packetIds.get(packet)
    if (known !== undefined) return known
    const id = this.#packets++
    this.#packetIds.set(packet, id)
    const said = reader.inspect(packet)
    const reading =
      typeof said === 'string'
        ? { refused: said }
        : { instance: said.statement.instance, slot: said.statement.slot, message: readable(said.message) }
    this.#lines.add({ type: 'packet', id, size: packet.bytes.length, ...reading, ...signedIn(packet) })
    return id
  }

  #lineOf(event: PeerEvent, reader: Reader): object {
    const names = this.#names
    switch (event.type) {
      case 'send':
        return {
          ...event,
          to: names[event.to],
          due: microseconds(event.due),
          packet: this.#idOf(event.packet, reader),
        }
      case 'receive':
        return { ...event, from: names[event.from], packet: this.#idOf(event.packet, reader) }
      case 'write':
        return { ...event, packet: this.#idOf(event.packet, reader) }
      case 'decide': {
        const parts = event.parts?.map(({ origin, value }) => ({ origin: names[origin], value }))
        if (!event.isIncrement) return { ...event, parts }
        if (this.#decidedBytes > labLimits.decidedBytes) return { ...bare(event), parts }
        this.#decidedBytes += JSON.stringify(event.value).length
        return { ...event, parts, isIncrement: undefined }
      }
      case 'proof':
        return { ...event, proof: evidenceOf([event.proof]).proofs[0] }
      case 'fault':
        return { ...event, culprit: names[event.culprit] }
      case 'round':
        return { ...event, missed: event.missed.map((peer) => names[peer]) }
      case 'tamper':
      case 'relink':
        return readable({ ...event, other: names[event.other] }) as object
      case 'told':
        return { type: 'told', from: names[event.from] }
      default:
        return event
    }
  }
}
