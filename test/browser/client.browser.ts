// The store's client in a page, and its receipt on a report.
import { createServer } from 'node:http'
import { join } from 'node:path'
import { build } from 'esbuild'
import { run } from 'hasse'
import { expect, onTestFinished, test } from 'vitest'
import { Cluster, listening } from '../store/cluster.js'
import { drop, startBrowser, text } from './pages.js'

const { root, open, browser } = await startBrowser()

const contents = `
  import { connect } from 'hasse/client'
  import { Ed25519Key } from 'hasse/crypto'
  globalThis.use = async (roster, timeout) => {
    const key = new Ed25519Key(crypto.getRandomValues(new Uint8Array(32)))
    const id = Array.from(key.publicKey, (byte) => byte.toString(16).padStart(2, '0')).join('')
    const [plain, verifying] = [false, true].map((verify) => connect({ roster, verify, timeout }))
    const map = verifying.space(id, { key }).map('m')
    const { cut: since } = await plain.read(map.object)
    await map.put('k', '<b>ü</b>')
    for await (const { entries } of plain.changes(map.object, { since }))
      return { entries, receipt: await verifying.receipt(map.object, { key: 'k' }) }
  }`

test('a page of an allowed origin writes, follows and gets a receipt, and another cannot', async () => {
  const { outputFiles } = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false })
  const site = await listening(createServer((_, response) => response.end('<!doctype html>')))
  const { port } = site.address()
  const cluster = await Cluster.init({ settings: { origins: [`http://127.0.0.1:${port}`] } })
  onTestFinished(() => (site.close(), cluster.remove()))
  await cluster.startAll()
  async function visit(host, timeout) {
    const page = await browser.newPage()
    await page.goto(`http://${host}:${port}`)
    await page.addScriptTag({ content: outputFiles[0].text })
    return page
      .evaluate((given) => globalThis.use(...given), [cluster.roster, timeout])
      .finally(() => page.close())
  }
  const { entries, receipt } = await visit('127.0.0.1', 60_000)
  expect(entries).toEqual([{ key: 'k', value: '<b>ü</b>' }])
  await expect(visit('localhost', 500)).rejects.toThrow('Failed to fetch')

  await run('examples/equivocation.yaml', { sim: true, out: join(root, 'run') })
  const report = await open(join(root, 'run', 'report.html'))
  await drop(
    report,
    ['roster.json', JSON.stringify(cluster.roster)],
    ['receipt.json', JSON.stringify(receipt)],
  )
  await text(report, '.outcome').toMatch(/valid A receipt as of cut .* reads as "<b>ü<\/b>"/)
  await drop(report, ['receipt.json', JSON.stringify({ ...receipt, value: 1 })])
  await text(report, '.outcome').toContain('another value')
})
