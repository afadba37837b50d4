import { expect, test } from 'vitest'
import { Random } from '#lattice'
import { estimateOf, inSafeLattice } from './safe-lattice.js'

const ORIGINS = [0, 1, 2, 3, 4]

/** A set of origins as bits, so that a join is an or. */
const estimateFrom = (bits) =>
  estimateOf(ORIGINS.filter((origin) => bits & (1 << origin)).map((origin) => ({ origin, value: origin })))

test('the safe lattice is exactly the joins of safe values, as enumerating them finds', () => {
  const everySet = Array.from({ length: 2 ** ORIGINS.length }, (_, bits) => bits)
  for (let seed = 0; seed < 50; seed++) {
    const random = new Random(seed)
    const safe = Array.from({ length: random.int(0, 5) }, () => random.pick(everySet))
    const joins = safe.reduce((all, bits) => [...all, ...all.map((join) => join | bits)], [0])
    const found = everySet.filter((bits) => inSafeLattice(estimateFrom(bits), safe.map(estimateFrom)))
    expect(new Set(found), `seed ${seed}`).toEqual(new Set(joins))
  }
})

test('a safe origin with another value is outside it', () => {
  expect(inSafeLattice(estimateOf([{ origin: 0, value: 1 }]), [estimateFrom(1)])).toBe(false)
})
