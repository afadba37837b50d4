// Sets `hasse explore` on each planted bug under test/, with no hint but the protocol, and records the outcomes in
// docs/mutants.tsv, with a summary in docs/mutants.md: npm run mutation. With parts of "protocol: name" as arguments,
// it repeats only those rows. These bugs are a regression set: the search was developed against them.
import { spawnSync } from 'node:child_process'
import { readFileSync, writeFileSync } from 'node:fs'
import { findProtocol } from '#lab/scenario/sources'
import { buildMutant, loadMutants } from '../test/kit/mutant.js'
import { fillPage, table } from './pages.js'

const PAGE = 'docs/mutants.md'
const RESULTS = 'docs/mutants.tsv'
const HEAD = ['protocol', 'bug', 'found as', 'runs', 'seconds']
const SURVIVED = 'survived'
const AMBUSHED = ', in an ambush'

const chosen = process.argv.slice(2)
const labelOf = ({ protocol, name }) => `${protocol}: ${name}`
const keyOf = ({ protocol, name, printed }) => [protocol, `${name}${printed ? ' (as printed)' : ''}`]
/** A bug may be listed several times, with a witness for each size. */
const bugOf = ({ protocol, find, replace, edits }) => JSON.stringify([protocol, find, replace, edits])
const bugs = new Map((await loadMutants()).toReversed().map((mutant) => [bugOf(mutant), mutant]))
const mutants = [...bugs.values()].toReversed()
const recorded = readFileSync(RESULTS, 'utf8').trimEnd().split(/\r?\n/).slice(1)
const rows = new Map(
  recorded.map((line) => line.split('\t')).map((cells) => [cells.slice(0, 2).join(), cells]),
)

async function wasAmbushed(protocol, folder) {
  if (protocol === 'store') return false
  const { ambushes = [] } = (await findProtocol(protocol, '.')).protocol
  const { scheduler = [] } = JSON.parse(readFileSync(`${folder}/scenario.json`, 'utf8')).network
  return scheduler.some(({ use }) => ambushes.some(({ name }) => name === use))
}

/** What the bug was found as, after how many runs and seconds. */
async function search(mutant) {
  const { command, remove } = buildMutant(mutant)
  try {
    const flags = ['--protocol', mutant.protocol, '--no-shrink', '--json', '--out', `${command}.run`]
    const { stdout, stderr } = spawnSync(process.execPath, [command, 'explore', ...flags], {
      encoding: 'utf8',
    })
    if (stdout === '') throw new Error(`${labelOf(mutant)}: ${stderr}`)
    const { failure, runs, seconds, out } = JSON.parse(stdout)
    const found = failure
      ? (failure.property ?? 'a stall') + ((await wasAmbushed(mutant.protocol, out)) ? AMBUSHED : '')
      : SURVIVED
    return [found, runs, seconds.toFixed(1)]
  } finally {
    remove()
  }
}

function summary(cells) {
  const found = cells.filter(([, , outcome]) => outcome !== SURVIVED)
  const printed = (some) => some.filter(([, bug]) => bug.endsWith('(as printed)')).length
  const ambushed = found.filter(([, , outcome]) => outcome.endsWith(AMBUSHED)).length
  const within = (limit) => found.filter(([, , , , seconds]) => Number(seconds) <= limit).length
  return (
    `The search found ${found.length} of ${cells.length} planted bugs, ${ambushed} of them in an ambush. ` +
    `That includes ${printed(found)} of the ${printed(cells)} that are a paper's rule as printed.\n\n` +
    table(
      ['Found within', 'Bugs'],
      [1, 10, 30].map((limit) => [`${limit} s`, within(limit)]),
    )
  )
}

for (const mutant of mutants) {
  if (chosen.length > 0 && !chosen.some((part) => labelOf(mutant).includes(part))) continue
  const [found, runs, seconds] = await search(mutant)
  console.error(`${labelOf(mutant)}: ${found}, ${runs} runs, ${seconds}s`)
  if (found === SURVIVED) process.exitCode = 1
  rows.set(keyOf(mutant).join(), [...keyOf(mutant), found, runs, seconds])
  const cells = mutants.map((each) => rows.get(keyOf(each).join())).filter(Boolean)
  writeFileSync(RESULTS, [HEAD, ...cells].map((row) => `${row.join('\t')}\n`).join(''))
  await fillPage(PAGE, { outcomes: () => summary(cells) })
}
