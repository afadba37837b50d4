// Four bare libp2p processes that link up and end: what `hasse run` is measured against.
import { fork } from 'node:child_process'
import { once } from 'node:events'

const peers = Array.from({ length: 4 }, () => fork(new URL('bare-peer.js', import.meta.url)))
const heard = () => Promise.all(peers.map(async (peer) => (await once(peer, 'message'))[0]))
const addresses = await heard()
peers.forEach((peer, i) => peer.send(addresses.slice(i + 1)))
await heard()
for (const peer of peers) peer.kill()
