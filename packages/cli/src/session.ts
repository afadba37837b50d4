// What every `hasse client` command works with.
import type { Command } from 'commander'
import type { Client, Result, Scope } from '#client'
import type { Signer } from '#crypto'
import type { Json } from '#lattice'
import type { Grant } from '#objects'
import { connect, type ConnectionFlags } from './connection.js'
import { Terminal } from './terminal.js'
import type * as Values from './values.js'

interface Flags extends ConnectionFlags {
  readonly json?: boolean
  readonly space?: string
  readonly owner?: string
  readonly grant?: string
  readonly key?: string
  readonly member?: string
}

export class Session<Own = unknown> {
  constructor(
    readonly client: Client,
    /** The space that the flags name, or else the client. */
    readonly scope: Scope,
    readonly flags: Flags & Own,
    readonly terminal: Terminal,
    readonly printable: (text: string) => string,
    readonly values: typeof Values,
  ) {}

  get key(): Json | undefined {
    const { key, member } = this.flags
    return member === undefined ? key : this.values.jsonOrText('--member', member)
  }

  async owner(): Promise<Signer> {
    const [{ InputError }, { readKeyFile }] = await Promise.all([import('#core'), import('#files')])
    if (this.flags.owner === undefined) throw new InputError('add --owner FILE: the key to sign with')
    return readKeyFile(this.flags.owner)
  }

  async update(type: string, name: string, operation: Readonly<Record<string, Json>>): Promise<void> {
    const { cut } = await this.scope.update({ ...operation, type, name })
    this.terminal.answer({ cut }, () => [`Decided in cut ${cut.join()}`])
  }

  show(result: Result): void {
    this.terminal.answer(result, () => [this.printable(JSON.stringify(result.value))])
  }
}

async function scopeOf(client: Client, { space, owner, grant }: Flags, takesOwner: boolean): Promise<Scope> {
  const [{ InputError }, { readJson, readKeyFile }] = await Promise.all([import('#core'), import('#files')])
  if (space !== undefined)
    return client.space(space, {
      key: owner === undefined ? undefined : await readKeyFile(owner),
      grant: grant === undefined ? undefined : ((await readJson(grant)).data as Grant),
    })
  // The write would go to the object of that name that anyone can write.
  if (grant !== undefined || (owner !== undefined && !takesOwner))
    throw new InputError(
      `--${grant === undefined ? 'owner' : 'grant'} is for a space here; add --space PUBLIC_KEY`,
    )
  return client
}

/** Commander passes a command's arguments, and then its flags and the command itself. */
export function withSession<Own>(
  action: (session: Session<Own>, ...args: never[]) => Promise<void>,
  takesOwner = false,
) {
  return async function (this: Command): Promise<void> {
    const flags = this.optsWithGlobals<Flags & Own & object>()
    const terminal = new Terminal(flags)
    const [client, { printable }, values] = await Promise.all([
      connect(flags),
      import('#core'),
      import('./values.js'),
    ])
    try {
      const scope = await scopeOf(client, flags, takesOwner)
      await action(
        new Session(client, scope, flags, terminal, printable, values),
        ...(this.processedArgs as never[]),
      )
    } finally {
      client.close()
    }
  }
}
