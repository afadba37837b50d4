import { defineSynchronous, InputError } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { inputBytes } from '../view.js'
import { LaAlpha } from './machine.js'
import { type AlphaMessage, messages, slot } from './messages.js'

const options = {
  height: { kind: 'count', summary: 'the most different inputs that peers have; by default, n' },
} as const

/** No more than n inputs can differ. */
function heightOf(n: number, height: unknown): number {
  return typeof height === 'number' ? Math.min(n, height) : n
}

export default defineSynchronous<AlphaMessage, typeof options>({
  id: 'la-alpha',
  summary: 'Halve a known range of heights in each round',
  paper: 'Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.1',
  faultModel: 'crash',
  resilience: 1,
  lifetime: 'one-shot',
  options,
  checkSetting({ options }) {
    if (options.height === 0)
      throw new InputError('la-alpha needs a height of at least 1; raise it or leave it out')
  },
  messages,
  slot,
  create: (context) => new LaAlpha(context, heightOf(context.n, context.options.height)),
  valueBytes: inputBytes,
  bounds: [
    {
      measure: 'rounds',
      formula: '⌈lg H⌉+1, for height H',
      limit: ({ n, options }) => treeDepth(1, heightOf(n, options.height)) + 1,
    },
  ],
  paths: ['lower-group'],
  departures: [
    {
      printed: 'Definition 1 gives minimal values height 0, while Lemma 9 needs every height above 0.',
      problem:
        'With inputs {a}, {b} and {c}, H is 2. If the first peer crashes in silence, the others stay incomparable for lg H rounds, and the loop can end with no decision.',
      instead: 'Only bottom has height 0.',
    },
    {
      printed: 'The classifier asks for a value’s height in the lattice that the inputs generate.',
      problem: 'A peer cannot compute that without knowing every input.',
      instead:
        'A value travels as the inputs that it joins, and its height is how many of them differ. H is the option `height`, or n.',
    },
    {
      printed: 'Figure 2 runs log H + 1 rounds, and moves a label by H/2^(r+1).',
      problem:
        'Rounded down, the logarithm leaves peers incomparable at n = H = 7. Labels are fractions, and rounding them merges groups.',
      instead: 'The logarithm is rounded up, and a group is named by its path in the tree.',
    },
  ],
})
