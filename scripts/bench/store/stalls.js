// Preloaded into a replica. Asked over IPC, it tells the longest that the event loop has stood still since it was last
// asked, by the clock and in the process's own processor time, and the most memory that the process has had resident.
let longest = { wallMs: 0, cpuMs: 0 }
let [tickAt, cpuAt] = [performance.now(), process.cpuUsage()]

setInterval(() => {
  const [wallMs, { user, system }] = [performance.now() - tickAt, process.cpuUsage(cpuAt)]
  longest.wallMs = Math.max(longest.wallMs, wallMs)
  // The processor time is of all threads, so the clock bounds it.
  longest.cpuMs = Math.max(longest.cpuMs, Math.min(wallMs, (user + system) / 1000))
  ;[tickAt, cpuAt] = [performance.now(), process.cpuUsage()]
}, 2).unref()

process.on('message', (message) => {
  if (message !== 'stalls') return
  process.send({ ...longest, peakMiB: process.resourceUsage().maxRSS / 1024 })
  longest = { wallMs: 0, cpuMs: 0 }
})
process.channel.unref()
