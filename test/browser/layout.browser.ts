// Nothing on a run's page is cut off, and what a click asks for comes into view.
import { expect, test } from 'vitest'
import { peersWith } from '../kit/index.js'
import { inView, overflows, startBrowser, text } from './pages.js'

const { reportOf } = await startBrowser()

/** The text of the cells that reach past the window, or past an element that clips them. */
const cutOff = (page) =>
  page.locator('#peers tbody tr > *').evaluateAll((cells) =>
    cells
      .filter((cell) => {
        const own = cell.getBoundingClientRect()
        for (let around = cell.parentElement; around; around = around.parentElement) {
          const { right, bottom } = around.getBoundingClientRect()
          if (own.right > right + 1 || own.bottom > bottom + 1) return true
        }
        return cell.scrollWidth > cell.clientWidth + 1
      })
      .map((cell) => cell.textContent),
  )

test.each([
  ['the self-healing example', 'examples/self-healing.yaml'],
  ['long names', { peers: peersWith(4, 1, 'equivocate', (k) => ({ name: `${'n'.repeat(100)}${k}` })) }],
])('the table of peers is whole at every width, for %s', async (_, scenario) => {
  const { page } = await reportOf(scenario)
  for (const width of [320, 375, 641, 900, 1280]) {
    await page.setViewportSize({ width, height: 667 })
    expect(await cutOff(page), `at ${width}`).toEqual([])
    expect(await overflows(page), `at ${width}`).toBe(false)
  }
})

test('a long table of peers shows the faulty ones, and the rest on request', async () => {
  const { page } = await reportOf({ protocol: 'faleiro', peers: peersWith(20, 1, 'crash') }, 375)
  const names = () => page.locator('#peers tbody th:visible').allTextContents()
  expect((await names()).slice(-2)).toEqual(['p16', 'p20'])
  await page.getByRole('button', { name: 'Show all 20 peers' }).click()
  expect(await names()).toHaveLength(20)
})

test('what is selected in a diagram is described in view, in a small window', async () => {
  const partitions = [{ groups: [['p1', 'p2']], until: '1s' }]
  const scenario = { protocol: 'ela', faults: 2, beyondBound: true, network: { partitions } }
  const { page } = await reportOf(scenario, 667, 320)
  await page.locator('.witness button').first().click()
  await text(page, '.detail h3').toMatch(/decided$/)
  await inView(page, '.detail h3').toBe(true)

  const node = page.locator('.node.fork').first()
  await node.evaluate((element) => element.scrollIntoView({ block: 'end' }))
  await node.click()
  await inView(page, '#lattice [aria-live]').toBe(true)
})
