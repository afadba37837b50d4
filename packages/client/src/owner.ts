// One call of an owner on an object, from finding its number to learning its outcome. It never signs under a number
// that may be in use: not after an unknown outcome of its own, nor while another process has reserved the number.
import { isRecord } from '#core'
import { type Signer, toHex } from '#crypto'
import type { Json } from '#lattice'
import { type Command, type ObjectName, signOperation, type Turn, TURN_PREFIX } from '#objects'
import type { Caller } from './caller.js'
import type { Connection } from './connection.js'
import { isAboutReplica } from './endpoint.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import type { Fields, Writer } from './handles.js'
import { clientLimits } from './limits.js'
import type { OwnerQueue } from './owner-queue.js'
import { sleep } from './platform.js'

function blocked(seq: number): string {
  return `the owner is blocked on this object: two different operations were signed under its number ${seq}`
}

/** For what comes before signing: whatever became of that, the caller's own operation has not left. */
function notSent(error: unknown): never {
  throw error instanceof OutcomeUnknownError ? new UnavailableError(error.reason) : error
}

export class OwnerCall {
  readonly owner: string
  readonly #caller: Caller
  private readonly connection: Connection

  private constructor(
    private readonly scope: Writer,
    private readonly object: ObjectName,
    private readonly key: Signer,
    private readonly queue: OwnerQueue,
  ) {
    this.owner = toHex(key.publicKey)
    this.connection = scope.connection
    this.#caller = scope.connection.caller
  }

  /** Acts once the owner's earlier calls on the object have ended, and all that they signed is decided. */
  static inTurn<T>(
    scope: Writer,
    object: ObjectName,
    key: Signer,
    act: (call: OwnerCall) => Promise<T>,
  ): Promise<T> {
    const { connection } = scope
    const id = JSON.stringify([
      connection.cluster,
      object.space,
      object.type,
      object.name,
      toHex(key.publicKey),
    ])
    return connection.caller.queues.run(id, connection, async (queue) => {
      try {
        if (queue.unsettled) await scope.update(queue.unsettled)
      } catch (error) {
        // One that is malformed is settled too, since no replica will ever apply it.
        if (!(error instanceof RefusedError) || isAboutReplica(error) || connection.closed) notSent(error)
      }
      queue.unsettled = undefined
      return act(new OwnerCall(scope, object, key, queue))
    })
  }

  /** A part of the object, read before anything is signed. */
  async look<Part>(key: string): Promise<Part> {
    return (await this.connection.read(this.object, { key }).catch(notSent)).value as Part
  }

  /** Signs an operation, and resolves with it once it is decided. */
  async submit(operation: Fields): Promise<Command> {
    const command = this.#signed(operation)
    try {
      await this.scope.update(command)
      return command
    } catch (error) {
      // The next call takes its number, so the caller must not be able to send it later.
      if (error instanceof UnavailableError) notSent(error)
      if (error instanceof OutcomeUnknownError) this.queue.unsettled = command
      throw error
    }
  }

  /** Applies an operation under the owner's next number, and gives that. `check` may throw to stop it unsigned. */
  async claim(operation: Fields, check?: (turn: Turn) => void): Promise<number> {
    for (;;) {
      const seq = await this.#reserveNext(check)
      const nonce = this.#caller.newNonce()
      const command = await this.submit({ ...operation, seq, nonce }).catch(async (error: unknown) => {
        if (error instanceof RefusedError) await this.#giveUp(seq).catch(() => undefined)
        throw error
      })
      // At most one operation ever applies under a number, so one that lost it can safely be made again.
      if ((await this.#applied(seq, command)).nonce === nonce) return seq
    }
  }

  #signed(operation: Fields): Command {
    return {
      ...this.object,
      ...signOperation(this.key, this.connection.cluster, this.object, operation),
    }
  }

  async #turn(): Promise<Turn> {
    const turn = await this.look<Json>(TURN_PREFIX + this.owner)
    if (!isRecord(turn) || !('reserved' in turn))
      throw new RefusedError('the replicas run an older release than this client; upgrade them first')
    const { reserved, ...rest } = turn as Turn
    return { ...rest, reserved: reserved.filter((nonce) => nonce !== this.#caller.nonce) }
  }

  async #reserveNext(check?: (turn: Turn) => void): Promise<number> {
    const { pauseMs, endorsingMs, reservationMs } = clientLimits
    const { platform } = this.#caller
    let [standing, since] = ['', 0]
    for (let tries = 1; ; tries++) {
      const turn = await this.#turn()
      const { seq, state, reserved } = turn
      const now = JSON.stringify([seq, state, reserved])
      if (now !== standing) [standing, since] = [now, platform.now()]
      const waited = platform.now() - since
      if (state === 'blocked' && waited > endorsingMs) throw new RefusedError(blocked(seq), 409)
      if (state === 'taken' && waited > this.connection.timeout)
        throw new RefusedError(`the owner's operation number ${seq} is decided, but has yet to apply`, 409)
      if (state === 'free') check?.(turn)
      const isOpen = state === 'free' && (reserved.length === 0 || waited > reservationMs)
      if (isOpen && (await this.#reserve(seq, reserved))) return seq
      // Callers who met must not come back together.
      await sleep(platform, platform.random() * pauseMs * Math.min(tries, 8))
    }
  }

  /** Whether this process has the number to itself, but for reservations that it takes to be abandoned. */
  async #reserve(seq: number, abandoned: readonly string[]): Promise<boolean> {
    await this.#step(seq, 2 * ++this.#caller.reservations - 1)
    const turn = await this.#turn()
    if (turn.seq !== seq || turn.state !== 'free') return false
    if (turn.reserved.every((nonce) => abandoned.includes(nonce))) return true
    await this.#giveUp(seq)
    return false
  }

  async #giveUp(seq: number): Promise<void> {
    await this.#step(seq, 2 * this.#caller.reservations)
  }

  async #step(seq: number, step: number): Promise<void> {
    await this.scope
      .update(this.#signed({ op: 'reserve', seq, nonce: this.#caller.nonce, step }))
      .catch(notSent)
  }

  /** A decided operation applies once f+1 replicas have endorsed it, which takes another decision. */
  async #applied(seq: number, command: Command): Promise<Fields> {
    const { platform } = this.#caller
    const began = platform.now()
    let reason = `number ${seq} is decided, but has yet to apply`
    try {
      for (let polls = 0; platform.now() - began < this.connection.timeout; polls++) {
        const entry = await this.look<Fields | null>(`${this.owner}/${seq}`)
        if (entry) return entry
        const turn = platform.now() - began > clientLimits.endorsingMs && (await this.#turn())
        if (turn && turn.seq === seq && turn.state === 'blocked') {
          reason = blocked(seq)
          break
        }
        await sleep(platform, Math.min(polls, clientLimits.pauseMs))
      }
    } catch (error) {
      // The operation is decided, so the failure of a read must not pass for its own.
      if (error instanceof OutcomeUnknownError) reason = error.reason
      else if (error instanceof RefusedError) reason = error.message
      else throw error
    }
    throw new OutcomeUnknownError(reason, command)
  }
}
