import { join } from 'node:path'
import { type Command, InvalidArgumentError } from 'commander'
import type { HasseNode } from '#api/node'
import type { Json } from '#lattice'
import { exitSoon } from '../exit.js'
import { repeated, wholeNumber } from '../flags.js'

interface Flags {
  readonly dir: string
  readonly protocol: string
  readonly run: string
  readonly behavior?: readonly string[]
  readonly lattice?: string
  readonly instances?: number
  readonly startAt?: number
  readonly round?: string
  readonly messages?: boolean
}

const EVENTS = ['decide', 'accusation', 'fault', 'milestone', 'link', 'warning'] as const

function instant(text: string): number {
  if (/^\d{4}-\d\d-\d\d[T ][\d:.]+(Z|[+-]\d\d:?\d\d)$/i.test(text.trim()) && !Number.isNaN(Date.parse(text)))
    return Date.parse(text)
  throw new InvalidArgumentError('Give a time with its zone, such as 2030-01-31T12:00:00Z.')
}

/** Some readers end a line at U+2028 or U+2029, and a terminal obeys U+009B. */
function print(event: object): void {
  const escape = (mark: string): string => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`
  process.stdout.write(`${JSON.stringify(event).replace(/[\u007f-\u009f\u2028\u2029]/g, escape)}\n`)
}

/** A line that is refused costs nothing else. */
async function obeyInput(node: HasseNode, takesOperations: boolean): Promise<void> {
  const [{ InputError, linesOf }, { fileLimits, parseJson }] = await Promise.all([
    import('#core'),
    import('#files'),
  ])
  let line = 0
  for await (const text of linesOf(process.stdin.setEncoding('utf8'), fileLimits.lineLength)) {
    line++
    if (text.trim() === '') continue
    try {
      const data = parseJson('input', text.trim()) as Json
      if (takesOperations) print({ type: 'result', line, result: await node.invoke(data as never) })
      else print(await node.propose(data).then(() => ({ type: 'proposed', line })))
    } catch (error) {
      if (!(error instanceof InputError)) throw error
      print({ type: 'refused', line, message: error.message })
    }
  }
}

async function peer({ dir, behavior = [], lattice, messages, ...flags }: Flags): Promise<void> {
  const [{ createNode }, { readable }, { parseJson, readKeyFile }, { findProtocol }, { FILES, readFolder }] =
    await Promise.all([
      import('#api/node'),
      import('#core'),
      import('#files'),
      import('#lab/scenario/sources'),
      import('#server/folder'),
    ])
  const spec = (flag: string, text: string): never =>
    (text.trimStart().startsWith('{') ? parseJson(flag, text) : text) as never
  const { chain, member, linkKey, listen } = await readFolder(dir)
  const [{ roster }, { name }, key] = [chain, member, await readKeyFile(join(dir, FILES.key))]
  const node = await createNode({
    ...flags,
    roster,
    name,
    key,
    linkKey,
    listen: { host: listen.link.host, port: listen.link.port },
    lattice: lattice && spec('--lattice', lattice),
    behavior: behavior.map((text) => spec('--behavior', text)),
    dir: join(dir, 'runs'),
  })
  for (const type of EVENTS)
    node.on(type, (event) =>
      print({ type, ...event, ...(type === 'accusation' && { evidence: node.evidence() }) }),
    )
  if (messages) node.on('message', (event) => print({ type: 'message', ...(readable(event) as object) }))
  const ended = new Promise<unknown>((resolve, reject) => {
    node.on('error', reject).on('stop', () => resolve(undefined))
    process.on('SIGINT', resolve).on('SIGTERM', resolve).stdout.on('error', resolve)
    // The end of the input is not the end of the peer, since the others still need it.
    findProtocol(flags.protocol, '.')
      .then(({ protocol }) => obeyInput(node, protocol.proposes === false))
      .catch(reject)
  })
  print({ type: 'ready', peer: name, run: flags.run })
  await ended.finally(() => node.stop()).finally(() => process.stdin.destroy())
}

export function peerCommand(program: Command): void {
  program
    .command('peer')
    .description('run one peer of a protocol, with proposals as JSON lines on stdin and events on stdout')
    .requiredOption('--dir <dir>', 'a member’s folder from `hasse cluster`, such as peers/p1')
    .requiredOption('--protocol <id>', 'a protocol from `hasse protocols`, bracha, gradecast, or a module')
    .requiredOption('--run <name>', 'a name that all peers of this run give, and that no other run had')
    .option(
      '--behavior <name>',
      'make it faulty: a behaviour, a plugin file, or {"use":…} with options; repeatable',
      repeated,
    )
    .option('--lattice <name>', 'a built-in lattice, a module, or JSON such as {"map":"max"} (default: set)')
    .option('--instances <n>', 'how many agreements a one-shot protocol runs (default: 1)', wholeNumber)
    .option('--start-at <time>', 'when a synchronous protocol begins, such as 2030-01-31T12:00:00Z', instant)
    .option('--round <time>', 'the length of a synchronous round (default: 500ms)')
    .option('--messages', 'also print each message that it receives')
    .action((flags: Flags) => peer(flags).finally(exitSoon))
}
