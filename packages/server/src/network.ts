// A replica's links to the others, and what is counted and logged of them.
import type { Logger } from 'pino'
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import { asError, digestOf, equalData, itemAt, type Member, Packet, type Report } from '#core'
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

/** One that this replica has ever been told to link to. Its place in the list is its id for the links. */
interface Other {
  readonly name: string
  readonly log: PeerLog
  /** What it was last told, and whether the links took that. */
  address?: Member['link']
  isAdded: boolean
}

export class Network {
  readonly #throttle: Throttle
  readonly #others: Other[] = []
  readonly #ids = new Map<string, number>()
  #stopped = false

  private constructor(
    private readonly folder: Folder,
    private readonly links: Links,
    private readonly metrics: Metrics,
    private readonly logger: Logger,
  ) {
    const ifAdded = (act: (id: number) => void) => (id: number) => {
      if (itemAt(this.#others, id).isAdded) act(id)
    }
    this.#throttle = new Throttle(
      { pause: ifAdded((id) => links.pause(id)), resume: ifAdded((id) => links.resume(id)) },
      folder.chain.current.f,
    )
  }

  /** Opens the link's port. Nobody is let in before `link`. */
  static async listen(folder: Folder, metrics: Metrics, logger: Logger): Promise<Network> {
    const { linkKey, listen, chain } = folder
    const { length: n } = chain.current.members
    const { host, port } = listen.link
    const links = await Links.listen({
      seed: linkKey.toBytes(),
      host,
      port,
      rosterDigest: digestOf(chain.first.members.map(({ publicKey }) => publicKey)),
      versions,
      maxQueuedBytes: serverLimits.linkQueueBytes + n * gsbsLimits.batchBytes,
      maxPendingHandshakes: socketBudget(n).handshakes,
    })
    return new Network(folder, links, metrics, logger)
  }

  start(replica: Pick<Replica, 'receive' | 'relink'>): void {
    const { logger, metrics } = this
    const other = (id: number): Other => itemAt(this.#others, id)
    this.links.start({
      message: (from, payload) => {
        metrics.linkBytes.received += payload.length
        this.#throttle.charge(from, payload.length)
        replica.receive(other(from).name, Packet.fromBytes(payload))
      },
      reset: (peer) => replica.relink(other(peer).name),
      fault: (culprit, fault) => this.blame(other(culprit).name, fault),
      failure: (peer, { cause, message }) => {
        const { name, address } = other(peer)
        logger.warn(
          { peer: name, host: address?.host, port: address?.port, cause },
          `link to ${name}: ${message}`,
        )
      },
      state: (peer, up) => {
        other(peer).log.state(up)
        if (up) replica.relink(other(peer).name)
      },
    })
  }

  /** Keeps links to these and no others. One whose address has changed is linked anew. `f` of them may be faulty. */
  link(replicas: readonly Member[], f: number): void {
    if (this.#stopped) return
    this.#throttle.f = f
    const wanted = new Map(replicas.map(({ name, link }) => [this.#idOf(name), link]))
    for (const [id, other] of this.#others.entries()) {
      if (equalData(other.address, wanted.get(id))) continue
      if (other.isAdded) this.links.remove(id)
      Object.assign(other, { address: undefined, isAdded: false })
    }
    for (const [id, address] of wanted) {
      const other = itemAt(this.#others, id)
      if (other.address || !address) continue
      other.address = address
      try {
        this.links.add(id, { ...address, linkKey: fromHex(address.key), dials: this.#dials(other.name) })
        other.isAdded = true
      } catch (error) {
        this.logger.warn({ peer: other.name }, `link to ${other.name}: ${asError(error).message}`)
      }
    }
  }

  isLinked(name: string): boolean {
    const id = this.#ids.get(name) ?? -1
    return name === this.folder.member.name || (this.#others[id]?.isAdded === true && this.links.isUp(id))
  }

  send(to: string, packet: Packet): void {
    const id = this.#ids.get(to)
    // A replica that was away fetches what it missed far faster than it could replay a queue of old messages.
    if (this.#stopped || id === undefined || !this.isLinked(to)) return
    this.metrics.linkBytes.sent += packet.bytes.length
    if (packet.said) this.#throttle.sending(id, packet.said.statement, packet.bytes.length)
    else this.#throttle.charge(id, packet.bytes.length)
    this.links.send(id, packet.bytes)
  }

  blame(replica: string, fault: string): void {
    const id = this.#idOf(replica)
    this.#throttle.distrust(id)
    this.metrics.faults.inc({ replica, fault })
    itemAt(this.#others, id).log.fault(fault)
  }

  report(report: Report): void {
    if (report.type === 'signed') this.metrics.signatures.made += report.count
    else if (report.type === 'proof') {
      const { accused, kind } = report.proof
      this.#throttle.distrust(this.#idOf(accused))
      this.logger.warn({ peer: accused, kind }, 'a replica is proven faulty; see /v1/evidence')
    }
  }

  stop(): Promise<void> {
    this.#stopped = true
    this.#throttle.stop()
    for (const { log } of this.#others) log.flush()
    return this.links.stop()
  }

  #idOf(name: string): number {
    const id =
      this.#ids.get(name) ??
      this.#others.push({ name, log: new PeerLog(this.logger, name), isAdded: false }) - 1
    this.#ids.set(name, id)
    return id
  }

  /** The one that the first roster lists first dials. Later members come after those, in the order of their names. */
  #dials(other: string): boolean {
    const { chain, member } = this.folder
    const placeOf = (name: string): number => {
      const place = chain.first.members.findIndex((each) => each.name === name)
      return place < 0 ? chain.first.members.length : place
    }
    return placeOf(member.name) === placeOf(other)
      ? member.name < other
      : placeOf(member.name) < placeOf(other)
  }
}
