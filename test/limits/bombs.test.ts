// Small files that stand for enormous values, and files that are all punctuation.
import { execFile } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { fileLimits } from '#files'
import { temporaryFolder } from '../kit/index.js'

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n')
const doubling = (first, next) =>
  `k0: &a0 ${first}\n${lines(60, (i) => `k${i + 1}: &a${i + 1} ${next(`*a${i}`)}`)}`
const filled = (unit, bytes = fileLimits.yamlBytes) => unit.repeat(bytes / unit.length)
const DEEP = /:\d+: this nests over 64 levels/

const bombs = {
  'aliases.yaml': [doubling('x', (a) => `[${a}, ${a}]`), /:\d+: aliases expand this to over 4000000 values/],
  'merges.yaml': [doubling('{ a: 1 }', (a) => `{ <<: [${a}, ${a}] }`), /aliases expand/],
  'text.yaml': [doubling('x'.repeat(60_000), (a) => `[${a}, ${a}]`), /over 16777216 characters/],
  'wide-merges.yaml': [
    `a: &a\n${lines(1000, (i) => `  k${i}: 1`)}\n${lines(101, (i) => `b${i}: { <<: *a }`)}`,
    /<< brings in over 100000 keys/,
  ],
  'circle.yaml': ['peers: &a [*a]', /:1: no anchor "a" is complete/],
  'chain.yaml': [doubling('x', (a) => `[[${a}]]`), DEEP],
  'brackets.yaml': [filled('['), DEEP],
  'dashes.yaml': [filled('- '), DEEP],
  'keys-in-keys.yaml': [filled('? '), DEEP],
  'commas.yaml': [`[${filled(',', 2 ** 17)}]`, /:1: this is not valid YAML/],
  'closers.yaml': [filled(']'), /:1: this is not valid YAML/],
  'many-keys.yaml': [lines(5000, (i) => `k${i}: &a${i} 1\nj${i}: *a${i}`), /:1: k0: unknown key/],
  'long.yaml': [`${filled('#')}\n`, /over the limit of 1 MiB for YAML; write it as a \.json file/],
  'brackets.json': [filled('[', fileLimits.bytes), DEEP],
  'empties.json': [`[${filled('{},', fileLimits.bytes - 4)}{}]`, /over 4000000 values/],
  'long.json': [`${filled(' ', fileLimits.bytes)}0`, /over the limit of 16 MiB/],
  'proposals.yaml': ['peers: [{ name: a, proposals: { cs451: ones.txt } }]', /ones\.txt:3: .* one more/],
}

test('each is refused with its cause, in a process of 256 MiB', async () => {
  const cwd = temporaryFolder()
  for (const [name, [text]] of Object.entries(bombs)) writeFileSync(join(cwd, name), text)
  writeFileSync(join(cwd, 'ones.txt'), `1 1 1\n${filled('1\n', fileLimits.bytes - 6)}`)
  const args = ['--max-old-space-size=256', join(import.meta.dirname, 'load.js'), ...Object.keys(bombs)]
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, timeout: 100_000 })
  expect(stdout.trimEnd().split('\n')).toEqual(
    Object.values(bombs).map(([, cause]) => expect.stringMatching(cause)),
  )
})
