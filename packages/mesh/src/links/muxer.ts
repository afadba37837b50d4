import { yamux } from '@chainsafe/libp2p-yamux'
import type { StreamMuxerFactory } from '@libp2p/interface'
import { linkLimits } from './limits.js'

export const muxer: () => StreamMuxerFactory = yamux({
  enableKeepAlive: false,
  maxInboundStreams: 1,
  streamOptions: {
    initialStreamWindowSize: linkLimits.muxerWindowBytes,
    maxStreamWindowSize: linkLimits.muxerWindowBytes,
  },
})
