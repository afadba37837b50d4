// The page of a run of a million messages: its size, and how soon it answers. It needs Chromium.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { run } from 'hasse'
import { launchChromium } from '../../test/browser/chromium.js'
import { figure, table } from './markdown.js'
import { folderIn } from './scope.js'

async function timed(action) {
  const began = performance.now()
  await action()
  return figure((performance.now() - began) / 1000)
}

export async function report(_, scope) {
  const out = folderIn(scope)
  const file = join(out, 'report.html')
  const { stats } = await run({ peers: 80 }, { sim: true, out })
  const browser = await launchChromium()
  scope.own({ remove: () => browser.close() })
  const page = await browser.newPage()
  const drawn = () => page.evaluate('new Promise((done) => requestAnimationFrame(() => setTimeout(done)))')
  const after = (action) => timed(() => action().then(drawn))
  const rows = [
    ['Messages', stats.messages.toLocaleString('en')],
    ['The page, MB', figure(statSync(file).size / 1e6)],
    ['Opening it, seconds', await after(() => page.goto(pathToFileURL(file).href))],
    ['Zooming in', await after(() => page.getByRole('button', { name: 'Zoom in' }).click())],
    ['Filtering by type', await after(() => page.getByRole('checkbox', { name: 'disclosure' }).uncheck())],
  ]
  return table(['WTS among 80 simulated peers', 'Result'], rows)
}
