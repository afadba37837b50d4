// Choosing and dropping rosters and evidence on a run's page.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from 'hasse'
import { expect, test } from 'vitest'
import { drop, inView, overflows, startBrowser, text, texts } from './pages.js'

const { root, open } = await startBrowser()
const out = join(root, 'run')
await run('examples/equivocation.yaml', { sim: true, out })
const report = (width?: number, height?: number) => open(join(out, 'report.html'), width, height)

const [genuine, roster] = ['evidence.json', 'roster.json'].map((name) =>
  readFileSync(join(out, name), 'utf8'),
)
const tampered = genuine.replace(Buffer.from('grape').toString('hex'), Buffer.from('grapf').toString('hex'))
const otherRoster = JSON.stringify({ ...JSON.parse(roster), cluster: '0'.repeat(32) })
const CONVICTED = 'Convicted: mallory.'
const FAILS = 'The evidence does not pass. Nobody is convicted.'

/** By path, since a browser reports no change when the path is the one that it already has. */
async function choose(page, label: string, name: string, content: string) {
  writeFileSync(join(root, name), content)
  const session = await page.context().newCDPSession(page)
  const id = await page.getByLabel(label).evaluate((input) => (input.id ||= `input-${Math.random()}`))
  const { result } = await session.send('Runtime.evaluate', {
    expression: `document.getElementById('${id}')`,
  })
  await session.send('DOM.setFileInputFiles', { objectId: result.objectId, files: [join(root, name)] })
}

test('a file that is chosen again is read again', async () => {
  const page = await report()
  await choose(page, 'Evidence', 'evidence.json', genuine)
  await text(page, '#accusations').toMatch(/evidence\.json.*Convicted: mallory/)
  await choose(page, 'Evidence', 'evidence.json', tampered)
  await texts(page, '.outcome').toEqual([FAILS])

  await choose(page, 'Evidence', 'evidence.json', genuine)
  await choose(page, 'Roster', 'roster.json', roster)
  await text(page, '#accusations').toMatch(/against roster\.json.*Convicted: mallory/)
  await choose(page, 'Roster', 'roster.json', otherRoster)
  await texts(page, '.outcome').toEqual([FAILS])
})

test('every file of a drop is judged, whatever becomes of the others', async () => {
  const page = await report()
  await drop(page, ['tampered.json', tampered], ['good.json', genuine])
  await texts(page, '.outcome').toEqual(['1 of 2 files does not pass.', FAILS, CONVICTED])
  await texts(page, '.verdict .note').toEqual([
    expect.stringContaining('tampered.json, against the roster in this page'),
    expect.stringContaining('good.json, against the roster in this page'),
  ])

  await drop(page, ['e.json', genuine], ['broken.json', '{'], ['e.json', tampered], ['mine.json', roster])
  await texts(page, '.outcome').toEqual([
    '2 of 3 files do not pass.',
    CONVICTED,
    expect.stringMatching(/refused broken\.json.*not JSON/),
    FAILS,
  ])
  await text(page, '#accusations').toMatch(/e\.json \(file 1\), against mine\.json.*e\.json \(file 3\)/)
})

test.each([
  ['is no JSON', roster.slice(0, 80)],
  ['has no members', JSON.stringify({ ...JSON.parse(roster), members: [] })],
  ['has an unknown key', JSON.stringify({ ...JSON.parse(roster), note: 1 })],
])('nothing is judged while the roster %s', async (_, bad) => {
  const refused = [
    expect.stringMatching(/refused trusted\.json/),
    expect.stringMatching(/not judged e\.json/),
  ]
  for (const give of [
    (page) => choose(page, 'Roster', 'trusted.json', bad),
    (page) => drop(page, ['trusted.json', bad]),
  ]) {
    const page = await report()
    await give(page)
    await text(page, '.outcome').toContain('refused')
    await choose(page, 'Evidence', 'e.json', genuine)
    await texts(page, '.outcome').toEqual(refused)
    expect(await page.locator('.proof').count()).toBe(0)

    await page.getByRole('button', { name: 'Use the roster in this page' }).click()
    await texts(page, '.outcome').toEqual([CONVICTED])
    await text(page, '.verdict .note').toContain('e.json, against the roster in this page')
  }
})

test('the roster in use is shown, and two at once are refused', async () => {
  const page = await report()
  await drop(page, ['other.json', otherRoster], ['mine.json', roster])
  await text(page, '.outcome').toMatch(/refused other\.json, mine\.json: .*one roster/)
  await drop(page, ['other.json', otherRoster])
  await text(page, '.roster').toContain(`other.json: cluster ${'0'.repeat(32)}, 4 members`)
})

test('an error names its file, as text', async () => {
  const page = await report()
  await drop(page, ['<img src=x>.json', '{"version":2,"proofs":[]}'])
  await text(page, '.outcome').toContain('refused <img src=x>.json: version: this release reads version 1')
  await choose(page, 'Evidence', 'swapped.json', roster)
  await text(page, '.outcome').toContain('refused swapped.json: ')
  await choose(page, 'Roster', 'swapped-too.json', genuine)
  await text(page, '.outcome').toContain('refused swapped-too.json: ')
})

test('files past the limits are refused by name', async () => {
  const page = await report()
  const empty = '{"version":1,"proofs":[]}'
  await drop(page, ...Array.from({ length: 64 }, (_, i) => [`${i}.json`, empty]))
  await text(page, '.outcome').toBe('All 64 files pass.')
  await drop(page, ...Array.from({ length: 65 }, (_, i) => [`${i}.json`, empty]))
  await text(page, '.outcome').toBe('1 of 65 files does not pass.')
  await text(page, '.verdict:last-child').toMatch(/refused 64\.json: .*at most 64 files/)
})

test('a slow file does not replace the verdict on one that was given after it', async () => {
  const page = await report()
  await page.evaluate(() => {
    const read = Blob.prototype.arrayBuffer
    const held = new Promise((resolve) => (globalThis.release = resolve))
    File.prototype.arrayBuffer = async function () {
      const bytes = await read.call(this)
      if (this.name === 'slow.json') await held
      return bytes
    }
  })
  await drop(page, ['slow.json', genuine])
  await texts(page, '.outcome').toEqual(['Reading slow.json…'])
  await drop(page, ['next.json', tampered])
  await page.evaluate('release()')
  await text(page, '#accusations').toMatch(/next\.json, against/)
  await texts(page, '.outcome').toEqual([FAILS])
})

test('an invalid proof is drawn though fifty valid ones come before it', async () => {
  const page = await report()
  const [good, bad] = [genuine, tampered].map((file) => JSON.parse(file).proofs[0])
  await drop(page, ['many.json', JSON.stringify({ version: 1, proofs: [...Array(50).fill(good), bad] })])
  await text(page, '.proof h3').toMatch(/invalid Proof 51/)
})

test.each([
  [375, 667],
  [1280, 900],
])('the verdict comes into a window of %i by %i', async (width, height) => {
  const page = await report(width, height)
  const [proof] = JSON.parse(tampered).proofs
  const long = JSON.stringify({ version: 1, proofs: Array(20).fill(proof) })
  await page.getByLabel('Evidence').scrollIntoViewIfNeeded()
  await choose(page, 'Evidence', `${'long'.repeat(30)}.json`, long)
  await text(page, '.outcome').toBe(FAILS)
  await inView(page, '.outcome').toBe(true)
  expect(await overflows(page)).toBe(false)

  await page.evaluate('scrollTo(0, document.body.scrollHeight)')
  await drop(page, ['broken.json', '{'])
  await text(page, '.outcome').toContain('refused')
  await inView(page, '.outcome').toBe(true)

  await page.evaluate('scrollTo(0, 0)')
  await drop(page, ['good.json', genuine])
  await text(page, '.outcome').toBe(CONVICTED)
  await inView(page, '.outcome').toBe(true)
})
