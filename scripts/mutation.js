// Sets `hasse explore` on each planted bug in test/mutants, with no hint but the protocol: npm run mutation.
// Arguments choose mutants by a part of "protocol: name". Without any, it rewrites docs/mutants.md.
import { spawnSync } from 'node:child_process'
import { buildMutant, loadMutants } from '../test/kit/mutant.js'
import { fillPage, plain, table } from './pages.js'

const chosen = process.argv.slice(2)
const labelOf = ({ protocol, name }) => `${protocol}: ${name}`
/** A bug may be listed several times, with a witness for each size. */
const bugOf = ({ protocol, find, replace, edits }) => JSON.stringify([protocol, find, replace, edits])
const bugs = new Map((await loadMutants()).toReversed().map((mutant) => [bugOf(mutant), mutant]))
const mutants = [...bugs.values()]
  .toReversed()
  .filter((mutant) => chosen.length === 0 || chosen.some((part) => labelOf(mutant).includes(part)))

function search(mutant) {
  const { command, remove } = buildMutant(mutant)
  try {
    const args = [
      command,
      'explore',
      '--protocol',
      mutant.protocol,
      '--no-shrink',
      '--json',
      '--out',
      `${command}.run`,
    ]
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8' })
    if (stdout === '') throw new Error(`${labelOf(mutant)}: ${stderr}`)
    return JSON.parse(stdout)
  } finally {
    remove()
  }
}

const rows = mutants.map((mutant) => {
  const { failure, runs, seconds } = search(mutant)
  const found = failure === undefined ? '**survived**' : (failure.property ?? 'a stall')
  console.error(`${labelOf(mutant)}: ${found}, ${runs} runs, ${seconds}s`)
  return { mutant, found, runs, seconds, survived: failure === undefined }
})
const survivors = rows.filter(({ survived }) => survived).length
const printed = rows.filter(({ mutant }) => mutant.printed).length
const summary = `Of ${rows.length} planted bugs, ${printed} of them a paper's rule as printed, the search found ${rows.length - survivors}.`
console.log(summary)
if (chosen.length === 0) {
  const cells = rows.map(({ mutant, found, runs, seconds }) => [
    `\`${mutant.protocol}\``,
    `${plain(mutant.name)}${mutant.printed ? ' (as printed)' : ''}`,
    found,
    runs.toLocaleString('en'),
    seconds.toFixed(1),
  ])
  const head = ['Protocol', 'Bug', 'Found as', 'Runs', 'Seconds']
  await fillPage('docs/mutants.md', { mutants: () => `${summary}\n\n${table(head, cells)}` })
}
process.exitCode = survivors === 0 ? 0 : 1
