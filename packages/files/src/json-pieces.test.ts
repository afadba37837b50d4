import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseInPieces } from './json-pieces.js'

function inPieces(text, length) {
  const parsing = parseInPieces(text, length)
  for (let steps = 0; ; steps++) {
    const { done, value } = parsing.next()
    if (done) return { value, steps }
  }
}

function outcome(parse) {
  try {
    return JSON.stringify(parse())
  } catch (error) {
    return error.name
  }
}

const agrees = (text, length) =>
  expect(outcome(() => inPieces(text, length).value)).toBe(outcome(() => JSON.parse(text)))

test('a long list within an object is parsed in many steps', () => {
  const data = { updates: [1, { value: Array(1000).fill({}) }, 2], ['__proto__']: [',]'] }
  const { value, steps } = inPieces(JSON.stringify(data, null, 1), 100)
  expect(JSON.stringify(value)).toBe(JSON.stringify(data))
  expect(steps).toBeGreaterThan(30)
})

test('it agrees with JSON.parse on JSON, and on JSON with a slip in it', () => {
  const slip = fc.constantFrom('', ',', '[', ']', '{', '}', ':', '"', ' ', '1', '[1,2]', '{"a":1,"b":2}')
  const text = fc
    .jsonValue({ depthSize: 'large', maxDepth: 4 })
    .map((value) => JSON.stringify([value, value]))
  fc.assert(
    fc.property(text, fc.nat(8), fc.nat(), fc.nat(1), slip, (json, length, place, cut, inserted) => {
      const at = place % (json.length + 1)
      agrees(json, length)
      agrees(json.slice(0, at) + inserted + json.slice(at + cut), length)
    }),
    { seed: 1, numRuns: 3000 },
  )
})

test.each([
  '[1,2,]',
  '[,1,2]',
  '[1,2}',
  '[[1,2][1,2]]',
  '[1[1,2]]',
  '{[1,2]:1}',
  '[1,2],',
  '[1,2',
  '{"a":1,"a":[1,2]}',
])('it agrees with JSON.parse on %s', (text) => agrees(text, 0))
