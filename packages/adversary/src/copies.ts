import { applyWrites, type Port } from '#core'

/** A further copy of a peer has a disk of its own, and what it decides or finds is not the peer's to report. */
export function portOfCopy(port: Port): Port {
  const disk = new Map<string, Uint8Array>()
  return {
    ...port,
    load: (key) => disk.get(key),
    save: (writes) => applyWrites(disk, writes),
    report: (report) => (report.type === 'tamper' || report.type === 'tally') && port.report(report),
  }
}
