// Each check is shown a made-up history that breaks it, and must pass those that break only the others.
import { describe, expect, test } from 'vitest'
import { admission } from '#core'
import { set } from '#lattice'
import { propertiesOf } from './properties.js'

const names = ['a', 'b', 'c', 'liar']
const part = (origin, ...value) => ({ origin: names.indexOf(origin), value })
const propose = (peer, value, more) => ['proposals', peer, { instance: 0, value, ...more }]
const decide = (peer, value, parts, more) => ['decisions', peer, { instance: 0, value, parts, ...more }]

function failing(
  lifetime,
  events,
  conduct = ['correct', 'correct', 'crash', 'byzantine'],
  faultModel = 'byzantine',
) {
  const setting = {
    n: 4,
    f: 1,
    lattice: set,
    admits: admission(set, 1),
    members: names.map((name) => ({ name })),
  }
  const lists = [
    'proposals',
    'requests',
    'decisions',
    'calls',
    'accusations',
    'crossings',
    'blames',
    'milestones',
  ]
  const history = { setting, conduct, ...Object.fromEntries(lists.map((list) => [list, []])) }
  events.forEach(([list, peer, entry], event) =>
    history[list].push({ peer: names.indexOf(peer), time: event, event, ...entry }),
  )
  return propertiesOf({ lifetime, faultModel })
    .filter((property) => [...property.violations(history)].length > 0)
    .map(({ name }) => name)
}

const [x, y] = [part('a', 'x'), part('b', 'y')]
const proposals = [propose('a', ['x']), propose('b', ['y'])]

describe('one-shot', () => {
  const aDecides = decide('a', ['x'], [x])
  const bDecides = decide('b', ['x', 'y'], [x, y])
  const withPart = (extra) =>
    decide('b', ['x', 'y', ...extra.flatMap(({ value }) => value)], [x, y, ...extra])

  test.each([
    [[], 'a chain', [aDecides, bDecides]],
    [
      [],
      'anything that faulty peers decide',
      [aDecides, bDecides, decide('liar', ['q']), decide('c', ['r'])],
    ],
    [[], 'one admissible value of the liar', [aDecides, withPart([part('liar', 'z')])]],
    [[], 'the same decision twice', [aDecides, bDecides, aDecides]],
    [['comparability'], 'a fork', [aDecides, decide('b', ['y'], [y])]],
    [['inclusivity'], 'a decision without its proposal', [aDecides, decide('b', ['x'], [x])]],
    [['stability'], 'a changed decision', [aDecides, bDecides, decide('a', ['x', 'y'], [x, y])]],
    [['termination'], 'no decision', [aDecides]],
    [['non-triviality'], 'a value from nowhere', [aDecides, decide('b', ['x', 'y', 'z'], [x, y])]],
    [['non-triviality'], 'a value put in a crashed peer’s mouth', [aDecides, withPart([part('c', 'z')])]],
    [
      ['non-triviality'],
      'a value before its proposal',
      [aDecides, withPart([part('c', 'z')]), propose('c', ['z'])],
    ],
    [['non-triviality'], 'an inadmissible value', [aDecides, withPart([part('liar', 'z', 'zz')])]],
    [
      ['non-triviality'],
      'two values of the liar',
      [aDecides, withPart([part('liar', 'z'), part('liar', 'zz')])],
    ],
    [['non-triviality'], 'a value from no peer', [aDecides, withPart([{ origin: 9, value: ['z'] }])]],
    [['non-triviality'], 'no parts, where a peer lies', [aDecides, decide('b', ['x', 'y'])]],
    [
      [],
      'a proof against the liar',
      [aDecides, bDecides, ['accusations', 'a', { proof: { accused: 'liar' } }]],
    ],
    [
      ['accuracy'],
      'a proof against a correct peer',
      [aDecides, bDecides, ['crossings', 'a', { proof: { accused: 'b' } }]],
    ],
    [
      ['accuracy'],
      'a proof against a crashed peer',
      [aDecides, bDecides, ['accusations', 'a', { proof: { accused: 'c' } }]],
    ],
    [
      ['accuracy'],
      'blame for a correct peer',
      [aDecides, bDecides, ['blames', 'a', { culprit: 1, name: 'x' }]],
    ],
    [
      ['termination'],
      'an operation with no response',
      [aDecides, bDecides, ['requests', 'a', { operation: {} }]],
    ],
  ])('fails %j for %s', (expected, _, events) => {
    expect(failing('one-shot', [...proposals, ...events])).toEqual(expected)
  })

  test('judges each instance alone', () => {
    const second = { instance: 1 }
    const events = [...proposals, aDecides, bDecides, propose('a', ['q'], second)]
    expect(failing('one-shot', events)).toEqual(['termination'])
    expect(failing('one-shot', [...events, decide('a', ['q'], [part('a', 'q')], second)])).toEqual([])
  })

  test('holds a decision with no parts to the join of the proposals', () => {
    const judge = (value) =>
      failing(
        'one-shot',
        [...proposals, decide('a', value), decide('b', value)],
        Array(4).fill('correct'),
        'crash',
      )
    expect(judge(['x', 'y'])).toEqual([])
    expect(judge(['x', 'y', 'z'])).toEqual(['non-triviality'])
  })
})

describe('long-lived', () => {
  const growth = (peer) => [decide(peer, ['x'], [x]), decide(peer, ['x', 'y'], [y])]

  test.each([
    [[], 'growing decisions', [...growth('a'), ...growth('b')]],
    [
      ['comparability'],
      'a fork that later merges',
      [...growth('a'), decide('b', ['y'], [y]), decide('b', ['x', 'y'], [x])],
    ],
    [
      ['stability'],
      'a decision that shrinks',
      [...growth('a'), ...growth('b'), decide('a', ['x'], []), decide('a', ['x', 'y'], [y])],
    ],
    [['inclusivity'], 'a proposal that another peer never learns', [decide('a', ['x'], [x]), ...growth('b')]],
    [
      ['inclusivity', 'termination'],
      'a proposal that nobody learns',
      [...growth('a'), ...growth('b'), propose('a', ['z'])],
    ],
    [
      ['non-triviality'],
      'a value from nowhere',
      [...growth('a'), ...growth('b'), decide('a', ['x', 'y', 'z'], [])],
    ],
    [
      ['non-triviality'],
      'a value that its origin never proposed',
      [...growth('a'), ...growth('b'), decide('a', ['x', 'y', 'z'], [part('b', 'z')])],
    ],
  ])('fails %j for %s', (expected, _, events) => {
    expect(failing('long-lived', [...proposals, ...events])).toEqual(expected)
  })
})
