// Checks the product against published test data: npm run conformance -- DIR
import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import cs451 from './conformance/cs451.js'
import ed25519 from './conformance/ed25519.js'
import kes from './conformance/kes.js'

const [given] = process.argv.slice(2)
// npm runs scripts from the project's root, wherever it was called.
const folder = given && resolve(process.env.INIT_CWD ?? '.', given)
if (!folder || !existsSync(folder)) {
  console.error('usage: npm run conformance -- DIR, where DIR holds the folders ed25519, kes and cs451')
  process.exit(2)
}

const cases = []
for (const suite of [ed25519, kes, cs451]) {
  const results = await suite(folder).catch((error) => [
    { name: `${suite.name}: ${error.message}`, ok: false },
  ])
  for (const { name, ok } of results) console.log(`${ok ? 'ok    ' : 'FAILED'} ${name}`)
  cases.push(...results)
}
const failed = cases.filter(({ ok }) => !ok).length
console.log(`${cases.length - failed} passed, ${failed} failed`)
process.exitCode = failed === 0 ? 0 : 1
