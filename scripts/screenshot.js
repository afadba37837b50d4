// Redraws the README's picture from a real run: node scripts/screenshot.js
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { run } from 'hasse'
import { launchChromium } from '../test/browser/chromium.js'

const out = mkdtempSync(join(tmpdir(), 'hasse-'))
const browser = await launchChromium()
try {
  await run('examples/equivocation.yaml', { sim: true, out })
  const page = await browser.newPage({ viewport: { width: 1160, height: 900 } })
  await page.goto(pathToFileURL(join(out, 'report.html')).href)
  await page.getByText('messages from').waitFor()
  const { y, height } = await page.locator('#space-time .legend').boundingBox()
  await page.screenshot({
    path: 'docs/report.png',
    fullPage: true,
    clip: { x: 0, y: 0, width: 1160, height: y + height + 8 },
  })
} finally {
  await browser.close()
  rmSync(out, { recursive: true })
}
