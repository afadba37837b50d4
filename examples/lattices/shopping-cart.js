// A shopping cart that checks out without coordination, after Conway ("Language Support for Loosely Consistent
// Distributed Programming", section 3.5). One client numbers its actions, and its checkout names their range. Any
// replica that holds the whole range can answer. Where Conway's merge throws, this one reaches a conflict.
import { isConflict, joinAll, map, product, Random, thresholdFunction, writeOnce } from 'hasse/lattice'

const cart = product([map(writeOnce), writeOnce])

const action = (id, item, change) => cart.parse([{ [id]: { value: { item, change } } }, null])
const checkout = (first, last) => cart.parse([{}, { value: { first, last } }])

/** Two actions with one id, two checkouts, or an action outside the checkout's range. */
function isBroken([actions, range]) {
  if ([range, ...Object.values(actions)].some(isConflict)) return true
  if (range === null) return false
  return Object.keys(actions).some((id) => Number(id) < range.value.first || Number(id) > range.value.last)
}

/** The items with a positive net count, once no action is missing. */
function summary([actions, range]) {
  const present = Object.values(actions)
  // Counting, rather than walking the range, because the client chooses its size.
  if (range === null || present.length < range.value.last - range.value.first + 1) return undefined
  const counts = new Map()
  for (const { value } of present) counts.set(value.item, (counts.get(value.item) ?? 0) + value.change)
  return Object.fromEntries([...counts].filter(([, count]) => count > 0))
}

const read = thresholdFunction(summary, isBroken)
const answer = (messages) => JSON.stringify(read(joinAll(cart, messages)))

const session = [
  action(1, 'apple', 3),
  action(2, 'bread', 1),
  action(3, 'apple', -1),
  action(4, 'bread', -1),
  action(5, 'tea', 1),
  checkout(1, 5),
]

console.log(`no checkout yet: ${answer(session.slice(0, -1))}`)
console.log(`one action missing: ${answer(session.slice(1))}`)

const random = new Random(1)
const answers = new Set(Array.from({ length: 100 }, () => answer(random.shuffled([...session, ...session]))))
console.log(`100 orders, all sent twice: ${[...answers].join(' or ')}`)

console.log(`an id used again: ${answer([...session, action(5, 'coffee', 1)])}`)
console.log(`a second checkout: ${answer([...session, checkout(1, 4)])}`)
console.log(`an action after checkout: ${answer([...session, action(6, 'tea', 1)])}`)
