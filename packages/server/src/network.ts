// Runs the protocol's peer on real links, a real disk and a real clock.
import { resolve } from 'node:path'
import type { Logger } from 'pino'
import { corrupt, type Fault, resolveFaults } from '#adversary'
import { gsbsLimits } from '#agreement/accountable/gsbs/index'
import {
  type Actor,
  digestOf,
  itemAt,
  Packet,
  type PeerId,
  type Port,
  type Proof,
  Reader,
  type Report,
  verifierOf,
} from '#core'
import { fromHex, type Verifier } from '#crypto'
import { loadModule } from '#files'
import { boolean } from '#lattice'
import { Links } from '#mesh'
import type { Folder } from './folder.js'
import type { Journal } from './journal.js'
import type { Lane } from './lane.js'
import { nodeLimits } from './limits.js'
import type { Metrics } from './metrics.js'
import { storeProtocol } from './protocol.js'
import { Throttle } from './throttle.js'

export interface RuntimeParts {
  readonly folder: Folder
  readonly lane: Lane
  readonly journal: Journal
  readonly metrics: Metrics
  readonly logger: Logger
  fail(error: unknown): void
}

function readerOf({ folder: { roster }, lane, metrics }: RuntimeParts): Reader {
  const { cluster: id, members, faults: f } = roster
  // All that is ever proposed is `true`: there is something to seal.
  const setting = { n: members.length, f, members, lattice: boolean, admits: () => true, options: {} }
  const verifiers = members.map(verifierOf).map((verifier): Verifier => ({
    verify(...signed) {
      metrics.signatures.checked++
      return verifier.verify(...signed)
    },
  }))
  return new Reader({ id, protocol: storeProtocol(lane), setting, verifiers, instances: 1, roundLength: 0 })
}

function faultsOf(behaviors: readonly unknown[], reader: Reader): Promise<Fault[]> {
  const { protocol, setting } = reader.cluster
  const surroundings = {
    protocol,
    peers: setting.members.map(({ name }) => name),
    lattice: setting.lattice,
    schemas: () => [...reader.schemas.values()],
    types: () => [...reader.schemas.keys()],
    load: async (path: string) => ({ path: resolve(path), exported: await loadModule(resolve(path)) }),
  }
  return resolveFaults(behaviors, surroundings, ['behavior'])
}

export class Runtime {
  readonly proofs: Proof[] = []
  readonly #throttle: Throttle
  readonly #actor: Actor
  readonly #began = performance.now()
  #stopped = false

  private constructor(
    private readonly parts: RuntimeParts,
    private readonly links: Links,
    reader: Reader,
    faults: readonly Fault[],
  ) {
    const { self, key, roster } = parts.folder
    this.#throttle = new Throttle(links, roster.faults)
    parts.lane.lying = faults.some(({ behavior }) => !behavior.benign)
    this.#actor = corrupt({ self, signer: key, reader }, faults, { seed: 0, liars: [self] }, this.#port())
  }

  /** Opens the link's port. Nothing is signed or sent before `start`. */
  static async listen(parts: RuntimeParts, behaviors: readonly unknown[]): Promise<Runtime> {
    const { linkKey, listen, roster } = parts.folder
    const reader = readerOf(parts)
    const faults = await faultsOf(behaviors, reader)
    const maxQueuedBytes = nodeLimits.linkQueueBytes + roster.members.length * gsbsLimits.batchBytes
    const { host, port } = listen.link
    const rosterDigest = digestOf(roster.members.map(({ publicKey }) => publicKey))
    const links = await Links.listen({ seed: linkKey.toBytes(), host, port, rosterDigest, maxQueuedBytes })
    try {
      return new Runtime(parts, links, reader, faults)
    } catch (error) {
      await links.stop()
      throw error
    }
  }

  start(): void {
    const { folder, logger, metrics } = this.parts
    const members = folder.roster.members.map(({ link }) => ({ ...link, linkKey: fromHex(link.key) }))
    this.links.connect(folder.self, members, {
      message: (from, payload) => {
        metrics.linkBytes.received += payload.length
        this.#throttle.charge(from, payload.length)
        this.#guard(() => this.#actor.receive(from, Packet.fromBytes(payload)))
      },
      reset: (peer) => this.#guard(() => this.#actor.relink(peer)),
      fault: (culprit, name) => this.#onReport({ type: 'fault', culprit, name }),
      failure: (peer, { cause, message }) => {
        const { name, link } = itemAt(folder.roster.members, peer)
        logger.warn({ peer: name, host: link.host, port: link.port, cause }, `link to ${name}: ${message}`)
      },
      state: (peer, up) => {
        logger.info({ peer: this.#nameOf(peer) }, up ? 'link up' : 'link down')
        if (up) this.#guard(() => this.#actor.relink(peer))
      },
    })
    this.#actor.start()
  }

  isLinked(peer: PeerId): boolean {
    return peer === this.parts.folder.self || this.links.isUp(peer)
  }

  wake(): void {
    queueMicrotask(() => this.#guard(() => this.#actor.input({ type: 'propose', instance: 0, value: true })))
  }

  stop(): Promise<void> {
    this.#stopped = true
    this.#throttle.stop()
    return this.links.stop()
  }

  #port(): Port {
    const { journal, metrics } = this.parts
    return {
      now: () => performance.now() - this.#began,
      after: (milliseconds, action) => {
        const fire = (): void => this.#guard(action)
        if (milliseconds > 0) {
          const timer = setTimeout(fire, milliseconds).unref()
          return () => clearTimeout(timer)
        }
        const immediate = setImmediate(fire)
        return () => clearImmediate(immediate)
      },
      load: (key) => journal.load(key),
      save: (writes) => journal.save(writes),
      send: (to, packet) =>
        journal.whenDurable(() => {
          // A replica that was away fetches what it missed far faster than it could replay a queue of old messages.
          if (this.#stopped || !this.links.isUp(to)) return
          metrics.linkBytes.sent += packet.bytes.length
          if (packet.said) this.#throttle.sending(to, packet.said.statement, packet.bytes.length)
          this.links.send(to, packet.bytes)
        }),
      report: (report) => this.#onReport(report),
      // Accomplices on other hosts have no side channel.
      tell: () => undefined,
      crash: () => journal.whenDurable(() => setImmediate(() => process.kill(process.pid, 'SIGKILL'))),
    }
  }

  #onReport(report: Report): void {
    const { folder, journal, logger, metrics } = this.parts
    if (report.type === 'signed') metrics.signatures.made += report.count
    else if (report.type === 'fault') {
      const replica = this.#nameOf(report.culprit)
      this.#throttle.distrust(report.culprit)
      metrics.faults.inc({ replica, fault: report.name })
      logger.warn({ peer: replica, fault: report.name }, 'a replica broke the protocol')
    } else if (report.type === 'proof') {
      const { proof } = report
      const culprit = folder.roster.members.findIndex(({ name }) => name === proof.accused)
      if (culprit !== folder.self) this.#throttle.distrust(culprit)
      journal.whenDurable(() => {
        this.proofs.push(proof)
        logger.warn({ peer: proof.accused, kind: proof.kind }, 'a replica is proven faulty; see /v1/evidence')
      })
    }
  }

  #nameOf(peer: PeerId): string {
    return itemAt(this.parts.folder.roster.members, peer).name
  }

  /** After an exception the peer's memory may differ from what it saved, so it gets no further input. */
  #guard(action: () => void): void {
    if (this.#stopped) return
    try {
      action()
    } catch (error) {
      this.#stopped = true
      this.parts.fail(error)
    }
  }
}
