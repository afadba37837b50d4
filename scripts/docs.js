// Rewrites the parts of the docs that come from the code: npm run docs. With --check, it only says if they are stale.
// With --departures [ID…], it prints in full where those protocols, or all, depart from their papers.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { format, resolveConfig } from 'prettier'
import { loadCatalogue } from '#lab/catalogue'
import { openApi } from './openapi.js'
import { fillPage, plain, table } from './pages.js'

const COMPARED = 'wts,sbs,gwts,gsbs,zg-sync,zg-async-signed,gac-fast,rala,faleiro,ela,gla-delta'
const COMPARISON = ['compare', '--protocols', COMPARED, '--peers', '7', '--faults', '0', '--markdown']
/** Protocols of this project's own, which only start from the paper that they name. Each has a page. */
const OWN = new Set(['gsbs'])
const protocols = await loadCatalogue()

const nameOf = (id) => (OWN.has(id) ? `[\`${id}\`](${id}.md)` : `\`${id}\``)

function catalogue() {
  const sections = [
    ['Byzantine faults', 'byzantine'],
    ['Crash faults', 'crash'],
  ].map(([heading, model]) => {
    const rows = protocols
      .filter(({ faultModel }) => faultModel === model)
      .map(({ id, resilience, timing, lifetime, signed, simulatorOnly }) => [
        nameOf(id),
        [
          `n > ${resilience === 1 ? '' : resilience}f`,
          timing,
          lifetime,
          ...(signed ? ['signed'] : []),
          ...(simulatorOnly ? ['simulator only'] : []),
        ].join(', '),
      ])
    return `### ${heading}\n\n${table(['Model', 'Protocols'], grouped(rows))}`
  })
  return sections.join('\n\n')
}

/** From pairs of an item and its group, a row for each group with its items. */
function grouped(pairs) {
  const groups = new Map()
  for (const [item, group] of pairs) groups.set(group, [...(groups.get(group) ?? []), item])
  return [...groups].map(([group, items]) => [group, items.join(', ')])
}

function papers() {
  const pairs = protocols.map(({ id, paper = '' }) => {
    const [, work = paper, place] = /^(.*"), ([^"]+)$/.exec(paper) ?? []
    const where = place?.replace('section ', '§')
    return [`${nameOf(id)}${where ? ` (${where})` : ''}`, plain(work)]
  })
  return table(['Paper', 'Protocols'], grouped(pairs))
}

function costs() {
  const out = mkdtempSync(join(tmpdir(), 'hasse-'))
  try {
    const args = ['packages/cli/bin/hasse.js', ...COMPARISON, '--out', out]
    const figures = execFileSync(process.execPath, args, {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
    })
    return `From \`hasse ${COMPARISON.join(' ')}\`:\n\n${figures}`
  } finally {
    rmSync(out, { recursive: true })
  }
}

/** Links each protocol to the source files that state its departures. */
function departures() {
  const sources = ['packages/agreement/src', 'packages/constructions/src'].flatMap((folder) =>
    readdirSync(folder, { recursive: true })
      .filter((name) => name.endsWith('.ts') && !name.endsWith('.test.ts'))
      .map((name) => `${folder}/${name.replaceAll('\\', '/')}`)
      .sort()
      .map((path) => ({ path, text: readFileSync(path, 'utf8') })),
  )
  const pathOf = (id, { printed, problem }) => {
    const holders = sources.filter(({ text }) => text.includes(printed) || text.includes(problem))
    if (holders.length === 0) throw new Error(`no source file has this departure of ${id}: ${printed}`)
    return (holders.find(({ path }) => path.includes(`/${id}/`)) ?? holders[0]).path
  }
  const rows = protocols
    .filter(({ departures: all = [] }) => all.length > 0)
    .map(({ id, departures: all }) => [
      `\`${id}\``,
      all.length,
      [...new Set(all.map((departure) => pathOf(id, departure)))]
        .map((path) => `[${path.split('/').slice(-2).join('/')}](../${path})`)
        .join(', '),
    ])
  return table(['Protocol', 'Departures', 'Stated in'], rows)
}

function printDepartures(ids) {
  const unknown = ids.filter((id) => !protocols.some((protocol) => protocol.id === id))
  if (unknown.length > 0) {
    console.error(`no protocol is called ${unknown.join(' or ')}; \`hasse protocols\` lists them`)
    process.exit(2)
  }
  for (const { id, paper, departures: all = [] } of protocols) {
    if (ids.length > 0 && !ids.includes(id)) continue
    console.log(`${id}: ${paper}${OWN.has(id) ? `; see docs/${id}.md` : ''}\n`)
    if (all.length === 0) console.log('  No departures.\n')
    for (const { printed, problem, instead } of all)
      console.log(`  Printed: ${printed}\n  Problem: ${problem}\n  Here:    ${instead}\n`)
  }
}

async function fillPages(check) {
  const pages = { 'docs/protocols.md': { catalogue, papers, costs }, 'docs/departures.md': { departures } }
  for (const [path, parts] of Object.entries(pages)) {
    if ((await fillPage(path, parts, { check })) && check) {
      console.error(`${path} is stale; run npm run docs`)
      process.exitCode = 1
    }
  }

  const filepath = 'docs/openapi.json'
  const api = await format(JSON.stringify(openApi()), { ...(await resolveConfig(filepath)), filepath })
  if (!check) writeFileSync(filepath, api)
  else if (readFileSync(filepath, 'utf8') !== api) {
    console.error(`${filepath} is stale; run npm run docs`)
    process.exitCode = 1
  }
}

const { values, positionals } = parseArgs({
  options: { check: { type: 'boolean' }, departures: { type: 'boolean' } },
  allowPositionals: true,
})
if (values.departures) printDepartures(positionals)
else await fillPages(values.check)
