// The least that a peer of a mesh can do: start libp2p, and open a stream to each later peer.
import '#mesh/links/polyfill'
import { noise } from '@chainsafe/libp2p-noise'
import { yamux } from '@chainsafe/libp2p-yamux'
import { tcp } from '@libp2p/tcp'
import { multiaddr } from '@multiformats/multiaddr'
import { createLibp2p } from 'libp2p'

const node = await createLibp2p({
  addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
  transports: [tcp()],
  connectionEncrypters: [noise()],
  streamMuxers: [yamux()],
})
await node.handle('/bare/1', () => undefined)
process.once('disconnect', () => process.exit())
process.once('message', async (addresses) => {
  await Promise.all(addresses.map((address) => node.dialProtocol(multiaddr(address), '/bare/1')))
  process.send('linked')
})
process.send(node.getMultiaddrs()[0].toString())
