import { join } from 'node:path'
import { type Command, InvalidArgumentError } from 'commander'
import type { Roster } from '#core'
import { exitCodes, exitSoon } from '../exit.js'
import { repeated, wholeNumber } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { commandLine, plural, table, Terminal } from '../terminal.js'
import { logLevelOption, PROGRAM } from './node.js'

interface Flags {
  readonly dir: string
  readonly json?: boolean
}

interface RosterFlags {
  readonly faults?: number
  readonly seed?: string
}

type Behaviors = ReadonlyMap<string, readonly string[]>

function assigned(text: string, earlier: Behaviors = new Map()): Behaviors {
  const [, peer, behavior] = /^([^=]+)=(.+)$/s.exec(text) ?? []
  if (!peer || !behavior) throw new InvalidArgumentError('Give PEER=NAME_OR_FILE, such as p4=equivocate.')
  return new Map([...earlier, [peer, [...(earlier.get(peer) ?? []), behavior]]])
}

async function describe({ members, faults }: Roster): Promise<string[]> {
  const { printable } = await import('#core')
  return [
    `${plural(members.length, 'replica')}, of which ${faults} may fail or lie:`,
    ...table(members.map(({ name, api = '' }) => [printable(name), printable(api)])),
  ]
}

async function init(
  flags: Flags & RosterFlags & { peers: number; spares?: number; basePort?: number; type?: string[] },
): Promise<void> {
  const terminal = new Terminal(flags)
  const { initCluster } = await import('#server')
  const roster = await initCluster({ ...flags, types: flags.type })
  const lines = await describe(roster)
  terminal.answer(roster, () => [
    ...lines,
    ...(flags.spares ? [`${plural(flags.spares, 'spare')} to replace convicted members, from s1 on`] : []),
    `Start them with ${commandLine('cluster', 'up', '--dir', flags.dir)}`,
  ])
}

async function up({
  dir,
  json,
  logLevel,
  behavior = new Map(),
}: Flags & { logLevel: string; behavior?: Behaviors }): Promise<void> {
  const terminal = new Terminal({ json })
  const [{ Supervisor }, { printable }] = await Promise.all([import('#server'), import('#core')])
  await interruptible(async (signal) => {
    const supervisor = await Supervisor.start({
      dir,
      logLevel,
      behaviors: behavior,
      program: PROGRAM,
      onExit: (name, how) => terminal.print(`${printable(name)} has ended (${how}).`),
    })
    if (signal.aborted) await supervisor.stop()
    signal.addEventListener('abort', () => void supervisor.stop())
    await supervisor.serving
    const { roster, children } = supervisor
    const replicas = supervisor.replicas.map(({ name, api }) => ({ name, api, pid: children.get(name)?.pid }))
    const lines = await describe(roster)
    const example = commandLine('client', 'add', 'set', 'fruit', 'apple', '--dir', dir)
    if (!supervisor.stopping)
      terminal.answer({ replicas }, () => [...lines, `Try ${example}`, 'Ctrl-C stops them.'])
    await supervisor.ended
    if (!supervisor.stopping) process.exitCode = exitCodes.inconclusive
  }).finally(exitSoon)
}

async function member(
  flags: Flags & {
    name: string
    api: string
    listen?: string
    link: string
    tlsCert?: string
    tlsKey?: string
    type?: string[]
  },
): Promise<void> {
  const terminal = new Terminal(flags)
  const { createMember } = await import('#server')
  terminal.answer(await createMember({ ...flags, types: flags.type }), () => [
    `Give ${join(flags.dir, 'member.json')} to whoever forms the roster, or to the members who approve it. It holds no secret.`,
    `Put the roster that comes back at ${join(flags.dir, 'roster.json')}.`,
  ])
}

async function roster(files: string[], flags: RosterFlags & { out: string; json?: boolean }): Promise<void> {
  const terminal = new Terminal(flags)
  const { formRoster } = await import('#server')
  const formed = await formRoster(files, flags.out, flags)
  const lines = await describe(formed)
  const seed = flags.seed === undefined ? '' : `, and ${flags.seed} as seed.jsonl`
  terminal.answer(formed, () => [
    ...lines,
    `Copy ${flags.out} into each replica’s folder as roster.json${seed}.`,
  ])
}

async function approveChange(
  flags: Flags & { add?: string[]; remove?: string[]; spare?: string[]; endEpoch?: number; timeout?: string },
): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ approve }, { duration, parseShape, printable }] = await Promise.all([
    import('#server'),
    import('#core'),
  ])
  const limit =
    flags.timeout === undefined
      ? []
      : [AbortSignal.timeout(parseShape(duration, flags.timeout, ['--timeout']))]
  const approval = await interruptible((interrupted) =>
    approve({
      ...flags,
      spares: flags.spare,
      ends: flags.endEpoch,
      signal: AbortSignal.any([interrupted, ...limit]),
      onWait: (reason) => console.error(printable(`hasse: waiting, as ${reason}`)),
    }),
  )
  const { change, faults, madeIn } = approval
  const parts = Object.entries({
    add: change.add.map(({ name }) => name),
    remove: [...change.remove, ...change.retire],
    'keep as a spare': change.spares.map(({ name }) => name),
    'end epoch': change.ends === undefined ? [] : [change.ends],
  }).flatMap(([verb, names]) => (names.length > 0 ? `${verb} ${names.join(', ')}` : []))
  terminal.answer(approval, () => [
    printable(
      `${madeIn === undefined ? 'Approved' : `Done already, in epoch ${madeIn}`}: ${parts.join('; ')}.`,
    ),
    ...(change.lowersFaults ? [`This lowers the faults that the cluster tolerates to ${faults}.`] : []),
    ...(madeIn === undefined
      ? ['It is made once a quorum has approved; `hasse client status` shows who has yet to.']
      : []),
  ])
}

async function exportData(flags: Flags & { out: string }): Promise<void> {
  const terminal = new Terminal(flags)
  const { exportReplica } = await import('#server')
  const summary = await exportReplica(flags.dir, flags.out)
  terminal.answer(summary, () => [
    `Wrote ${plural(summary.rows, 'row')} as of cut ${summary.cut.join()} to ${flags.out}`,
    `SHA-256 ${summary.digest}`,
  ])
}

async function check(flags: Flags): Promise<void> {
  const terminal = new Terminal(flags)
  const [{ checkReplica }, { printable }] = await Promise.all([import('#server'), import('#core')])
  const summary = await checkReplica(flags.dir)
  const { format, cut, batches, findings } = summary
  const sound = findings.length === 0
  terminal.answer({ sound, ...summary }, () => [
    ...findings.map(
      ({ part, problem, repair }) =>
        `${terminal.style('red', part)}: ${printable(problem)}. ${repair ? `When the replica starts, ${repair}.` : 'The replica will refuse to start.'}`,
    ),
    ...(format === 1
      ? ['The folder is of format 1, which has no checksums, so only its batches were checked.']
      : []),
    sound
      ? `Sound: ${batches === 1 ? '1 batch' : `${batches.toLocaleString('en')} batches`}, up to cut ${cut.join()}`
      : `Damaged: ${plural(findings.length, 'finding')}`,
  ])
  if (!sound) process.exitCode = exitCodes.violated
}

const FAULTS = [
  '--faults <f>',
  'how many faults to tolerate (default: the most possible)',
  wholeNumber,
] as const
const SEED = ['--seed <file>', 'start with the data of a backup or an export'] as const
const TYPE = ['--type <file>', 'a module that defines an object type; repeatable', repeated] as const

export function clusterCommand(program: Command): void {
  const cluster = program
    .command('cluster')
    .description('make, run, change, check and export a durable store')
  cluster
    .command('init')
    .description('make the keys, the roster and a folder for each replica, all on this machine')
    .requiredOption('--dir <dir>', 'a new folder')
    .option('--peers <n>', 'how many replicas', wholeNumber, 4)
    .option('--spares <n>', 'how many more to make, which replace convicted members', wholeNumber)
    .option('--base-port <port>', 'the first of the ports to use, two for each (default: 7400)', wholeNumber)
    .option(...FAULTS)
    .option(...SEED)
    .option(...TYPE)
    .option('--json', 'print the roster')
    .action(init)
  cluster
    .command('up')
    .description('run every replica as a child process, in the foreground')
    .requiredOption('--dir <dir>', 'the folder from `cluster init`')
    .option(
      '--behavior <peer=name>',
      'make a replica faulty: a behaviour, or a plugin file; repeatable',
      assigned,
    )
    .addOption(logLevelOption())
    .option('--json', 'print the replicas once they serve')
    .action(up)
  cluster
    .command('member')
    .description('make the folder and keys of one replica, on its own host')
    .requiredOption('--dir <dir>', 'a new folder')
    .requiredOption('--name <name>', 'its name in the roster')
    .requiredOption('--api <address>', 'where clients reach it: HOST:PORT, or a proxy’s URL')
    .option(
      '--listen <host:port>',
      'where its API listens (default: at --api, or 127.0.0.1:7400 behind a proxy)',
    )
    .option('--tls-cert <file>', 'a certificate as PEM, to serve the API over TLS')
    .option('--tls-key <file>', 'its key')
    .requiredOption('--link <host:port>', 'where the other replicas reach it')
    .option(...TYPE)
    .option('--json', 'print member.json')
    .action(member)
  cluster
    .command('roster')
    .description('form a roster from the members’ public files')
    .argument('<members...>', 'the member.json of each replica')
    .requiredOption('--out <file>', 'a new file')
    .option(...FAULTS)
    .option(...SEED)
    .option('--json', 'print the roster')
    .action(roster)
  cluster
    .command('approve')
    .description('cast a running replica’s vote for one change of members')
    .requiredOption('--dir <dir>', 'the replica’s folder')
    .option('--add <member.json>', 'a replica to add, once it has caught up; repeatable', repeated)
    .option('--remove <name>', 'a member or a spare to remove; repeatable', repeated)
    .option('--spare <member.json>', 'a replica to keep as a spare; repeatable', repeated)
    .option('--end-epoch <number>', 'end the present epoch, even with the same members', wholeNumber)
    .option('--timeout <time>', 'how long to wait for a newcomer and the vote (default: until interrupted)')
    .option('--json', 'print the change')
    .action(approveChange)
  cluster
    .command('export')
    .description('write the data of a stopped replica to a file that can seed a new cluster')
    .requiredOption('--dir <dir>', 'the replica’s folder')
    .requiredOption('--out <file>', 'a new file')
    .option('--json', 'print the cut, the count and the digest')
    .action(exportData)
  cluster
    .command('check')
    .description('verify all that a stopped replica stores, and change nothing')
    .requiredOption('--dir <dir>', 'the replica’s folder')
    .option('--json', 'print the findings')
    .action(check)
}
