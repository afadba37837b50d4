import { expect, test } from 'vitest'
import { weightOf } from '../dist/payload.js'

const add = (value) => ({ type: 'set', name: 's', op: 'add', value })

test.each([
  ['a long string', add('x'.repeat(200_000)), 1],
  ['31 parts', add(Array(27).fill(null)), 1],
  ['32 parts', add(Array(28).fill(null)), 2],
  ['parts at two depths', add(Array(20).fill({ a: 1, b: 2 })), 3],
  ['a signature', { ...add(Array(27).fill(0)), signature: '' }, 17],
  ['more parts than a batch’s weight', add(Array(80_000).fill({})), 1536],
  ['nesting too deep for the stack', JSON.parse('['.repeat(40_000) + ']'.repeat(40_000)), 1250],
  ['no command', null, 1],
])('the weight of %s', (_, command, weight) => {
  expect(weightOf(command)).toBe(weight)
})
