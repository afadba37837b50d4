// Writes in a space. Those of one turn of the event loop share a stamp, and up to some hundreds share a signature.
import { quoted } from '#core'
import { type Signer, toHex } from '#crypto'
import { type Command, type Grant, objectLimits, type ObjectName, signCommands } from '#objects'
import { GRANT_ENDED } from '#store/wire'
import { checkSpaceOptions, type SpaceOptions, textOf } from './arguments.js'
import type { Result } from './batcher.js'
import { type Connection, needsStamp } from './connection.js'
import { OutcomeUnknownError, RefusedError, UnavailableError } from './errors.js'
import { byteLengthOf } from './host.js'
import { clientLimits } from './limits.js'
import { Scope } from './scope.js'

interface Write {
  command: Command
  readonly bytes: number
  resolve(result: Result): void
  reject(error: unknown): void
}

function* envelopesOf(writes: readonly Write[]): Generator<Write[]> {
  let [group, bytes, owned] = [[] as Write[], 0, 0]
  for (const write of writes) {
    const isFull = group.length === objectLimits.envelopeCommands || owned === objectLimits.envelopeSignatures
    if (isFull || (group.length > 0 && bytes + write.bytes > clientLimits.envelopeBytes)) {
      yield group
      ;[group, bytes, owned] = [[], 0, 0]
    }
    group.push(write)
    bytes += write.bytes
    if ('signature' in write.command) owned++
  }
  if (group.length > 0) yield group
}

export class Space extends Scope {
  /** @internal */
  readonly connection: Connection
  readonly #key: Signer | undefined
  readonly #grant: Grant | undefined
  readonly #waiting: Write[] = []

  constructor(
    connection: Connection,
    readonly publicKey: string,
    options: SpaceOptions = {},
  ) {
    super()
    checkSpaceOptions(publicKey, options)
    const { key, grant } = options
    if (key && toHex(key.publicKey) !== (grant?.to ?? publicKey))
      throw new RefusedError(
        grant ? 'the grant is for another key' : 'the key is not the space’s, so it needs a grant',
        403,
      )
    this.connection = connection
    this.#key = key
    this.#grant = grant
  }

  update(given: Command): Promise<Result> {
    return new Promise((resolve, reject) => {
      const key = this.#key
      if (!key) throw new RefusedError('a write in a space needs its key, or a delegate’s', 403)
      const { prefix = '', lastEpoch = Infinity } = this.#grant ?? {}
      if (lastEpoch < this.connection.epoch)
        throw new RefusedError(`the grant ended with epoch ${lastEpoch}`, 403)
      const { space, ...rest } = given
      const text = textOf(this.connection.identified(space === this.publicKey ? rest : given))
      const command = JSON.parse(text) as Command
      if (prefix && !command.name.startsWith(prefix))
        throw new RefusedError(`the grant covers only the names that start with ${quoted(prefix)}`, 403)
      const write = { command, bytes: byteLengthOf(text) + this.connection.stampBytes, resolve, reject }
      if (this.#waiting.push(write) === 1) this.connection.caller.platform.soon(() => void this.#flush(key))
    })
  }

  protected named(object: ObjectName): ObjectName {
    if ((object.space ?? this.publicKey) !== this.publicKey)
      throw new RefusedError('the object is in another space')
    return { ...object, space: this.publicKey }
  }

  async #flush(key: Signer): Promise<void> {
    const writes = this.#waiting.splice(0)
    try {
      const unstamped = writes.filter(({ command }) => needsStamp(command))
      const at = unstamped.length > 0 && (await this.connection.freshCut())
      for (const write of unstamped) write.command = { ...write.command, ...(at && { at }) }
    } catch (error) {
      for (const write of writes)
        write.reject(
          error instanceof OutcomeUnknownError ? new UnavailableError(error.reason, write.command) : error,
        )
      return
    }
    for (const group of envelopesOf(writes)) void this.#send(key, group)
  }

  async #send(key: Signer, writes: readonly Write[]): Promise<void> {
    try {
      const commands = writes.map(({ command }) => command)
      const envelope = signCommands(key, this.connection.cluster, this.publicKey, commands, this.#grant)
      const result = await this.connection.submit(JSON.stringify(envelope))
      for (const write of writes) write.resolve(result)
    } catch (error) {
      // An envelope is refused whole, and one bad command must not take the others with it.
      if (error instanceof RefusedError && [400, 413, 429].includes(error.status) && writes.length > 1) {
        const half = writes.length >> 1
        for (const part of [writes.slice(0, half), writes.slice(half)]) void this.#send(key, part)
      } else for (const write of writes) write.reject(failureOf(error, write.command))
    }
  }
}

function failureOf(error: unknown, command: Command): unknown {
  if (error instanceof RefusedError && error.status === GRANT_ENDED)
    return new OutcomeUnknownError(error.message, command)
  if (!(error instanceof OutcomeUnknownError)) return error
  return new (error instanceof UnavailableError ? UnavailableError : OutcomeUnknownError)(
    error.reason,
    command,
  )
}
