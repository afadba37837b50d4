// Rewrites the parts of the docs that come from the code: npm run docs. With --check, it only says if they are stale.
import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { format, resolveConfig } from 'prettier'
import { loadCatalogue } from '#lab/catalogue'
import { openApi } from './openapi.js'
import { fillPage, plain, table } from './pages.js'

const COMPARISON = ['compare', '--peers', '7', '--faults', '0,max', '--markdown']
const protocols = await loadCatalogue()

function catalogue() {
  const rows = protocols.map((protocol) => {
    const { id, summary, paper = '', faultModel, resilience, timing, lifetime, bounds = [] } = protocol
    const model = [
      faultModel === 'byzantine' ? 'Byzantine' : 'crash',
      `n > ${resilience === 1 ? '' : resilience}f`,
      timing,
      lifetime,
      ...(protocol.signed ? ['signed'] : []),
      ...(protocol.simulatorOnly ? ['simulator only'] : []),
    ]
    const limits = bounds.map(({ measure, formula }) => `${measure}: ${formula}`)
    return [`\`${id}\``, plain(`${summary}. ${paper}`), model.join(', '), plain(limits.join('; '))]
  })
  return table(['Id', 'What, and from where', 'Model', 'Bounds'], rows)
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

/** One that several protocols share is given under the first. */
function departures() {
  const firstUnder = new Map()
  const sections = protocols.flatMap(({ id, paper, departures: all = [] }) => {
    const shared = new Set(all.flatMap(({ printed }) => firstUnder.get(printed) ?? []))
    const own = all.filter(({ printed }) => !firstUnder.has(printed))
    for (const { printed } of own) firstUnder.set(printed, `[\`${id}\`](#${id})`)
    if (all.length === 0) return []
    const items = own.map(
      ({ printed, problem, instead }) =>
        `- **Printed:** ${plain(printed)}\\\n  **Problem:** ${plain(problem)}\\\n  **Here:** ${plain(instead)}`,
    )
    const others = shared.size > 0 ? ` It shares departures with ${[...shared].join(' and ')}.` : ''
    return [`## ${id}`, `${plain(paper ?? '')}.${others}`, ...items]
  })
  return sections.join('\n\n')
}

const pages = { 'docs/protocols.md': { catalogue, costs }, 'docs/departures.md': { departures } }
const check = process.argv.includes('--check')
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
