import { expect, test } from 'vitest'
import { covers, supremum } from './entries.js'
import { Instance } from './instance.js'

const reader = { open: (entries) => entries }
const start = (origin) => ({ origin, channel: 1, index: 0, payload: { entries: [null, null, null, null] } })
const naming = (origin, senders, index = 1) => ({ origin, channel: 1, index, payload: { senders } })

test('f+1 peers that agree are not stable when another f+1 could differ', () => {
  const instance = new Instance(1, { n: 4, f: 1 }, reader)
  for (const delivery of [start(0), start(1), naming(0, [0, 1]), naming(1, [0, 1])]) instance.take(delivery)
  expect(instance.isStable).toBe(false)
  for (const delivery of [start(2), naming(2, [0, 1, 2]), naming(0, [2], 2)]) instance.take(delivery)
  expect(instance.isStable).toBe(false)
  instance.take(naming(1, [0, 1, 2], 2))
  expect(instance.isStable).toBe(true)
})

test('a message is not taken out of turn, from another instance, or before the starts that it names', () => {
  const instance = new Instance(1, { n: 4, f: 1 }, reader)
  const deliveries = [naming(0, []), { ...start(0), channel: 2 }, start(0), start(0), naming(0, [0, 1])]
  expect(deliveries.map((delivery) => instance.take(delivery))).toEqual([false, false, true, false, false])
})

test('two entries under one number are ordered the same way everywhere', () => {
  const [a, b] = ['a', 'b'].map((digest) => [{ content: { seq: 1 }, digest }, null])
  expect([supremum(a, b), supremum(b, a)]).toEqual([b, b])
  expect([covers(a, a), covers(b, a), covers(a, b)]).toEqual([true, true, false])
})
