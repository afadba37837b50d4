import type { Signer } from '#crypto'
import { Random } from '#lattice/random'
import { decode, encode } from './encoding.js'
import { assert } from './errors.js'
import { limits } from './limits.js'
import type { Machine, Operation } from './machine.js'
import { Notary } from './notary.js'
import { Packet } from './packet.js'
import { everyPeer, type PeerSet } from './peer-set.js'
import type { Reader } from './reader.js'
import type { PeerId } from './roster.js'
import type { Actor, Input, Port } from './runtime.js'
import type { Said } from './said.js'
import type { Message } from './statement.js'
import { type Access, type Step, withFields } from './step.js'

/** Who a peer is. */
export interface Identity {
  readonly self: PeerId
  readonly signer: Signer
  readonly reader: Reader
  /** Of its machines' randomness. It must differ from one life of the peer to the next. */
  readonly randomSeed?: string
}

interface Instance {
  readonly index: number
  readonly machine: Machine
  readonly notary: Notary
  reportedSignatures: number
  flushDue: boolean
  cancelDeadline?: () => void
  cancelAccess?: () => void
  /** By name, what cancels each. */
  timers?: Map<string, () => void>
}

/** The highest instance that has saved anything, so that a restart starts them all again. */
const LAST_SAVED = 'last-instance'

function savedKey(instance: number, key: string): string {
  return `${instance}/${key}`
}

/** Reads what the machine of an instance has saved. */
export function savedBy(instance: number, disk: Pick<Port, 'load'>): (key: string) => unknown {
  return (key) => {
    const bytes = disk.load(savedKey(instance, key))
    return bytes && decode(bytes)
  }
}

/** A correct peer. It runs a protocol's machines and carries out their steps, in every runtime. */
export class Peer implements Actor {
  readonly #identity: Identity
  readonly #port: Port
  readonly #everyone: PeerSet
  readonly #instances = new Map<number, Instance>()
  /** Its own messages, which it receives before anything else. */
  readonly #loopback: { readonly instance: Instance; readonly said: Said }[] = []
  readonly #operations: Operation[] = []
  #operating = false
  #lastSaved = 0
  /** A fault is reported once for each culprit, so that a flood of them costs no memory. */
  readonly #blamed = new Set<string>()

  constructor(identity: Identity, port: Port) {
    this.#identity = identity
    this.#port = port
    this.#everyone = everyPeer(identity.reader.cluster.setting.n)
  }

  start(): void {
    const saved = this.#identity.reader.cluster.instances > 1 ? this.#port.load(LAST_SAVED) : undefined
    this.#lastSaved = saved ? Number(decode(saved)) : 0
    for (let index = 0; index <= this.#lastSaved; index++) this.#instance(index)
    this.#settle()
  }

  input(input: Input): void {
    if (input.type === 'invoke') this.#operations.push(input.operation)
    else {
      const instance = this.#instance(input.instance)
      assert(instance.machine.propose !== undefined, 'the protocol takes proposals')
      this.#carryOut(instance, instance.machine.propose(input.value))
    }
    this.#settle()
  }

  instruct(instruction: unknown): void {
    const instance = this.#instance(0)
    this.#carryOut(instance, instance.machine.instruct?.(instruction))
    this.#settle()
  }

  receive(from: PeerId, packet: Packet): void {
    const said = this.#identity.reader.read(from, packet)
    if (said === 'other-epoch') return
    if (typeof said === 'string') return this.#blame(from, said)
    const instance = this.#instance(said.statement.instance)
    this.#carryOut(instance, instance.machine.receive(from, said.message, said))
    this.#settle()
  }

  relink(peer: PeerId): void {
    for (const instance of this.#instances.values()) this.#carryOut(instance, instance.machine.relink?.(peer))
    this.#settle()
  }

  #instance(index: number): Instance {
    const known = this.#instances.get(index)
    if (known) return known
    const { self, signer, reader, randomSeed = reader.cluster.id } = this.#identity
    const { protocol, setting } = reader.cluster
    const notary = new Notary(reader, signer, self, index)
    const load = savedBy(index, this.#port)
    const random = new Random(randomSeed, self, index)
    const machine = protocol.create({ ...setting, self, instance: index, notary, load, random })
    const instance = { index, machine, notary, reportedSignatures: 0, flushDue: false }
    this.#instances.set(index, instance)
    this.#carryOut(instance, machine.start?.())
    return instance
  }

  /** Handles what the peer owes itself: its own messages, and then its next operation. */
  #settle(): void {
    for (;;) {
      const own = this.#loopback.shift()
      if (own) {
        const { instance, said } = own
        this.#carryOut(instance, instance.machine.receive(said.from, said.message, said))
        continue
      }
      const operation = this.#operating ? undefined : this.#operations.shift()
      if (operation === undefined) return
      const instance = this.#instance(0)
      assert(instance.machine.invoke !== undefined, 'the protocol takes operations')
      this.#operating = true
      this.#port.report({ type: 'invoke', operation })
      this.#carryOut(instance, instance.machine.invoke(operation))
    }
  }

  #carryOut(instance: Instance, step: Step<Message> | undefined, flushed = false): void {
    if (step === undefined) return
    const port = this.#port
    const { index, notary } = instance
    if (step.saves.length > 0) {
      const writes = step.saves.map(({ key, data }) => ({
        key: savedKey(index, key),
        bytes: data === undefined ? undefined : encode(data),
      }))
      if (index > this.#lastSaved) writes.push({ key: LAST_SAVED, bytes: encode((this.#lastSaved = index)) })
      port.save(writes)
    }
    for (const { to, message } of step.sends) {
      this.#send(instance, to === 'all' ? this.#everyone : typeof to === 'number' ? [to] : to, message)
    }
    if (notary.signatures > instance.reportedSignatures) {
      port.report({ type: 'signed', count: notary.signatures - instance.reportedSignatures })
      instance.reportedSignatures = notary.signatures
    }
    for (const finding of step.findings) {
      if (finding.type === 'fault') this.#blame(finding.culprit, finding.name)
      else port.report({ ...finding, instance: index })
    }
    for (const output of step.outputs) {
      if (output.type === 'respond') {
        assert(this.#operating, 'a response ends a running operation')
        this.#operating = false
        port.report(output)
      } else if (output.type === 'decide' && output.isIncrement)
        port.report(withFields(output, { instance: index }))
      else port.report({ ...output, instance: index })
    }
    if (step.awaitedRound !== undefined) this.#awaitDeadline(instance, step.awaitedRound)
    if (step.timers)
      for (const [name, milliseconds] of step.timers) this.#setTimer(instance, name, milliseconds)
    if (step.access) this.#access(instance, step.access)
    if (instance.machine.flush && !instance.flushDue && !flushed) this.#awaitFlush(instance)
  }

  #send(instance: Instance, recipients: readonly PeerId[], message: Message): void {
    if (recipients.length === 0) return
    const said = instance.notary.sign(message)
    const packet = Packet.of(said)
    for (const to of recipients) {
      if (to === this.#identity.self) this.#loopback.push({ instance, said })
      else this.#port.send(to, packet)
    }
  }

  /** Deadlines are counted from the common start, so that ending a round early never shortens a later one. */
  #awaitDeadline(instance: Instance, round: number): void {
    instance.cancelDeadline?.()
    if (round === Infinity) return
    const deadline = round * this.#identity.reader.cluster.roundLength
    instance.cancelDeadline = this.#port.after(Math.max(0, deadline - this.#port.now()), () => {
      this.#carryOut(instance, instance.machine.endRound?.(round))
      this.#settle()
    })
  }

  #setTimer(instance: Instance, name: string, milliseconds: number | undefined): void {
    const timers = (instance.timers ??= new Map<string, () => void>())
    timers.get(name)?.()
    timers.delete(name)
    if (milliseconds === undefined) return
    assert(instance.machine.timeout !== undefined, 'a machine that starts a timer has a timeout method')
    assert(timers.size < limits.timers, `a machine has at most ${limits.timers} timers running`)
    const end = (): void => {
      timers.delete(name)
      this.#port.report({ type: 'timeout', instance: instance.index, name, milliseconds })
      this.#carryOut(instance, instance.machine.timeout?.(name))
      this.#settle()
    }
    timers.set(name, this.#port.after(Math.min(milliseconds, limits.timerMs), end))
  }

  #access(instance: Instance, access: Access<Message>): void {
    const { self, reader } = this.#identity
    const { registers, send } = this.#port
    assert(registers, 'the runtime has shared registers')
    const resume = (content?: Said): void => {
      this.#carryOut(instance, instance.machine.accessed?.(content))
      this.#settle()
    }
    instance.cancelAccess?.()
    if (access.type === 'watch') instance.cancelAccess = registers.watch(resume)
    else if (access.type === 'write') {
      instance.cancelAccess = registers.schedule(self, access.message, () => {
        send(self, Packet.of(instance.notary.sign(access.message)))
        resume()
      })
    } else {
      instance.cancelAccess = registers.schedule(access.owner, undefined, () => {
        const packet = registers.read(access.owner, access.register)
        const content = packet && reader.read(access.owner, packet)
        if (typeof content === 'string') this.#blame(access.owner, content)
        resume(typeof content === 'string' ? undefined : content)
      })
    }
  }

  #awaitFlush(instance: Instance): void {
    instance.flushDue = true
    this.#port.after(0, () => {
      instance.flushDue = false
      this.#carryOut(instance, instance.machine.flush?.(), true)
      this.#settle()
    })
  }

  #blame(culprit: PeerId, name: string): void {
    const key = `${culprit}/${name}`
    if (this.#blamed.has(key)) return
    this.#blamed.add(key)
    this.#port.report({ type: 'fault', culprit, name })
  }
}
