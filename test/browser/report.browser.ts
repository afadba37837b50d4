// The pages, in a real browser: npm run test:browser
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { hasse, peersWith } from '../kit/index.js'
import { drop, overflows, startBrowser, text } from './pages.js'

const { root, open, reportOf } = await startBrowser()

test('a clean run can be filtered, zoomed and read by mouse and by keyboard', async () => {
  const { page } = await reportOf({ network: { delay: 10 } })
  await text(page, 'h1').toBe('wts kept every property among 4 peers.')
  await text(page, 'output').toBe('132 messages from 0 ms to 50 ms')
  await page.getByRole('checkbox', { name: 'disclosure' }).uncheck()
  await text(page, 'output').toMatch(/^24 messages/)
  await page.getByRole('checkbox', { name: 'p4' }).press('Space')
  await text(page, 'output').toMatch(/^12 messages/)
  await page.getByRole('button', { name: 'Zoom in' }).click()
  await text(page, 'output').toBe('6 messages from 12.5 ms to 37.5 ms')

  const picture = page.locator('svg.space-time')
  await picture.press('ArrowRight')
  await text(page, '.detail h3').toMatch(/^request from/)
  await picture.press('Escape')
  await picture.press('0')
  await text(page, 'output').toMatch(/0 ms to 50 ms/)
  const point = await page
    .locator('svg.space-time .flight.hue1 path')
    .first()
    .evaluate((path) => {
      const { x, y } = path.getPointAtLength(30)
      return { x, y }
    })
  await picture.click({ position: point })
  await text(page, '.detail').toMatch(/request from.*Sent at 30 ms, received at 40 ms.*origins/)
})

test('a synchronous run shows its rounds and its crash, and fits a phone', async () => {
  const { page } = await reportOf({ protocol: 'gac', peers: peersWith(4, 1, 'crash') }, 375)
  await text(page, '#space-time .legend').toMatch(/end of a round.*crash.*idle time/)
  expect(await overflows(page)).toBe(false)
})

test('a violation shows its fork, and its check leads to the witnesses', async () => {
  const partitions = [{ groups: [['p1', 'p2']], until: '1s' }]
  const { page } = await reportOf({ protocol: 'ela', faults: 2, beyondBound: true, network: { partitions } })
  await text(page, 'h1').toMatch(/violated comparability/)
  expect(await page.locator('.node.fork').count()).toBeGreaterThanOrEqual(2)
  await text(page, 'svg.space-time').toContain('partition')
  await page.locator('.witness button').first().click()
  await text(page, '.detail h3').toMatch(/^p\d decided$/)
})

test('the self-healing example shows its fork, its reconfiguration and its proofs', async () => {
  const { page } = await reportOf('examples/self-healing.yaml', 375)
  await text(page, 'h1').toMatch(/Decisions forked/)
  await text(page, '#space-time .legend').toContain('reconfiguration')
  await text(page, '.outcome').toBe('Convicted: mallory, trudy.')
  await text(page, '.story').toMatch(/Fork: .*Conviction: .*reached: .*Merge: /)
  await page.locator('.story li', { hasText: 'Merge' }).first().getByRole('button').click()
  await text(page, '.detail h3').toMatch(/decided$/)
  expect(await overflows(page)).toBe(false)
})

test('the browser accepts a genuine proof, and rejects a tampered one and another roster', async () => {
  const { page, out } = await reportOf('examples/equivocation.yaml')
  await text(page, '.outcome').toBe('Convicted: mallory.')
  expect(await page.locator('.proof mark').allTextContents()).toEqual(
    expect.arrayContaining(['["fig"]', '["grape"]']),
  )

  const genuine = readFileSync(join(out, 'evidence.json'), 'utf8')
  const choose = (label, buffer) =>
    page.getByLabel(label).setInputFiles({ name: 'f.json', mimeType: 'application/json', buffer })
  await choose(
    'Evidence',
    Buffer.from(genuine.replace(Buffer.from('grape').toString('hex'), Buffer.from('grapf').toString('hex'))),
  )
  await text(page, '.proof').toMatch(/invalid.*does not bear a valid signature/)
  await choose('Evidence', Buffer.from('{'))
  await text(page, '.outcome').toMatch(/refused.*not JSON/)
  await choose('Evidence', Buffer.from(`\ufeff${genuine}`, 'utf16le'))
  await text(page, '.outcome').toBe('Convicted: mallory.')

  const roster = JSON.stringify({
    ...JSON.parse(readFileSync(join(out, 'roster.json'), 'utf8')),
    cluster: '0'.repeat(32),
  })
  await drop(page, ['other.json', roster])
  await text(page, '#accusations').toMatch(/against other\.json.*Nobody is convicted/)
})

test('names and values stay text', async () => {
  const markup = '</script><img src=x onerror=alert(1)><!--'
  const peers = peersWith(4, 1, 'equivocate', (k) => ({
    name: `${markup}${k}`,
    propose: [markup, `\u001b[31m\u202e${k}`],
  }))
  const { page } = await reportOf({ peers })
  await text(page, '#peers tbody th').toBe(`${markup}1`)
  await text(page, '#peers code').toContain('\\u202e')
  await page.getByRole('button', { name: 'Next' }).click()
  expect(await page.locator('img').count()).toBe(0)

  const module = join(root, 'protocol.mjs')
  const wts = pathToFileURL('packages/agreement/dist/byzantine/wts/index.js').href
  writeFileSync(module, `import wts from '${wts}'\nexport default { ...wts, id: ${JSON.stringify(markup)} }`)
  await hasse(['compare', '--protocols', module, '--peers', '4', '--out', join(root, 'compared')])
  const plots = await open(join(root, 'compared/comparison.html'))
  await text(plots, '.plots:not(.wide) figcaption').toBe(markup)
  await text(plots, '.cases td').toBe(markup)
})
