import { defineSynchronous } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { type AlphaMessage, messages, slot } from '../la-alpha/messages.js'
import { inputBytes } from '../view.js'
import { LaGamma } from './machine.js'

export default defineSynchronous<AlphaMessage>({
  id: 'la-gamma',
  summary: 'Broadcast once, then guess the height, doubling until it suffices',
  paper: 'Zheng, Hu and Garg, "Lattice Agreement in Message Passing Systems", section 3.2.2',
  faultModel: 'crash',
  resilience: 1,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new LaGamma(context),
  valueBytes: inputBytes,
  bounds: [
    {
      measure: 'rounds',
      formula: '1+m(m+3)/2, where m = max(1, ⌈lg n⌉)',
      limit({ n }) {
        const guesses = Math.max(1, treeDepth(1, n))
        return 1 + (guesses * (guesses + 3)) / 2
      },
    },
  ],
  paths: ['higher-guess'],
  departures: [
    {
      printed:
        'Section 3.2.2: m(m+1)/2 rounds, where m = ⌈log h⌉ and h ≤ f is the height left after the first exchange.',
      problem:
        'The sum leaves out that exchange and the last round of each guess. At f = 1 it is 0, where runs take 2.',
      instead: 'The bound counts them, which gives 1+m(m+3)/2.',
    },
    {
      printed: 'Lemma 16 measures heights from the lowest value after the first exchange.',
      problem: 'No peer knows that value, so none can measure from it.',
      instead:
        'Heights count different inputs from bottom. So m follows the number of different inputs, at most n, and not f.',
    },
    {
      printed: 'Figure 4, line 14 takes the value that LA_α returns.',
      problem: 'LA_α returns nothing when the guess is too low.',
      instead: 'The next guess starts from the value that the peer holds.',
    },
  ],
})
