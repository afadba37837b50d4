// Preloaded into a replica, it answers each message from the parent with the bytes that survive a full collection.
import { liveBytes } from './heap-probe.js'

process.on('message', () => process.send({ liveBytes: liveBytes() }))
// A listener would otherwise keep alive a replica that has stopped.
process.channel?.unref()
