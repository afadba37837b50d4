import { type Command, Option } from 'commander'
import type { BenchReport } from '#bench'
import { connect, type ConnectionFlags, withConnectionFlags } from '../connection.js'
import { exitCodes } from '../exit.js'
import { repeated, wholeNumber } from '../flags.js'
import { interruptible } from '../interrupt.js'
import { plural, table, Terminal } from '../terminal.js'
import { PROGRAM } from './node.js'

interface Flags extends ConnectionFlags {
  readonly peers: number
  readonly workload?: string[]
  readonly inFlight?: number[]
  readonly valueBytes: number
  readonly rounds: number
  readonly duration: string
  readonly json?: boolean
}

function figure(value: number): string {
  return value.toLocaleString('en', { maximumSignificantDigits: 3 })
}

function describe({ n, valueBytes, rounds, roundMs, results }: BenchReport): string[] {
  return [
    `${plural(n, 'replica')}, values of ${valueBytes} bytes, medians of ${plural(rounds, 'round')} of ${roundMs} ms:`,
    ...table([
      ['workload', 'in flight', 'a second', 'least–most', 'median ms', 'p99 ms', 'client CPU µs'],
      ...results.map(({ workload, inFlight, perSecond, medianMs, p99Ms, clientCpuUs }) => [
        workload,
        String(inFlight),
        figure(perSecond.median),
        `${figure(perSecond.min)}–${figure(perSecond.max)}`,
        ...[medianMs, p99Ms, clientCpuUs].map(({ median }) => figure(median)),
      ]),
    ]),
  ]
}

async function run(flags: Flags): Promise<void> {
  const terminal = new Terminal(flags)
  const { bench, planBench } = await import('#bench')
  const plan = planBench(flags)
  await interruptible(async (signal) => {
    async function measure(dir = flags.dir): Promise<BenchReport> {
      const client = await connect({ ...flags, dir })
      signal.addEventListener('abort', () => client.close())
      try {
        return await bench(client, plan, signal, (text) => terminal.progress(text))
      } finally {
        terminal.clearProgress()
        client.close()
      }
    }
    const report =
      (flags.dir ?? flags.roster) === undefined
        ? await (await import('#server')).withScratchCluster(flags.peers, PROGRAM, measure)
        : await measure()
    terminal.answer({ ...report, verify: flags.verify ?? false }, () => describe(report))
    if (signal.aborted) process.exitCode = exitCodes.inconclusive
  })
}

export function benchCommand(program: Command): void {
  withConnectionFlags(program.command('bench'))
    .summary('measure a store’s throughput and latency')
    .description(
      'Measure a store’s throughput and latency. What it writes to a cluster stays there for good. ' +
        'Without --dir or --roster it starts a throwaway cluster.',
    )
    .addOption(
      new Option('--peers <n>', 'the replicas of the throwaway cluster')
        .argParser(wholeNumber)
        .default(4)
        .conflicts(['dir', 'roster']),
    )
    .option('--workload <name>', 'add (to a set), put or get (of a map); repeatable (default: all)', repeated)
    .option(
      '--in-flight <count>',
      'operations at once; repeatable (default: 256, then 1)',
      (text, earlier?: number[]) => [...(earlier ?? []), wholeNumber(text)],
    )
    .option('--value-bytes <count>', 'the size of each value', wholeNumber, 256)
    .option('--rounds <count>', 'rounds for each row, after one to warm up', wholeNumber, 3)
    .option('--duration <time>', 'the length of a round', '1s')
    .option('--json', 'print every figure with its spread')
    .action(run)
}
