import type { Command } from 'commander'
import type { SearchProgress } from '#explore'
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
  readonly shrink: boolean
}

function describe(progress: SearchProgress): string {
  return progress.phase === 'searching'
    ? `Searching: ${plural(progress.runs, 'run')}, ${progress.reached} of ${plural(progress.paths, 'rare path')} reached`
    : `Found a failure. Shrinking it: ${plural(progress.steps, 'part')} taken out`
}

async function explore(
  file: string | undefined,
  { runs, time, jobs, shrink, out, force, json, ...overrides }: Flags,
): Promise<void> {
  const terminal = new Terminal({ json })
  const [{ duration, parseShape }, { exploreInto }, { explorationView }] = await Promise.all([
    import('#core'),
    import('#api/searches'),
    import('../views/exploration.js'),
  ])
  const { exploration, witness } = await interruptible((signal) =>
    exploreInto(file, overrides, {
      runs,
      time: time === undefined ? undefined : parseShape(duration, time, ['--time']),
      jobs,
      shrink,
      out: out ?? freshFolder,
      force,
      signal,
      onProgress: (progress) => terminal.progress(describe(progress)),
    }),
  ).finally(() => terminal.clearProgress())
  terminal.answer({ ...exploration, out: witness?.out }, () =>
    explorationView(exploration, witness, terminal),
  )
  process.exitCode = exitCodes[exploration.verdict]
}

export function exploreCommand(program: Command): void {
  program
    .command('explore')
    .description('search inputs, schedules and attacks in the simulator, and shrink the first failure')
    .argument('[scenario]', 'a YAML or JSON file; what it and the flags leave out is drawn')
    .option('--protocol <id>', 'a protocol from `hasse protocols`, or a module (default: wts)')
    .option('--peers <n>', 'how many peers (default: various)', wholeNumber)
    .option('--faults <f>', 'how many faults to tolerate (default: various)', wholeNumber)
    .option('--behavior <peer=name>', 'fix the faulty peers and their behaviours; repeatable', repeated)
    .option('--lattice <name>', 'a built-in lattice, or a module (default: various)')
    .option('--beyond-bound', 'allow more faults than the protocol tolerates')
    .option('--runs <n>', 'stop after this many runs', wholeNumber)
    .option('--time <time>', 'stop after this long (default: 60s, unless --runs is given)')
    .option('--seed <n>', 'the seed that all cases follow from (default: 1)', wholeNumber)
    .option('--jobs <n>', 'how many threads (default: one for each core)', wholeNumber)
    .option('--no-shrink', 'keep a failing run as it was found')
    .option('--out <dir>', 'the folder for a failing run (default: a new one under runs/)')
    .option('--force', 'replace an earlier run in that folder')
    .option('--json', 'print the counts as JSON')
    .action(explore)
}
