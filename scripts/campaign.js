// Sets `hasse explore` on every protocol as it is, and on the store, and records the counts in docs/campaign.md:
// npm run campaign -- [--minutes 60] [ID…]. The minutes are those of the whole campaign, of which each has its share.
import { spawnSync } from 'node:child_process'
import { parseArgs } from 'node:util'
import { catalogue } from '#lab/catalogue'
import { fillPage, rowsOf, table } from './pages.js'

const PAGE = 'docs/campaign.md'
const ALL = ['store', ...Object.keys(catalogue)]
/** The store and its protocol hold users' data, and a liar has far more moves than a crash. */
const SHARES = { store: 16, gsbs: 16, byzantine: 3, crash: 1 }

const { values, positionals } = parseArgs({
  options: { minutes: { type: 'string', default: '60' } },
  allowPositionals: true,
})
if (!(Number(values.minutes) > 0) || positionals.some((id) => !ALL.includes(id))) {
  console.error('usage: npm run campaign -- [--minutes N] [ID…], where an id is a protocol’s or store')
  process.exit(2)
}
const shareOf = async (id) => SHARES[id] ?? SHARES[(await catalogue[id]()).default.faultModel]
const shares = new Map(await Promise.all(ALL.map(async (id) => [id, await shareOf(id)])))
const secondsEach = (60 * Number(values.minutes)) / [...shares.values()].reduce((sum, share) => sum + share)

const number = (count) => count.toLocaleString('en')
const rows = new Map(rowsOf(PAGE).map(([id, ...cells]) => [id.replaceAll('`', ''), cells]))

function campaign() {
  const ids = ALL.filter((id) => rows.has(id))
  const total = ids.reduce((sum, id) => sum + Number(rows.get(id)[1].replaceAll(',', '')), 0)
  const head = [
    'Protocol',
    'Seconds',
    'Runs',
    'Verdict',
    'Branches taken',
    'Rare paths reached',
    'Never reached',
  ]
  const cells = ids.map((id) => [`\`${id}\``, ...rows.get(id)])
  return `${number(total)} runs in all.\n\n${table(head, cells)}`
}

for (const id of positionals.length > 0 ? positionals : ALL) {
  const time = Math.ceil(shares.get(id) * secondsEach)
  const args = ['explore', '--protocol', id, '--time', `${time}s`, '--json']
  const { stdout, status } = spawnSync(process.execPath, ['packages/cli/bin/hasse.js', ...args], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  if (status !== 0) process.exitCode = 1
  if (stdout === '') {
    rows.set(id, [time, '0', '**error**', '', '', ''])
    await fillPage(PAGE, { campaign })
    continue
  }
  const { runs, verdict, paths, seconds, failure, out, thoroughness } = JSON.parse(stdout)
  console.error(
    `${id}: ${verdict}, ${runs} runs, ${seconds}s${failure ? `; ${failure.text}; see ${out}` : ''}`,
  )
  const names = Object.keys(paths)
  const missed = names.filter((path) => paths[path] === 0)
  rows.set(id, [
    time,
    number(runs),
    verdict,
    thoroughness?.branches ? `${thoroughness.branches.taken} of ${thoroughness.branches.total}` : '',
    `${names.length - missed.length} of ${names.length}`,
    missed.join(', '),
  ])
  await fillPage(PAGE, { campaign })
}
