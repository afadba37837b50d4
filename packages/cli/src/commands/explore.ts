import { type Command, InvalidArgumentError } from 'commander'
import type { Destination } from '#api/searches'
import type { Exploration, ExploreOptions, SearchProgress } from '#explore'
import type { Overrides } from '#lab'
import { exitCodes } from '../exit.js'
import { type OutputFlags, repeated, wholeNumber } from '../flags.js'
import { freshFolder } from '../folders.js'
import { interruptible } from '../interrupt.js'
import { plural, Terminal } from '../terminal.js'

interface Flags extends Overrides, OutputFlags {
  readonly runs?: number
  readonly time?: string
  readonly jobs?: number
  readonly shard?: ExploreOptions['shard']
  readonly shrink: boolean
}

function shardOf(text: string): ExploreOptions['shard'] {
  const [, index, count] = /^\s*(\d+)\s*\/\s*(\d+)\s*$/.exec(text) ?? []
  if (!index || !count) throw new InvalidArgumentError('Write K/N, such as 2/8.')
  return { index: Number(index), count: Number(count) }
}

function describe(progress: SearchProgress): string {
  return progress.phase === 'searching'
    ? `Searching: ${plural(progress.runs, 'run')}, ${progress.reached} of ${plural(progress.paths, 'rare path')} reached`
    : `Found a failure. Shrinking it: ${plural(progress.steps, 'part')} taken out`
}

type Options = ExploreOptions & Destination
/** With the folder of its failing run, if it has one. */
type Searched = {
  readonly exploration: Exploration
  readonly out?: string
  view(terminal: Terminal): string[]
}

async function searchProtocol(
  file: string | undefined,
  overrides: Overrides,
  options: Options,
): Promise<Searched> {
  const [{ exploreInto }, { explorationView }] = await Promise.all([
    import('#api/searches'),
    import('../views/exploration.js'),
  ])
  const { exploration, witness } = await exploreInto(file, overrides, options)
  return {
    exploration,
    out: witness?.out,
    view: (terminal) => explorationView(exploration, witness, terminal),
  }
}

async function searchStore(
  file: string | undefined,
  overrides: Overrides,
  options: Options,
): Promise<Searched> {
  const [{ InputError }, { exploreStoreInto }, { storeExplorationView }] = await Promise.all([
    import('#core'),
    import('#api/store-searches'),
    import('../views/store-run.js'),
  ])
  if (file !== undefined) throw new InputError('the store is searched without a scenario; leave out the file')
  const { exploration, witness } = await exploreStoreInto(overrides, options)
  return {
    exploration,
    out: witness?.out,
    view: (terminal) => storeExplorationView(exploration, witness, terminal),
  }
}

async function explore(
  file: string | undefined,
  { runs, time, jobs, shard, shrink, out, force, json, ...overrides }: Flags,
): Promise<void> {
  const terminal = new Terminal({ json })
  const { duration, parseShape } = await import('#core')
  const search = overrides.protocol?.trim().toLowerCase() === 'store' ? searchStore : searchProtocol
  const searched = await interruptible((signal) =>
    search(file, overrides, {
      runs,
      time: time === undefined ? undefined : parseShape(duration, time, ['--time']),
      jobs,
      shard,
      shrink,
      out: out ?? freshFolder,
      force,
      signal,
      onProgress: (progress) => terminal.progress(describe(progress)),
    }),
  ).finally(() => terminal.clearProgress())
  terminal.answer({ ...searched.exploration, out: searched.out }, () => searched.view(terminal))
  process.exitCode = exitCodes[searched.exploration.verdict]
}

export function exploreCommand(program: Command): void {
  program
    .command('explore')
    .description('search inputs, schedules and attacks in the simulator, and shrink the first failure')
    .argument('[scenario]', 'a YAML or JSON file; what it and the flags leave out is drawn')
    .option('--protocol <id>', 'a protocol from `hasse protocols`, a module, or store (default: wts)')
    .option('--peers <n>', 'how many peers (default: various)', wholeNumber)
    .option('--faults <f>', 'how many faults to tolerate (default: various)', wholeNumber)
    .option('--behavior <peer=name>', 'fix the faulty peers and their behaviours; repeatable', repeated)
    .option('--lattice <name>', 'a built-in lattice, or a module (default: various)')
    .option('--beyond-bound', 'allow more faults than the protocol tolerates')
    .option('--runs <n>', 'stop after this many runs', wholeNumber)
    .option('--time <time>', 'stop after this long (default: 60s, unless --runs is given)')
    .option('--seed <n>', 'the seed that all cases follow from (default: 1)', wholeNumber)
    .option('--jobs <n>', 'how many threads (default: one for each core)', wholeNumber)
    .option(
      '--shard <k/n>',
      'run one of n parts of the search, such as 2/8; --runs counts all parts',
      shardOf,
    )
    .option('--no-shrink', 'keep a failing run as it was found')
    .option('--out <dir>', 'the folder for a failing run (default: a new one under runs/)')
    .option('--force', 'replace an earlier run in that folder')
    .option('--json', 'print the counts as JSON')
    .action(explore)
}
