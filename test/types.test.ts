import { execFile } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'

test('users’ typed plugins and protocols compile under strict TypeScript against the built package', async () => {
  const cwd = fileURLToPath(new URL('install/', import.meta.url))
  const files = readdirSync(cwd).filter((name) => name.startsWith('typed-'))
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  const flags = '--ignoreConfig --noEmit --strict --module nodenext --target es2023 --types node'.split(' ')
  const outcome = await new Promise((resolve) =>
    execFile(process.execPath, [tsc, ...flags, ...files], { cwd }, (error, stdout) =>
      resolve({ failed: error !== null, stdout }),
    ),
  )
  expect(outcome).toEqual({ failed: false, stdout: '' })
})
