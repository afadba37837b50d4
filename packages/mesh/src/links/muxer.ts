/**
 * yamux, with the bounds that it lacks. It buffers a whole frame, of up to 4 GiB, before it looks at the window,
 * it answers every ping even if the peer reads none of the answers, and it lets a peer open stream after stream.
 */
import { yamux } from '@chainsafe/libp2p-yamux'
import type { MessageStream, StreamMuxerFactory } from '@libp2p/interface'
import { LinkFault, type LinkFaultName } from './errors.js'
import { linkLimits } from './limits.js'

/** A yamux header is a version (1 byte), a type (1), flags (2), a stream (4) and a length (4). */
const headerBytes = 12
/** The only type whose length announces a body. */
const dataType = 0
const windowUpdateType = 1
const opensStream = 1

/** Follows the frame boundaries in what yamux is about to read, and ends the connection at a frame over a bound. */
function policeFrames(wire: MessageStream): void {
  const header = Buffer.alloc(headerBytes)
  let filled = 0
  let bodyLeft = 0
  let streamsLeft = wire.direction === 'inbound' ? 1 : 0

  function readHeader(): LinkFaultName | undefined {
    if (header[1] === dataType) bodyLeft = header.readUInt32BE(8)
    if (bodyLeft > linkLimits.muxerWindowBytes) return 'oversized-frame'
    // On stream 0 the same flag marks a ping.
    if (header.readUInt16BE(2) & opensStream && header.readUInt32BE(4) !== 0) streamsLeft--
    return streamsLeft < 0 ? 'extra-stream' : undefined
  }

  wire.addEventListener('message', (event) => {
    const { data } = event
    for (let at = 0; at < data.byteLength;) {
      const taken = Math.min(bodyLeft > 0 ? bodyLeft : headerBytes - filled, data.byteLength - at)
      at += taken
      if (bodyLeft > 0) {
        bodyLeft -= taken
        continue
      }
      header.set(data.subarray(at - taken, at), filled)
      filled = (filled + taken) % headerBytes
      const fault = filled === 0 ? readHeader() : undefined
      if (fault === undefined) continue
      event.stopImmediatePropagation()
      wire.abort(new LinkFault(fault))
      return
    }
  })
}

/** yamux answers every frame with a window update, which doubles the packets. This adds them up, for the one stream. */
function poolWindowUpdates(wire: MessageStream): void {
  const send = wire.send.bind(wire)
  let owed = 0
  wire.send = (frame) => {
    if (frame.byteLength !== headerBytes) return send(frame)
    const header = Buffer.from(frame.subarray())
    if (header[1] !== windowUpdateType || header.readUInt16BE(2) !== 0) return send(frame)
    owed += header.readUInt32BE(8)
    if (owed < linkLimits.windowUpdateBytes) return true
    header.writeUInt32BE(owed, 8)
    owed = 0
    return send(header)
  }
}

export function muxer(): StreamMuxerFactory {
  const factory = yamux({
    enableKeepAlive: false,
    streamOptions: {
      initialStreamWindowSize: linkLimits.muxerWindowBytes,
      maxStreamWindowSize: linkLimits.muxerWindowBytes,
    },
  })()
  return {
    protocol: factory.protocol,
    createStreamMuxer(wire) {
      wire.maxWriteBufferLength = linkLimits.maxUnsentBytes
      policeFrames(wire)
      poolWindowUpdates(wire)
      return factory.createStreamMuxer(wire)
    },
  }
}
