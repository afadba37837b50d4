import type { Command } from 'commander'
import type { Overrides, Progress } from '#lab'
import { exitCodes } from '../exit.js'
import { type OutputFlags, repeated, wholeNumber } from '../flags.js'
import { freshFolder } from '../folders.js'
import { interruptible } from '../interrupt.js'
import { plural, Terminal } from '../terminal.js'

interface Flags extends Overrides, OutputFlags {
  readonly sim?: boolean
  readonly hosts?: string
  readonly showOutput?: boolean
}

function describe(progress: Progress): string {
  return progress.phase === 'linking'
    ? `Starting and linking peers: ${progress.linked} of ${progress.peers}`
    : `Running: ${plural(progress.decisions, 'decision')}, ${plural(progress.events, 'event')}`
}

async function run(
  file: string | undefined,
  { sim, hosts, showOutput, out: given, force, json, ...overrides }: Flags,
): Promise<void> {
  const terminal = new Terminal({ json })
  const [{ loadPlan }, { carryOut }, { runView }, { printable }] = await Promise.all([
    import('#lab'),
    import('#api/runs'),
    import('../views/run.js'),
    import('#core'),
  ])
  // With memory to spare, V8 would let the heap of a long run grow to four times what it holds.
  ;(await import('node:v8')).setFlagsFromString('--heap-growing-percent=25')
  const plan = await loadPlan(file ?? {}, overrides)
  const out = given ?? freshFolder(plan.protocol.id)
  const onProgress = (progress: Progress): void => terminal.progress(describe(progress))
  function onOutput(peer: string, text: string): void {
    terminal.clearProgress()
    for (const line of text.replace(/\n$/, '').split('\n')) console.error(printable(`${peer}| ${line}`))
  }
  const outcome = await interruptible((signal) =>
    carryOut(plan, {
      sim,
      hosts,
      out,
      force,
      signal,
      onProgress,
      onOutput: showOutput ? onOutput : undefined,
    }),
  ).finally(() => terminal.clearProgress())
  terminal.answer(outcome.result, () => runView(outcome, out, terminal))
  if (json && given === undefined) terminal.print(`The run is in ${out}`)
  process.exitCode = exitCodes[outcome.result.verdict]
}

export function runCommand(program: Command): void {
  program
    .command('run')
    .description('run one scenario, with a process for each peer or in the simulator')
    .argument('[scenario]', 'a YAML or JSON file; flags override it')
    .option('--protocol <id>', 'a protocol from `hasse protocols`, or a module (default: wts)')
    .option('--peers <n>', 'how many peers (default: 4)', wholeNumber)
    .option('--faults <f>', 'how many faults to tolerate (default: the most possible)', wholeNumber)
    .option(
      '--behavior <peer=name>',
      'a behaviour from `hasse behaviors`, or a plugin file; repeatable',
      repeated,
    )
    .option('--lattice <name>', 'a built-in lattice, a module, or JSON such as {"map":"max"} (default: set)')
    .option('--sim', 'use the simulator')
    .option('--hosts <file>', 'run the peers on the machines that a YAML or JSON file lists')
    .option('--show-output', 'show what the peers’ processes print, such as a plugin’s console.log')
    .option('--seed <n>', 'the seed for delays and behaviours (default: 1)', wholeNumber)
    .option('--timeout <time>', 'give up after this long, such as 30s')
    .option('--round <time>', 'the length of a synchronous round (default: 500ms)')
    .option('--beyond-bound', 'allow more faults, or worse ones, than the protocol tolerates')
    .option('--out <dir>', 'the folder for the run (default: a new one under runs/)')
    .option('--force', 'replace an earlier run in that folder')
    .option('--json', 'print result.json')
    .action(run)
}
