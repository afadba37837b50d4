// Opens pages in one Chromium, for the tests of one file.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { run } from 'hasse'
import { afterAll, expect, onTestFinished } from 'vitest'
import { launchChromium } from './chromium.js'

export async function startBrowser() {
  const root = mkdtempSync(join(tmpdir(), 'hasse-pages-'))
  const browser = await launchChromium()
  afterAll(async () => {
    await browser.close()
    rmSync(root, { recursive: true })
  })

  /** The test fails if the page throws, opens a dialog, breaks its own policy or asks for anything. */
  async function open(file, width = 1280, height = 900) {
    const page = await browser.newPage({ viewport: { width, height } })
    const trouble = []
    page.on('pageerror', (error) => trouble.push(error.message))
    page.on('dialog', (dialog) => trouble.push(dialog.message()))
    page.on('console', (message) => trouble.push(message.text()))
    page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()))
    onTestFinished(async () => {
      await page.close()
      expect(trouble).toEqual([])
    })
    await page.goto(pathToFileURL(file).href)
    return page
  }

  let runs = 0
  async function reportOf(scenario, width, height) {
    const out = join(root, `run-${runs++}`)
    await run(scenario, { sim: true, out })
    return { out, page: await open(join(out, 'report.html'), width, height) }
  }

  return { root, browser, open, reportOf }
}

const PATIENCE = { timeout: 60_000 }

export const text = (page, selector) =>
  expect.poll(() => page.locator(selector).first().textContent(), PATIENCE)
export const texts = (page, selector) => expect.poll(() => page.locator(selector).allTextContents(), PATIENCE)
export const overflows = (page) => page.evaluate('document.documentElement.scrollWidth > innerWidth')

/** Whether the whole of the first match is in the window, with nothing over it. */
export const inView = (page, selector) =>
  expect.poll(
    () =>
      page
        .locator(selector)
        .first()
        .evaluate((element) => {
          const { top, bottom, left, right } = element.getBoundingClientRect()
          const centre = (left + right) / 2
          return [top + 2, bottom - 2].every((y) =>
            element.contains(globalThis.document.elementFromPoint(centre, y)),
          )
        }),
    PATIENCE,
  )

/** `files` are pairs of a name and its text. */
export async function drop(page, ...files) {
  const dataTransfer = await page.evaluateHandle((pairs) => {
    const transfer = new globalThis.DataTransfer()
    for (const [name, content] of pairs) transfer.items.add(new File([content], name))
    return transfer
  }, files)
  await page.dispatchEvent('h1', 'drop', { dataTransfer })
}
