import { fileURLToPath } from 'node:url'
import { expect, test } from 'vitest'
import { hasse, temporaryFolder } from './kit/index.js'

const SCENARIO = fileURLToPath(new URL('../examples/fork/scenario.yaml', import.meta.url))

async function run(...flags) {
  const { code, stdout } = await hasse(['run', SCENARIO, '--sim', '--json', ...flags], {
    cwd: temporaryFolder(),
  })
  const { checks, peers } = JSON.parse(stdout)
  return {
    code,
    failed: checks.filter(({ holds }) => !holds).map(({ property }) => property),
    decided: peers.filter(({ correct }) => correct).map(({ decided }) => decided[0].join(' ')),
  }
}

test('faleiro forks under one liar', async () => {
  expect(await run()).toEqual({
    code: 1,
    failed: ['comparability'],
    decided: ['apple banana', 'apple banana', 'cherry date', 'cherry date'],
  })
})

test('wts holds in the same scenario', async () => {
  expect(await run('--protocol', 'wts')).toMatchObject({ code: 0, failed: [] })
})
