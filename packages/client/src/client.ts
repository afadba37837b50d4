import type { Roster } from '#core'
import type { Receipt } from '#evidence'
import type { LaterRoster } from '#evidence/epochs/index'
import type { Command, ObjectName } from '#objects'
import type { Header } from '#store/snapshots/format'
import type { ClientOptions, ReadOptions, SpaceOptions } from './arguments.js'
import type { BackupTask } from './backup.js'
import type { Result } from './batcher.js'
import { Caller } from './caller.js'
import { Connection, type Surveyed } from './connection.js'
import { realPlatform } from './real-platform.js'
import { Scope } from './scope.js'
import { Space } from './space.js'

/** A connection to a store. */
export class Client extends Scope {
  /** @internal */
  readonly connection: Connection

  constructor(options: ClientOptions, caller: Caller) {
    super()
    this.connection = new Connection(options, caller)
  }

  get timeout(): number {
    return this.connection.timeout
  }

  /** The members of the latest epoch that the client knows of. */
  get roster(): Roster {
    return this.connection.roster
  }

  update(command: Command): Promise<Result> {
    return this.connection.update(command)
  }

  /** The objects that only this public key, and its delegates, can write. */
  space(publicKey: string, options?: SpaceOptions): Space {
    return new Space(this.connection, publicKey, options)
  }

  /** A read, with a quorum's signatures that anyone can check offline. */
  receipt(object: ObjectName, options?: Pick<ReadOptions, 'key'>): Promise<Receipt> {
    return this.connection.receipt(object, options)
  }

  /** The present roster with the certificates that lead to it, for a file that a newcomer or another client starts from. */
  latestRoster(): Promise<LaterRoster> {
    return this.connection.latestRoster()
  }

  /** @internal */
  backup(task: BackupTask): Promise<Header> {
    return this.connection.backup(task)
  }

  /** What each replica says at a path, unverified, or the error that stood in the way. */
  survey(path: '/v1/status' | '/v1/evidence'): Promise<Surveyed[]> {
    return this.connection.survey(path)
  }

  /** Closes the connections. Operations that are still open end with an unknown outcome. */
  close(): void {
    this.connection.close()
  }

  protected named(object: ObjectName): ObjectName {
    return object
  }
}

const thisProcess = new Caller(realPlatform)

/** Opens no socket until the first operation. */
export function connect(options: ClientOptions): Client {
  return new Client(options, thisProcess)
}
