import { defineProtocol } from '#core'
import { treeDepth } from '../../shared/classifier-tree.js'
import { attacks } from './attacks.js'
import { RegisterClassifier } from './machine.js'
import { messages, type RegisterMessage, slot } from './messages.js'

export default defineProtocol<RegisterMessage>({
  id: 'register-classifier',
  summary: 'A classifier tree over emulated registers; O(n⁴) messages a round, so for small clusters',
  paper: 'An anonymous draft, "Efficient Asynchronous Byzantine Lattice Agreement with Optimal Resilience"',
  timing: 'asynchronous',
  faultModel: 'byzantine',
  resilience: 3,
  lifetime: 'one-shot',
  messages,
  slot,
  create: (context) => new RegisterClassifier(context),
  bounds: [
    { measure: 'rounds', formula: '⌈lg(f+1)⌉', limit: ({ f }) => treeDepth(0, f) },
    // In each round a peer starts up to 3n+1 broadcasts and relays as many for everyone, twice each.
    {
      measure: 'messagesPerPeer',
      formula: '(n−1)(6n²+5n+4)(1+⌈lg(f+1)⌉)',
      limit: ({ n, f }) => (n - 1) * (6 * n * n + 5 * n + 4) * (1 + treeDepth(0, f)),
    },
  ],
  attacks,
  paths: ['lower', 'upper', 'early-collect', 'unjustified-write'],
  departures: [
    {
      printed: 'Algorithm 3: COLLECT_VALUE does not say which round’s registers it holds.',
      problem:
        'A slow peer’s report of one round is taken for an answer about another, and a collect returns registers that were never written.',
      instead: 'Reports and collect numbers belong to a round.',
    },
    {
      printed: 'Algorithm 1 runs lg f rounds, with fractional labels.',
      problem:
        'That is one too few to separate the f+1 sizes n−f … n. No run can show it here, because the collects of round 0 already form a chain.',
      instead: 'There are ⌈lg(f+1)⌉ rounds, on the tree that the other classifiers use.',
    },
    {
      printed: 'Table 1: O(log f) message delays.',
      problem:
        'A collect waits for n−f equal reports, and each late write starts that again, so it takes no fixed number of delays.',
      instead: 'Delays are measured, and no bound is claimed.',
    },
    {
      printed:
        'Lines 14 and 20: a peer reports after every write, with the registers’ contents and any collect number.',
      problem:
        'A liar can make correct peers broadcast without end, and reports grow with the lattice’s values.',
      instead:
        'A round has at most two collects and 3n reports from each peer. A report names the writers only, and is not sent while it answers no collect.',
    },
  ],
})
