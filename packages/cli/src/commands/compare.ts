import { type Command, InvalidArgumentError, Option } from 'commander'
import type { ComparisonOptions, FaultLevel } from '#lab'
import { exitCodes } from '../exit.js'
import { type OutputFlags, wholeNumber } from '../flags.js'
import { freshFolder } from '../folders.js'
import { Terminal } from '../terminal.js'

interface Flags extends ComparisonOptions, OutputFlags {
  readonly csv?: boolean
  readonly markdown?: boolean
}

const MAX_NUMBER = 256

function words(text: string): string[] {
  return text
    .trim()
    .replace(/,$/, '')
    .split(',')
    .map((word) => word.trim())
}

/** `4,7,10`, `4-10` or a mix of those. */
function numbers(text: string): number[] {
  return words(text).flatMap((word) => {
    const [, first, last = first] = /^(\d+)(?:(?:-|\.\.)(\d+))?$/.exec(word) ?? []
    const [low, high] = [Number(first), Number(last)]
    if (low <= high && high <= MAX_NUMBER) return Array.from({ length: high - low + 1 }, (_, i) => low + i)
    throw new InvalidArgumentError(
      `Give numbers up to ${MAX_NUMBER} or ranges of them, such as 4,7,10 or 4-10.`,
    )
  })
}

function levels(text: string): FaultLevel[] {
  return [
    ...new Set(
      words(text).flatMap((word): FaultLevel[] => (/^(max|f)$/i.test(word) ? ['max'] : numbers(word))),
    ),
  ]
}

function runCount(text: string): number {
  if (wholeNumber(text) >= 1) return Number(text)
  throw new InvalidArgumentError('Give at least 1.')
}

async function compare({
  out = freshFolder('compare'),
  force,
  json,
  csv,
  markdown,
  ...options
}: Flags): Promise<void> {
  const terminal = new Terminal({ json })
  const [{ printable }, { worstVerdict }, { compareInto }, { comparisonCsv }, { comparisonView }] =
    await Promise.all([
      import('#core'),
      import('#lab'),
      import('#api/comparisons'),
      import('#report'),
      import('../views/comparison.js'),
    ])
  const onProgress = (protocol: string, n: number): void =>
    terminal.progress(printable(`Simulating ${protocol} at n = ${n}`))
  const comparison = await compareInto(out, force, { ...options, onProgress }).finally(() =>
    terminal.clearProgress(),
  )
  if (csv) process.stdout.write(comparisonCsv(comparison))
  else terminal.answer(comparison, () => comparisonView(comparison, markdown === true, terminal))
  for (const { protocol, n, reason } of comparison.skipped)
    console.error(printable(`Not run: ${protocol} at n = ${n}: ${reason}`))
  console.error(printable(`The plots, the CSV and the JSON are in ${out}`))
  process.exitCode = exitCodes[worstVerdict(comparison.rows)]
}

export function compareCommand(program: Command): void {
  program
    .command('compare')
    .description('measure protocols side by side in the simulator')
    .option('--protocols <ids>', 'ids or modules, with commas between (default: all)', words)
    .option('--scenario <file>', 'take the network, the lattice and the peers’ inputs from a scenario')
    .addOption(
      new Option('--peers <sizes>', 'values of n, such as 4-10')
        .argParser(numbers)
        .default([4, 7, 10], '4,7,10'),
    )
    .addOption(
      new Option('--faults <counts>', 'how many peers are faulty; max is f')
        .argParser(levels)
        .default([0, 'max'], '0,max'),
    )
    .option('--behavior <name>', 'what they do (default: equivocate, or crash for a crash-tolerant protocol)')
    .option('--runs <n>', 'runs of each case, for its worst figures and its means', runCount, 1)
    .option('--seed <n>', 'the first seed', wholeNumber, 1)
    .option('--out <dir>', 'the folder for the plots, CSV and JSON (default: a new one under runs/)')
    .option('--force', 'replace an earlier comparison in that folder')
    .addOption(new Option('--json', 'print JSON').conflicts(['csv', 'markdown']))
    .addOption(new Option('--csv', 'print CSV').conflicts('markdown'))
    .option('--markdown', 'print the table as Markdown')
    .action(compare)
}
