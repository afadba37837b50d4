// A versioned key-value store. A write carries a vector clock and supersedes the writes that it has seen, while
// concurrent writes both stay. Writers are trusted: a forged clock would supersede everything.
import { dominating, equalValues, map, max, onDominating, onMap, reconciledValue, set } from 'hasse/lattice'

const clock = map(max)
const register = dominating(clock, set)
const store = map(register)

const pairsAt = (state, key) => onMap(register).at(key).apply(state)

function put(state, writer, key, value) {
  const seen = onDominating(clock, set).version.apply(pairsAt(state, key))
  const version = { ...seen, [writer]: (seen[writer] ?? 0) + 1 }
  return store.join(state, store.parse({ [key]: [[version, value]] }))
}

function show(title, state, key) {
  const pairs = pairsAt(state, key)
  const versions = pairs.map(([version]) => JSON.stringify(version)).join(' and ')
  console.log(`${title}: ${key} = ${reconciledValue(set, pairs).join(', ')} at ${versions}`)
}

const first = put(store.bottom, 'alice', 'lunch', ['soup'])
show('first write', first, 'lunch')

const atAlice = put(first, 'alice', 'lunch', ['salad'])
const atBob = put(first, 'bob', 'lunch', ['pizza'])
const merged = store.join(atAlice, atBob)
show('concurrent writes', merged, 'lunch')
console.log(`same in the other order: ${equalValues(merged, store.join(atBob, atAlice))}`)

const settled = put(merged, 'bob', 'lunch', ['salad'])
show('a write that saw both', settled, 'lunch')
show('after a late copy of an old write', store.join(settled, atBob), 'lunch')
