import { cappedInstance, ignoreAccepted } from '../gla-alpha/mutants.js'

const file = 'agreement/src/crash/gla-delta/machine.ts'
const bufferOnlyLate = {
  find: "message.type === 'proposal' ?",
  replace: "step.sends.some(({ message }) => message.type === 'settled') ?",
}
const idle = ['p3', 'p4']

export default [
  {
    ...cappedInstance,
    protocol: 'gla-delta',
    witness: {
      peers: [
        { name: 'p1', proposals: [['a']] },
        { name: 'p2', proposals: [['b']], times: [5] },
        { name: 'p3', proposals: [['d']], times: [4] },
      ],
      network: { delay: 5 },
    },
  },
  {
    name: 'commands that are learned are buffered again',
    protocol: 'gla-delta',
    printed: true,
    file,
    edits: [
      bufferOnlyLate,
      {
        find: 'unlearned: (commands) => this.#unlearned(commands)',
        replace: 'unlearned: (commands) => commands',
      },
      ignoreAccepted,
    ],
    violates: 'bounds',
    witness: {
      peers: [
        { name: 'p1', proposals: [] },
        { name: 'p2', proposals: [] },
        { name: 'p3', proposals: [['e']] },
      ],
      network: { delay: 1 },
    },
  },
  {
    name: 'the guard ignores the accepted set',
    protocol: 'gla-delta',
    printed: true,
    file,
    edits: [bufferOnlyLate, ignoreAccepted],
    violates: 'inclusivity',
    witness: {
      peers: [
        { name: 'p1', proposals: [['a']], times: [1] },
        { name: 'p2', proposals: [] },
        { name: 'p3', proposals: [['b'], ['c']], times: [2, 5] },
      ],
      network: { delay: 1, reorder: true, rules: [{ type: 'proposal', delay: 50 }] },
    },
  },
  {
    name: 'a proposal that is rejected in time is not buffered',
    protocol: 'gla-delta',
    printed: true,
    file,
    ...bufferOnlyLate,
    violates: 'inclusivity',
    witness: {
      peers: [
        { name: 'p1', proposals: [['x'], ['v']], times: [0, 200] },
        { name: 'p2', proposals: [['y']] },
        { name: 'p3', proposals: [] },
        { name: 'p4', proposals: [] },
        { name: 'p5', proposals: [['w']], times: [200], behavior: { use: 'crash', at: 205 } },
      ],
      network: {
        delay: 1,
        reorder: true,
        rules: [
          // In instance 0, p2 learns {y} and the rest {x,y}. So p2 alone still holds x in instance 2.
          { from: 'p1', to: 'p2', before: 10, delay: 30 },
          { from: 'p2', to: 'p1', before: 10, delay: 30 },
          { from: 'p1', before: 10, delay: 3 },
          { from: [...idle, 'p5'], to: 'p1', type: 'proposal', before: 10, delay: 20 },
          { from: [...idle, 'p5'], type: 'proposal', before: 10, delay: 40 },
          // In instance 2, p5 learns {w}, tells p2 and crashes. The rest learn {v,w}, which p2 rejects for lacking x.
          { from: 'p1', to: 'p5', after: 200, delay: 50 },
          { from: 'p5', to: ['p1', 'p2'], type: 'proposal', after: 200, delay: 50 },
          { from: 'p1', type: 'proposal', after: 200, delay: 3 },
          { from: 'p2', type: 'reject', after: 200, delay: 50 },
          { to: 'p2', type: 'reject', after: 200, delay: 20 },
          { from: idle, type: 'proposal', after: 200, delay: 15 },
        ],
      },
    },
  },
  {
    name: 'the set just learned is subtracted',
    protocol: 'gla-delta',
    file,
    find: 'without(accepted, this.#learnedLast)',
    replace: 'without(accepted, learnedNow)',
    violates: 'comparability',
    witness: {
      peers: [
        { name: 'p1', proposals: [] },
        { name: 'p2', proposals: [['b'], ['c']], times: [1, 5] },
        { name: 'p3', proposals: [['d'], ['e']], times: [0, 4] },
      ],
      network: { delay: 1, rules: [{ from: 'p2', to: 'p3', delay: 2 }] },
    },
  },
]
