// The flags that name a store, and the client that they give.
import { join } from 'node:path'
import { type Command, Option } from 'commander'
import type { Client } from '#client'
import { repeated } from './flags.js'

export interface ConnectionFlags {
  readonly dir?: string
  readonly roster?: string
  readonly verify?: boolean
  readonly replica?: string[]
  readonly contact?: string[]
  readonly timeout: string
  readonly tokens?: string
  readonly ca?: string
}

export function withConnectionFlags(command: Command): Command {
  return command
    .option('--dir <dir>', 'a folder with the cluster’s roster.json')
    .option('--roster <file>', 'the cluster’s roster')
    .option('--verify', 'trust only the roster: believe what f+1 replicas have signed')
    .option('--replica <name>', 'use only this replica; repeatable', repeated)
    .option(
      '--contact <url>',
      'a replica to ask for the present members, if the roster’s have gone; repeatable',
      repeated,
    )
    .option('--timeout <time>', 'how long to wait for each answer', '10s')
    .option('--tokens <file>', 'a JSON object of tokens by replica (default: $HASSE_TOKEN for all)')
    .addOption(new Option('--ca <file>', 'the certificates to trust for https, as PEM').env('HASSE_CA'))
}

export async function connect(flags: ConnectionFlags): Promise<Client> {
  const [client, core, { readJson, readText, within }, v, { EpochChain }] = await Promise.all([
    import('#client'),
    import('#core'),
    import('#files'),
    import('valibot'),
    import('#evidence/epochs/index'),
  ])
  const path = flags.roster ?? (flags.dir === undefined ? undefined : join(flags.dir, 'roster.json'))
  if (path === undefined) throw new core.InputError('add --dir DIR or --roster FILE, to say which cluster')
  const tokens = v.record(
    v.string(),
    v.string('expected a token, as text'),
    'expected an object of tokens by name',
  )
  return client.connect({
    roster: await within(await readJson(path), (data) => (EpochChain.parse(data), data)),
    verify: flags.verify,
    replicas: flags.replica,
    ca: flags.ca ? await readText(flags.ca) : undefined,
    contacts: flags.contact,
    timeout: core.parseShape(core.duration, flags.timeout, ['--timeout']),
    token:
      flags.tokens === undefined
        ? process.env.HASSE_TOKEN
        : await within(await readJson(flags.tokens), (data) => core.parseShape(tokens, data)),
  })
}
