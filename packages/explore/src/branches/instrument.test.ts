import { expect, test } from 'vitest'
import { instrument, REGISTRY } from './instrument.js'

const SOURCE = `function sort(x) {
  if (x < 0) return 'negative'
  else if (x === 0) { return 'zero' }
  for (const y of [x]) if (y > 100) continue
  switch (x) {
    case 1:
    case 2:
      return x === 1 ? 'one'
        : 'two'
  }
  const later = () => { if (x) var y = x; return ((z) => ({ x: z }))(y) }
  return (x > 5 &&
    later().x) || 'few'
}`

/** What it gives, and the first lines of the branches that it did not take. */
function run(inputs) {
  const taken = new Set()
  let all
  globalThis[Symbol.for(REGISTRY)] = (_, branches) => ((all = branches), (branch) => taken.add(branch))
  const sort = new Function(`${instrument(SOURCE, 'sort.js')}; return sort`)()
  return [
    inputs.map(sort),
    [...new Set(all.filter((_, i) => !taken.has(i)).map(([first]) => first))].sort((a, b) => a - b),
  ]
}

test('probes change no result, and tell the branches apart', () => {
  expect(run([-1, 0, 1, 2, 3, 101])).toEqual([['negative', 'zero', 'one', 'two', 'few', 101], []])
  expect(run([-1, 0, 1, 101, 3])[1]).toEqual([9])
  expect(run([1, 2, 3])[1]).toEqual([2, 3, 4, 11, 13])
})

test('every line keeps its number, and what cannot be parsed is left alone', () => {
  expect(instrument(SOURCE, 'sort.js').split('\n')[10]).toContain('const later')
  expect(instrument('if (', 'broken.js')).toBe('if (')
})
