// A replica's links to the others, and what is counted and logged of them.
import type { Logger } from 'pino'
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { digestOf, itemAt, Packet, type PeerId, type Report } from '#core'
import { fromHex } from '#crypto'
import { Links, type VersionRange } from '#mesh'
import type { Replica } from '#store'
import type { Folder } from './folder.js'
import { serverLimits } from './limits.js'
import type { Metrics } from './metrics.js'
import { socketBudget } from './socket-budget.js'
import { PeerLog } from './peer-log.js'
import { Throttle } from './throttle.js'

/** The versions of the replicas' messages that this release speaks. The first release speaks 1. */
const versions: VersionRange = { lowest: 2, highest: 2 }

export class Network {
  readonly #throttle: Throttle
  readonly #logs: readonly PeerLog[]
  #stopped = false

  private constructor(
    private readonly folder: Folder,
    private readonly links: Links,
    private readonly metrics: Metrics,
    private readonly logger: Logger,
  ) {
    this.#throttle = new Throttle(links, folder.roster.faults)
    this.#logs = folder.roster.members.map(({ name }) => new PeerLog(logger, name))
  }

  /** Opens the link's port. Nobody is let in before `start`. */
  static async listen(folder: Folder, metrics: Metrics, logger: Logger): Promise<Network> {
    const { linkKey, listen, roster } = folder
    const maxQueuedBytes = serverLimits.linkQueueBytes + roster.members.length * gsbsLimits.batchBytes
    const rosterDigest = digestOf(roster.members.map(({ publicKey }) => publicKey))
    const { host, port } = listen.link
    const links = await Links.listen({
      seed: linkKey.toBytes(),
      host,
      port,
      rosterDigest,
      versions,
      maxQueuedBytes,
      maxPendingHandshakes: socketBudget(roster.members.length).handshakes,
    })
    return new Network(folder, links, metrics, logger)
  }

  start(replica: Pick<Replica, 'receive' | 'relink'>): void {
    const { folder, logger, metrics } = this
    const { self, configuration, roster } = folder
    this.links.start({
      message: (from, payload) => {
        metrics.linkBytes.received += payload.length
        this.#throttle.charge(from, payload.length)
        replica.receive(from, Packet.fromBytes(payload))
      },
      reset: (peer) => replica.relink(peer),
      fault: (culprit, name) => this.report({ type: 'fault', culprit, name }),
      failure: (peer, { cause, message }) => {
        const { name, link } = itemAt(roster.members, peer)
        logger.warn({ peer: name, host: link.host, port: link.port, cause }, `link to ${name}: ${message}`)
      },
      state: (peer, up) => {
        itemAt(this.#logs, peer).state(up)
        if (up) replica.relink(peer)
      },
    })
    for (const peer of configuration.othersThan(self)) {
      const { link } = itemAt(roster.members, peer)
      // Of two members, the one that the roster lists first dials.
      this.links.add(peer, { ...link, linkKey: fromHex(link.key), dials: self < peer })
    }
  }

  isLinked(peer: PeerId): boolean {
    return peer === this.folder.self || this.links.isUp(peer)
  }

  /** The version of the messages to and from another replica, once it has linked. */
  versionOf(peer: PeerId): number | undefined {
    return this.links.versionOf(peer)
  }

  send(to: PeerId, packet: Packet): void {
    // A replica that was away fetches what it missed far faster than it could replay a queue of old messages.
    if (this.#stopped || !this.links.isUp(to)) return
    this.metrics.linkBytes.sent += packet.bytes.length
    if (packet.said) this.#throttle.sending(to, packet.said.statement, packet.bytes.length)
    this.links.send(to, packet.bytes)
  }

  report(report: Report): void {
    const { folder, logger, metrics } = this
    if (report.type === 'signed') metrics.signatures.made += report.count
    else if (report.type === 'fault') {
      const replica = this.#nameOf(report.culprit)
      this.#throttle.distrust(report.culprit)
      metrics.faults.inc({ replica, fault: report.name })
      itemAt(this.#logs, report.culprit).fault(report.name)
    } else if (report.type === 'proof') {
      const { accused, kind } = report.proof
      const culprit = folder.roster.members.findIndex(({ name }) => name === accused)
      if (culprit !== folder.self) this.#throttle.distrust(culprit)
      logger.warn({ peer: accused, kind }, 'a replica is proven faulty; see /v1/evidence')
    }
  }

  stop(): Promise<void> {
    this.#stopped = true
    this.#throttle.stop()
    for (const log of this.#logs) log.flush()
    return this.links.stop()
  }

  #nameOf(peer: PeerId): string {
    return itemAt(this.folder.roster.members, peer).name
  }
}
