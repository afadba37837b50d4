// Sets `hasse explore` on every protocol as it is, and records the counts in docs/campaign.md: npm run campaign.
// With ids as arguments, it repeats only those rows. It takes over an hour on two cores.
import { spawnSync } from 'node:child_process'
import { catalogue } from '#lab/catalogue'
import { fillPage, rowsOf, table } from './pages.js'

const PAGE = 'docs/campaign.md'
const LEAST = 10_000
/** The default protocol gets more, as do those that cost little. */
const RUNS = {
  wts: 50_000,
  ...Object.fromEntries(['mavronicolas', 'la-alpha', 'la-beta', 'la-gamma'].map((id) => [id, 150_000])),
  ...Object.fromEntries(['faleiro', 'la-delta'].map((id) => [id, 20_000])),
}

const number = (count) => count.toLocaleString('en')
const rows = new Map(rowsOf(PAGE).map(([id, ...cells]) => [id.replaceAll('`', ''), cells]))

function campaign() {
  const ids = Object.keys(catalogue).filter((id) => rows.has(id))
  const total = ids.reduce((sum, id) => sum + Number(rows.get(id)[0].replaceAll(',', '')), 0)
  const head = ['Protocol', 'Runs', 'Verdict', 'Rare paths reached', 'Never reached']
  const cells = ids.map((id) => [`\`${id}\``, ...rows.get(id)])
  return `${number(total)} runs in all.\n\n${table(head, cells)}`
}

for (const id of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(catalogue)) {
  const args = ['explore', '--protocol', id, '--runs', String(RUNS[id] ?? LEAST), '--json']
  const { stdout, status } = spawnSync(process.execPath, ['packages/cli/bin/hasse.js', ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  if (status !== 0) process.exitCode = 1
  if (stdout === '') {
    rows.set(id, ['0', '**error**', '', ''])
    await fillPage(PAGE, { campaign })
    continue
  }
  const { runs, verdict, paths, seconds, failure, out } = JSON.parse(stdout)
  console.error(
    `${id}: ${verdict}, ${runs} runs, ${seconds}s${failure ? `; ${failure.text}; see ${out}` : ''}`,
  )
  const names = Object.keys(paths)
  const missed = names.filter((path) => paths[path] === 0)
  rows.set(id, [
    number(runs),
    verdict,
    `${names.length - missed.length} of ${names.length}`,
    missed.join(', '),
  ])
  await fillPage(PAGE, { campaign })
}
