import { describe, expect, test } from 'vitest'
import { checkLaws, defineLattice, LatticeError, latticeNames, resolveLattice } from './index.js'

const highest = { bottom: 0, join: Math.max }

describe('defineLattice', () => {
  test('refuses a join that works in place, and leaves bottom as it was', () => {
    const inPlace = { bottom: {}, join: (a, b) => Object.assign(a, b) }
    expect(() => defineLattice(inPlace)).toThrow('join(a, b) changes a or b')
    expect(() => defineLattice({ ...inPlace, parse: (input) => input })).toThrow('join(a, b) changes a or b')
    expect(inPlace.bottom).toEqual({})
  })

  test('needs only bottom and join', () => {
    const lattice = defineLattice(highest)
    expect([lattice.name, lattice.example(3), lattice.parse(-4), lattice.size(7)]).toEqual([
      'custom',
      3,
      0,
      1,
    ])
    expect([lattice.leq(1, 2), lattice.leq(2, 1)]).toEqual([true, false])
    expect(checkLaws(lattice, { runs: 30 })).toEqual([])
  })

  test('normalises through join, and guesses examples that fit', () => {
    const tags = defineLattice({ bottom: [], join: (a, b) => [...new Set([...a, ...b])].sort() })
    expect([tags.parse(['b', 'a', 'b']), tags.example(2)]).toEqual([['a', 'b'], ['v2']])
    expect(() => tags.parse(5)).toThrow(/not a value of this lattice: .*iterable/)
  })

  test('calls methods on their object', () => {
    class Capped {
      bottom = 0
      #cap = 5
      join(a, b) {
        return Math.min(this.#cap, Math.max(a, b))
      }
    }
    expect(defineLattice(new Capped()).parse(9)).toBe(5)
  })

  test('refuses values that are not JSON, or too deep, or too many', () => {
    const lattice = defineLattice({ bottom: null, join: (a, b) => a ?? b })
    const cycle = []
    cycle.push(cycle)
    let aliased = [0]
    for (let i = 0; i < 10; i++) aliased = new Array(10).fill(aliased)
    expect(() => lattice.parse(cycle)).toThrow('nests over 16')
    expect(() => lattice.parse(aliased)).toThrow('over 1000000 parts')
    expect(() => lattice.parse([new Date(0)])).toThrow('expected JSON data')
    expect(() => defineLattice(highest).parse('text')).toThrow('found NaN')
    expect(() => defineLattice({ bottom: 0, join: (a, b) => a + b }).parse(1)).toThrow('joins with itself')
  })

  test.each([
    ['found nothing', undefined],
    ['needs bottom', { join: Math.max }],
    ['needs join', { bottom: 0 }],
    ['leq to be a function', { ...highest, leq: true }],
    ['printable', { ...highest, name: 'a\nb' }],
    ['"bottom": expected a finite number', { ...highest, bottom: -Infinity }],
    ['bottom changes', { ...highest, parse: () => 1 }],
  ])('refuses a definition: %s', (cause, definition) => {
    expect(() => defineLattice(definition)).toThrow(LatticeError)
    expect(() => defineLattice(definition)).toThrow(cause)
  })
})

describe('resolveLattice', () => {
  const load = async (path) => (path === 'empty.js' ? undefined : { ...highest, name: path })

  test('knows every listed name, in any case', async () => {
    for (const name of latticeNames) expect((await resolveLattice(name.toUpperCase(), load)).name).toBe(name)
  })

  test('puts names and modules together', async () => {
    const spec = { map: { product: ['a/b', 'c.ts', { dominating: ['vector', 'd.mjs'] }] } }
    expect((await resolveLattice(spec, load)).name).toBe('map(product(a/b, c.ts, dominating(vector, d.mjs)))')
  })

  const cycle = {}
  cycle.map = cycle
  test.each([
    ['unknown lattice "sett"; use set, max', 'sett'],
    ['unknown lattice', 'constructor'],
    ['export of "empty.js": expected a lattice', 'empty.js'],
    ['found 3', 3],
    ['found an object', { map: 'set', product: ['set'] }],
    ['at least one', { product: [] }],
    ['an array of lattices', { product: 'set' }],
    ['two lattices', { dominating: ['max', 'max', 'max'] }],
    ['over 8 levels', cycle],
    ['over 256 parts', { product: new Array(256).fill('max') }],
  ])('refuses a spec: %s', async (cause, spec) => {
    await expect(resolveLattice(spec, load)).rejects.toThrow(cause)
  })
})
